"""The FOCuS recursion (Romano and others 2023) for a change in the share of ones in a stream.

In a one-parameter exponential family the best onset is a corner of the convex hull of the
cumulative sums, so about log n onsets are tried in place of n.
"""

import math

import numpy as np

from detectors.arrays import Array, Indices
from detectors.compiled import inner_kernel, kernel
from detectors.online import LEAST_BASELINE

# Fewer observations than this are outliers, not a regime.
_SHORTEST = 4


@kernel
def focus(stream: Array, first: int, floor: int) -> tuple[Array, Indices]:
    """The largest log-likelihood ratio at each time from `first`, and its onset."""
    count = len(stream)
    sums = np.zeros(count + 1)
    for i in range(count):
        sums[i + 1] = sums[i] + stream[i]
    ratios, onsets = np.zeros(count - first), np.zeros(count - first, np.int64)
    hull = np.empty(count + 1, np.int64)
    for side in (1.0, -1.0):
        corners = 0
        for end in range(max(floor, LEAST_BASELINE), count + 1):
            while corners > 1:
                left, middle = hull[corners - 2], hull[corners - 1]
                bend = (sums[end] - sums[middle]) * (middle - left)
                if side * (bend - (sums[middle] - sums[left]) * (end - middle)) > 0:
                    break
                corners -= 1
            for corner in range(corners if end > first else 0):
                onset = hull[corner]
                before, after = sums[onset] / onset, (sums[end] - sums[onset]) / (end - onset)
                if side * (after - before) <= 0 or end - onset < _SHORTEST:
                    continue
                ratio = _share_ratio(before, onset, after, end - onset)
                if ratio > ratios[end - 1 - first]:
                    ratios[end - 1 - first], onsets[end - 1 - first] = ratio, onset
            hull[corners] = end
            corners += 1
    return ratios, onsets


@inner_kernel
def _share_ratio(before: float, old: int, after: float, new: int) -> float:
    pooled = (old * before + new * after) / (old + new)
    return (old + new) * _entropy(pooled) - old * _entropy(before) - new * _entropy(after)


@inner_kernel
def _entropy(share: float) -> float:
    if not 0 < share < 1:
        return 0.0
    return -share * math.log(share) - (1 - share) * math.log(1 - share)
