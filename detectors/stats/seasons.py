"""Seasonal effects: robust means by position in a cycle, kept as far as the cycles agree."""

import math

import numpy as np

from detectors.arrays import Array, Indices, Mask
from detectors.compiled import kernel

# Values are winsorised this many standard deviations from their position's median.
_WINSORISE_AT = 2.5
# The normal deviate at which the F test accepts a cycle: one chance cycle in about a hundred.
_SIGNIFICANT = 2.3
# Under this F ratio, the error of the estimated cycle is larger than the cycle.
_USEFUL = 2.0
# Learned from the other cycles, it must also cut the mean absolute error by this factor. Steps and
# bursts pass the F test, but not this one.
_LEAST_GAIN = 1.01
# A median of this many values is safe from one odd one.
_LEAST_FOR_MEDIAN = 3


@kernel
def moving_average(values: Array, start: int, stop: int, length: int, out: Array) -> None:
    """Write the centred mean of `length` rows, without NaN, to `out[start:stop]`.

    Near either end the window stays whole and moves inwards.
    """
    total, count, low, high = 0.0, 0, start, start
    for row in range(start, stop):
        wanted = min(max(row - length // 2, start) + length, stop)
        while high < wanted:
            if not math.isnan(values[high]):
                total, count = total + values[high], count + 1
            high += 1
        while high - low > length:
            if not math.isnan(values[low]):
                total, count = total - values[low], count - 1
            low += 1
        out[row] = total / count if count else math.nan


@kernel
def seasonal_effect(
    values: Array, positions: Indices, size: int, ordinary: Mask, effects: Array, counts: Array
) -> float:
    """Write each position's robust mean and number of values, and return how far to trust them.

    The result, from 0 to 1, comes from the analysis of variance between positions, allowing for
    autocorrelation. Values that are not `ordinary` count only where a median can outvote them.
    `values` is winsorised in place, and NaN where it did not count.
    """
    rows = len(values)
    # Each position's values are sorted in a stretch of their own, for its median.
    edges, ordered = np.zeros(size + 2), np.zeros(rows)
    for row in range(rows):
        edges[positions[row] + 2] += not math.isnan(values[row])
    for row in range(rows):
        if not ordinary[row] and edges[positions[row] + 2] < _LEAST_FOR_MEDIAN:
            values[row] = math.nan
    for position in range(size):
        edges[position + 2] += edges[position + 1]
        counts[position] = 0.0
    for row in range(rows):
        if not math.isnan(values[row]):
            start = int(edges[positions[row] + 1])
            at = start + int(counts[positions[row]])
            while at > start and ordered[at - 1] > values[row]:
                ordered[at] = ordered[at - 1]
                at -= 1
            ordered[at] = values[row]
            counts[positions[row]] += 1
    filled, total = 0, 0.0
    for position in range(size):
        start, count = int(edges[position + 1]), int(counts[position])
        effects[position] = 0.0
        if count:
            low, high = ordered[start + (count - 1) // 2], ordered[start + count // 2]
            # Of two values either may be odd, so only what both show counts.
            effects[position] = min(max(0.0, low), high) if count == 2 else (low + high) / 2
            filled, total = filled + 1, total + count
    if total < filled + 2 or filled < 2:
        return 0.0

    limit = math.inf
    for _ in range(2):
        squares = 0.0
        for row in range(rows):
            if not math.isnan(values[row]):
                squares += min(abs(values[row] - effects[positions[row]]), limit) ** 2
        limit = _WINSORISE_AT * math.sqrt(squares / (total - filled))
    sums, grand = np.zeros(size), 0.0
    for row in range(rows):
        if not math.isnan(values[row]):
            median = effects[positions[row]]
            values[row] = min(max(values[row], median - limit), median + limit)
            sums[positions[row]] += values[row]
            grand += values[row] / total
    between, within, lagged, previous, gained = 0.0, 0.0, 0.0, 0.0, 0.0
    for position in range(size):
        if counts[position]:
            effects[position] = sums[position] / counts[position]
            between += counts[position] * (effects[position] - grand) ** 2
    for row in range(rows):
        if not math.isnan(values[row]):
            residual = values[row] - effects[positions[row]]
            within, lagged, previous = within + residual**2, lagged + residual * previous, residual
            if counts[positions[row]] > 1:
                left_out = residual * counts[positions[row]] / (counts[positions[row]] - 1)
                gained += abs(values[row]) - _LEAST_GAIN * abs(left_out)
    if between <= 0 or gained <= 0:
        return 0.0
    rho = (lagged / within) ** 2 if within > 0 else 0.0
    freedom = max((filled - 1) * (1 - rho) / (1 + rho), 1.0)
    # Wilson and Hilferty's (1931) quantile, on the degrees of freedom of both sums.
    spread = math.sqrt(2 / (9 * freedom) + 2 / (9 * (total - filled)))
    critical = (1 - 2 / (9 * freedom) + _SIGNIFICANT * spread) ** 3
    shortfall = max(critical, _USEFUL) * (within / (total - filled)) / (between / (filled - 1))
    # Nothing below significance, and soon all above it: a cycle half removed still raises alarms.
    return max(1 - shortfall**4, 0.0)
