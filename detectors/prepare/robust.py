"""Centre and spread that an outlier cannot move."""

import numpy as np

from detectors.arrays import Array
from detectors.compiled import inner_kernel, kernel


@kernel
def select(scratch: Array, rank: int) -> float:
    """The value with this rank from 0, by quickselect. It leaves no larger one before it."""
    low, high = 0, len(scratch)
    while high - low > 1:
        a, b, c = scratch[low], scratch[(low + high) // 2], scratch[high - 1]
        pivot = max(min(a, b), min(max(a, b), c))
        smaller = low + _gather(scratch[low:high], pivot, False)
        if rank < smaller:
            high = smaller
        elif smaller > low:
            low = smaller
        else:
            # The pivot is the least, and there may be many like it.
            low += _gather(scratch[low:high], pivot, True)
            if rank < low:
                break
    return scratch[rank]


@inner_kernel
def _gather(values: Array, pivot: float, ties: bool) -> int:
    """Move those below the pivot to the front, and count them. Noise would defeat a branch."""
    count = np.uint64(0)
    for i in range(len(values)):
        value = values[i]
        values[i], values[count] = values[count], value
        count += np.uint64(not value > pivot if ties else value < pivot)
    return int(count)


@kernel
def median(values: Array) -> float:
    scratch = values.copy()
    middle = len(values) // 2
    upper = select(scratch, middle)
    lower = upper if len(values) % 2 else scratch[0]
    for i in range(middle):
        lower = max(lower, scratch[i])
    return (lower + upper) / 2


@kernel
def spread(residuals: Array) -> float:
    """A standard deviation from the ninth decile of size, which a heap of ties cannot shrink.

    Where nine in ten are equal, the mean size stands in.
    """
    count = len(residuals)
    sizes = np.empty(count)
    total = 0.0
    for i in range(count):
        sizes[i] = abs(residuals[i])
        total += sizes[i]
    decile = select(sizes, int(0.9 * (count - 1)))
    return decile / 1.645 if decile > 1e-12 * total else total / count


@inner_kernel
def clip(value: float, bound: float) -> float:
    return min(max(value, -bound), bound)


def mean(values: Array) -> float:
    """numpy's mean, without the checks that on a short array cost more than the sum."""
    return np.add.reduce(values) / len(values)


def clipped(values: Array, bound: float) -> Array:
    """numpy's clip about zero, likewise."""
    return np.minimum(np.maximum(values, -bound), bound)


def detrended(values: Array) -> Array:
    """The values less the slope of their least-squares line. Their mean stays."""
    time = np.arange(len(values)) - (len(values) - 1) / 2
    return values - time * (time @ values) / (time @ time)
