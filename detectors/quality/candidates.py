"""A quick first pass, which picks the few values that deserve a closer look.

Each verdict depends only on the `REACH` values before it, so not on how they arrived.
"""

import numpy as np

from detectors.arrays import Array, Indices

# The earlier values that it takes to see a decimal slip, and to see any other fault.
LEAST_FOR_SLIP, LEAST_HISTORY = 4, 24
# Moves are compared with the largest of this many before them; a power of two.
_MOVES = 32
# A run of equal values is looked at when it reaches these lengths.
RUN_LENGTHS = (8, 16, 32)
# A slip moves a value by 90% or more, and stands out where the last few moves were far smaller.
_SLIP, _CALM = 0.75, 0.35
REACH = _MOVES + 12
# `is_ordinary` compares with only this many moves, which settles nearly every value.
_QUICK_MOVES = 16


def is_ordinary(values: Array, cycle: int, margin: float) -> bool:
    """Whether the last value is surely not among `jumps` or `runs`: quicker, for one value."""
    tail = values[-_QUICK_MOVES - cycle - 1 :].tolist()
    if len(tail) <= _QUICK_MOVES + cycle or (tail[-1] == tail[-2] == tail[-RUN_LENGTHS[0]]):
        return False
    for lag in {1, cycle}:
        needed = abs(tail[-1] - tail[-1 - lag]) / margin
        for back in range(2, _QUICK_MOVES + 2):
            if abs(tail[-back] - tail[-back - lag]) > needed:
                break
        else:
            return False
    before = abs(tail[-2])
    return abs(tail[-1] - tail[-2]) <= _SLIP * before or any(
        abs(tail[-back] - tail[-back - 1]) >= _CALM * before for back in range(2, 6)
    )


def jumps(values: Array, start: int, cycle: int, margin: float) -> Indices:
    """The places from `start` on that move like a slip, or `margin` times any recent move.

    A move is the change on the value before and, if `cycle` is over 1, on the year before.
    """
    first = max(start - REACH, 0)
    values = values[first:]
    count = len(values) - (start - first)
    # Zeros stand for the moves before the series began.
    moves = np.zeros((2 if cycle > 1 else 1, count + _MOVES))
    for row, lag in zip(moves, (1, cycle), strict=False):
        if (known := min(len(values) - lag, len(row))) > 0:
            np.subtract(values[-known:], values[-known - lag : -lag], out=row[-known:])
    np.abs(moves, out=moves)
    newest = moves[:, _MOVES:]
    largest = _widen_maximum(_widen_maximum(moves[:, :-1], 1), 2)
    largest_of_4 = largest[0, -count:]
    largest = _widen_maximum(_widen_maximum(_widen_maximum(largest, 4), 8), 16)
    # A rounded series that has not moved at all gives nothing to compare with.
    large = (newest > margin * largest) & (largest > 0)
    large[:, : max(LEAST_HISTORY - start, 0)] = False
    before = np.abs(values[-count - 1 : -1])
    slips = (newest[0] > _SLIP * before) & (largest_of_4 < _CALM * before)
    return (large[0] | large[-1] | slips).nonzero()[0] + start


def _widen_maximum(largest: Array, width: int) -> Array:
    """Turn a running maximum over `width` values into one over twice as many."""
    return np.maximum(largest[:, width:], largest[:, :-width])


def runs(values: Array, start: int) -> Indices:
    """The places from `start` on at which a run of equal values reaches one of `RUN_LENGTHS`."""
    shortest = RUN_LENGTHS[0] - 1
    start = max(start, shortest)
    if len(values) <= start or not (values[start:] == values[start - shortest : -shortest]).any():
        return np.empty(0, np.int64)
    edges = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1], [True]]))
    lengths = np.diff(edges)
    places = np.concatenate([edges[:-1][lengths >= run] + run - 1 for run in RUN_LENGTHS])
    return places[places >= start]
