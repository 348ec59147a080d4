"""Lagged values, and the measures of dependence that need no compiler."""

import numpy as np

from detectors.arrays import Array


def variance_ratio(changes: Array, lag: int) -> float:
    """The variance of sums of `lag` changes, over `lag` times that of one (Lo and MacKinlay 1988).

    It is 1 for a random walk, and 1 / lag for noise around a level or a line.
    """
    lag = min(lag, len(changes) // 3)
    centred = changes - changes.sum() / len(changes)
    if not (variance := centred @ centred / len(changes)):
        return 0.0
    sums = np.convolve(centred, np.ones(lag), mode="valid")
    return float(sums @ sums / (len(sums) * lag * variance * (1 - lag / len(changes))))
