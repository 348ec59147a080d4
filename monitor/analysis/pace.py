"""The slope that is stated of a series: its regime's own, and only while it is clear."""

import numpy as np

from detectors.arrays import Array, Indices
from detectors.stats.autocorrelation import long_run_variance

# The usual two standard errors, at which the tracker also gives up a trend.
_CLEAR = 2.0


def stated_slope(assumed: float, periods: Indices, values: Array, cycle: int, fewest: int) -> float:
    """The slope of a regime's values if it bears out the tracker's `assumed` one; else 0.

    The tracker's is fitted across shifts and outlasts a trend, which suits its forecasts only. It
    stands while the regime has under `fewest` values, or is too young to tell a slope from a cycle.
    """
    known = ~np.isnan(values)
    periods, values = periods[known], values[known]
    phases = np.unique(periods % cycle, return_inverse=True)[1]
    counts = np.bincount(phases)
    if len(values) < max(fewest, 2 * len(counts)):
        return assumed
    times, values = (
        column - (np.bincount(phases, column) / counts)[phases]
        for column in ((periods - periods[0]).astype(np.float64), values)
    )
    slope = float(times @ values / (times @ times))
    long_run = long_run_variance(values - slope * times, 2)[1] / (1 - len(counts) / len(values))
    is_clear = slope**2 * (times @ times) > _CLEAR**2 * long_run
    return slope if is_clear and slope * assumed > 0 else 0.0
