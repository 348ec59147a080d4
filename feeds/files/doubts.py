"""Calendars that fit a file's times, but are nearly all gaps."""

import numpy as np

from feeds.files.dates.frequency import calendar_advice
from feeds.files.options import ReadOptions
from feeds.series import Series

# The most calendar steps for each value. It admits readings 15 minutes apart on a grid of seconds.
_MOSTLY_GAPS = 1000
# Fewer values show nothing about their calendar.
_ENOUGH_VALUES = 20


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
