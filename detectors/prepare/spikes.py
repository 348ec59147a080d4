"""Lone extreme values, which count only as far as a neighbour bears them out."""

import numpy as np

from detectors.arrays import Array
from detectors.compiled import inner_kernel, kernel

# A value may pass its neighbours by this many typical changes, about 3.5 standard deviations of
# independent noise. With less, heavy tails pass for a small variance and raise false alarms.
_LIMIT = 3.5
# The typical change is a running mean over this many, each capped at this many times the mean.
_MEMORY, _CAP = 24, 4.0
# So many changes tell their size; or so many rows, that there are none.
_LEAST_CHANGES, _LEAST_ROWS = 3, 12


@kernel
def despiked(values: Array, published: Array, spread: Array) -> Array:
    """Two rows: each value once the next is known, and each as it was while it was the newest.

    Ties in the `published` values do not count as changes, so a rare count is no spike.
    """
    out = np.zeros((2, len(values)))
    typical, changes = 0.0, 0
    for row in range(len(values)):
        value = values[row]
        if row >= 2 and (changes >= _LEAST_CHANGES or row >= _LEAST_ROWS):
            limit, before = _LIMIT * typical, values[row - 1]
            out[0, row - 1] = _borne_out(before, values[row - 2], value, limit * spread[row - 1])
            value = _borne_out(value, before, out[0, row - 2], limit * spread[row])
        out[0, row] = out[1, row] = value
        if row and published[row] != published[row - 1]:
            change = 2 * abs(values[row] - values[row - 1]) / (spread[row] + spread[row - 1])
            changes += 1
            if changes > _LEAST_CHANGES and typical > 0:
                change = min(change, _CAP * typical)
            typical += (change - typical) / min(changes, _MEMORY)
    return out


@inner_kernel
def _borne_out(value: float, one: float, other: float, limit: float) -> float:
    """Beyond the limit the excess falls again, to nothing at 1.5 times the limit (Hampel 1974)."""
    low, high = min(one, other), max(one, other)
    excess = max(value - high, low - value)
    if excess <= limit:
        return value
    kept = max(3 * limit - 2 * excess, 0.0)
    return high + kept if value > high else low - kept
