"""PELT (Killick and others 2012) over a whole regime, for moves too slow for any span."""

import math

import numpy as np

from detectors.arrays import Array
from detectors.compiled import inner_kernel, kernel
from detectors.stats.autocorrelation import long_run_variance

# Changes are sought between this many blocks; the last one found is then dated to the row.
_BLOCKS = 24
_SHORTEST = 3


@kernel
def last_segment(values: Array, penalty: float) -> tuple[int, int, float, float]:
    """Where the first segment ends and the last starts, and the noise's plain and long-run
    variance. Each change costs `penalty` times the latter."""
    rows = len(values)
    sums, residuals = np.zeros(rows + 1), np.zeros(rows)
    for row in range(rows):
        sums[row + 1] = sums[row] + (values[row] - values[0])
    split = _best_split(sums, 0, rows)
    for row in range(rows):
        mean = sums[split] / split if row < split else (sums[rows] - sums[split]) / (rows - split)
        residuals[row] = values[row] - values[0] - mean
    variance, long_run = long_run_variance(residuals, 2)

    blocks = min(_BLOCKS, rows // _SHORTEST)
    least = np.zeros(blocks + 1)
    previous, candidates = np.zeros(blocks + 1, np.int64), np.zeros(blocks + 1, np.int64)
    costs, count = np.zeros(blocks + 1), 1
    for end in range(1, blocks + 1):
        least[end], stop = math.inf, end * rows // blocks
        for number in range(count):
            start = candidates[number] * rows // blocks
            total = sums[stop] - sums[start]
            costs[number] = least[candidates[number]] - total * total / (stop - start)
            if costs[number] < least[end]:
                least[end], previous[end] = costs[number], candidates[number]
        least[end] += penalty * long_run + 1e-18 * rows * values[0] * values[0]
        kept = 0
        for number in range(count):
            if costs[number] <= least[end]:
                candidates[kept] = candidates[number]
                kept += 1
        candidates[kept], count = end, kept + 1

    last, first = previous[blocks], blocks
    if not last:
        return rows, 0, variance, long_run
    while previous[first]:
        first = previous[first]
    onset = _best_split(sums, previous[last] * rows // blocks, rows)
    return min(first * rows // blocks, onset), onset, variance, long_run


@inner_kernel
def _best_split(sums: Array, start: int, stop: int) -> int:
    best, largest = start + _SHORTEST, 0.0
    mean = (sums[stop] - sums[start]) / (stop - start)
    for split in range(start + _SHORTEST, stop - _SHORTEST + 1):
        excess = sums[split] - sums[start] - mean * (split - start)
        gain = excess * excess / ((split - start) * (stop - split))
        if gain > largest:
            best, largest = split, gain
    return best
