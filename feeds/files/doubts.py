"""Readings that fit a file's cells, but can hardly be meant."""

import numpy as np

from feeds.files import words
from feeds.files.dates.frequency import calendar_advice
from feeds.files.options import ReadOptions, hint
from feeds.phrases import listed, quoted
from feeds.series import Series

# The most calendar steps for each value. It admits readings 15 minutes apart on a grid of seconds.
_MOSTLY_GAPS = 1000
# Fewer values show nothing about their calendar.
_ENOUGH_VALUES = 20
# Fewer series may well be named after years, as base years or vintages are.
_ENOUGH_SERIES = 6


def doubt_reading(found: list[Series], options: ReadOptions) -> str:
    """Why the series cannot be meant; empty if they may."""
    if options.frequency or not found:
        return ""
    dated = [s.name for s in found if s.frequency.unit == "index" and words.has_year(s.name)]
    if len(dated) >= max(_ENOUGH_SERIES, len(found) / 2, len(found[0])):
        return (
            f"the columns {listed([quoted(name) for name in dated], 3)} look like periods; give "
            f"their form with {hint('date_format', 'FORMAT')}, or if each is a series use "
            f"{hint('frequency', 'numbered')}"
        )
    if not all(map(_is_mostly_gaps, found)):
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
