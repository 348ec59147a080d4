"""The range in which each value was expected, from the values before it."""

from typing import NamedTuple

import numpy as np

from detectors.arrays import Array, Indices
from feeds.errors import InputError
from feeds.series import Series

# The values that come before the first band.
_LEAD_IN = 24


class Expected(NamedTuple):
    periods: Indices
    # For each period: the expected value, and the low and high end of its 95% interval.
    rows: Array

    def thinned(self, points: int) -> "Expected":
        """At most so many periods, each with the widest ends of the stretch that it begins."""
        if len(self.periods) <= points:
            return self
        starts = np.arange(points) * len(self.periods) // points
        low = np.minimum.reduceat(self.rows[:, 1], starts)
        high = np.maximum.reduceat(self.rows[:, 2], starts)
        return Expected(self.periods[starts], np.column_stack([self.rows[starts, 0], low, high]))


NO_BAND = Expected(np.empty(0, np.int64), np.empty((0, 3)))


def expected_band(
    raw: Series, transform: str, first: int | None, season: float | None, warmup: int | None
) -> Expected:
    """In the watched units, from the period `first` to the end of the published series."""
    from detectors.forecast.rolling import roll
    from monitor.analysis.forecasts.inputs import build_inputs

    try:
        inputs = build_inputs(raw, transform, (), season, warmup)
    except InputError:
        return NO_BAND
    origins = inputs.history.observed[_LEAD_IN:-1]
    origins = origins[
        origins >= max(inputs.settled, -1 if first is None else first - inputs.first - 1)
    ]
    if not len(origins):
        return NO_BAND
    table = roll(inputs.history, "auto", origins, np.array([1]), refit=1).table
    return Expected(inputs.first + origins + 1, table[:, 0, [0, 3, 4]])
