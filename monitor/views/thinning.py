"""Fewer points that draw the same line."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from feeds.series import Series


def thinned(series: Series, points: int) -> Series:
    """At most `points` points of a series without missing values, with a NaN to mark each gap.

    A longer series is cut into equal stretches of time, and each keeps its lowest and highest
    value, so no spike is lost and no value is invented. The first and last points stay too.
    """
    periods, values = series.periods, series.values
    places = periods
    if len(series) + np.count_nonzero(np.diff(periods) > 1) > points:
        stretches = points // 2 - 1
        places = (periods - periods[0]) * stretches // (periods[-1] - periods[0] + 1)
        kept = _extremes(values, places)
        periods, values, places = periods[kept], values[kept], places[kept]
    gaps = np.flatnonzero(np.diff(places) > 1)
    return replace(
        series,
        periods=np.insert(periods, gaps + 1, (periods[gaps] + periods[gaps + 1]) // 2),
        values=np.insert(values, gaps + 1, np.nan),
    )


def _extremes(values: NDArray[np.float64], stretches: NDArray[np.int64]) -> NDArray[np.intp]:
    starts = np.flatnonzero(np.diff(stretches, prepend=-1))
    lengths = np.diff(starts, append=len(values))
    kept = [np.array([0, len(values) - 1])]
    for extreme in (np.minimum, np.maximum):
        reached = np.flatnonzero(values == np.repeat(extreme.reduceat(values, starts), lengths))
        kept.append(reached[np.searchsorted(reached, starts)])
    return np.unique(np.concatenate(kept))
