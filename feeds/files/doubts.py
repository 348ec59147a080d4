"""Readings that are possible, but so unlikely that the file must mean something else."""

import numpy as np

from feeds.files.dates.frequency import calendar_advice
from feeds.files.options import ReadOptions, hint
from feeds.phrases import listed
from feeds.series import Series

# From this many very short series on, their key is more likely an hour or a day than a name.
_MANY_SERIES = 24
# The most calendar steps for each value. It admits readings 15 minutes apart on a grid of seconds.
_MOSTLY_GAPS = 1000
# Fewer values show nothing about their calendar.
_ENOUGH_VALUES = 20


def doubt_keys(keys: list[str], rows: int, column: str) -> str:
    """Why a column of whole numbers should not name these series; empty if it may."""
    if len(keys) < _MANY_SERIES or rows / len(keys) > len(keys) / 2:
        return ""
    numbers = np.sort([int(key) for key in keys if key.isdecimal() and len(key) < 5])
    if len(numbers) < len(keys) or np.median(np.diff(numbers)) > 1:
        return ""
    return (
        f"{column} would name {len(keys):,} short series ({listed(keys, 3)}); if it is a part of "
        f"the time, list the parts with {hint('time_column')}, or else confirm it with "
        f"{hint('series_column')}"
    )


def doubt_calendar(found: list[Series], options: ReadOptions) -> str:
    """Why the series' calendar cannot be meant; empty if that of any of them may."""
    if options.frequency or not found or not all(map(_is_mostly_gaps, found)):
        return ""
    series = found[0].known()
    seconds = series.frequency.starts(series.periods).astype("datetime64[s]").astype(np.int64)
    return (
        f"the times of {series.name} keep to no step, so nearly every period would be a gap; "
        f"{calendar_advice(seconds, options)}"
    )


def _is_mostly_gaps(series: Series) -> bool:
    if series.frequency.unit != "second":
        return False
    periods = series.known().periods
    return len(periods) >= _ENOUGH_VALUES and bool(np.median(np.diff(periods)) > _MOSTLY_GAPS)
