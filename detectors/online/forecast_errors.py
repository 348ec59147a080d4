"""A run of one-step forecast errors on the same side, by Page's (1954) cumulative sum."""

import numpy as np

from detectors.arrays import Array, Indices
from detectors.online import LEAST_BASELINE

# The bias, in standard deviations of the error, that the sum is quickest to see.
_BIAS = 1.0


def forecast_errors(scores: Array, first: int, floor: int) -> tuple[Array, Indices]:
    """The log-likelihood ratio that the baseline's forecasts have become biased."""
    # A forecaster would correct for the bias that it has seen so far.
    errors = scores - np.append(0, np.cumsum(scores[:-1]) / np.arange(1, len(scores)))
    floor = min(max(floor, LEAST_BASELINE), len(errors))
    ratios, onsets = np.zeros(len(errors)), np.zeros(len(errors), np.int64)
    for side in (1, -1):
        sums = np.append(0, np.cumsum(_BIAS * (side * errors[floor:] - _BIAS / 2)))
        run = sums - np.minimum.accumulate(sums)
        starts = floor + np.maximum.accumulate(np.where(run == 0, np.arange(len(run)), 0))
        onsets[floor:] = np.where(run[1:] > ratios[floor:], starts[1:], onsets[floor:])
        ratios[floor:] = np.maximum(run[1:], ratios[floor:])
    return ratios[first:], onsets[first:]
