"""Centre and spread that an outlier cannot move."""

import numpy as np
from numpy.typing import NDArray

from detectors.compiled import inner_kernel, kernel

Array = NDArray[np.float64]
Indices = NDArray[np.int64]


@kernel
def select(scratch: Array, rank: int) -> float:
    """The value with this rank from 0, by Hoare's selection. Reorders `scratch`."""
    low, high = 0, len(scratch) - 1
    while low < high:
        pivot = scratch[rank]
        left, right = low, high
        while left <= right:
            while scratch[left] < pivot:
                left += 1
            while pivot < scratch[right]:
                right -= 1
            if left <= right:
                scratch[left], scratch[right] = scratch[right], scratch[left]
                left += 1
                right -= 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return scratch[rank]


@kernel
def median(values: Array) -> float:
    scratch = values.copy()
    count = len(values)
    return (select(scratch, (count - 1) // 2) + select(scratch, count // 2)) / 2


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
