"""How far the newest rows are from what was forecast for them, as normal deviates.

For each span k, the mean of the last k values is compared with the forecast made k rows ago. That
forecast has not seen the move, so a slow climb is not learned as persistence.
"""

import math

import numpy as np

from detectors.arrays import Array, Indices
from detectors.compiled import kernel
from detectors.online.baseline import (
    CHANGE,
    CHANGE_COUNT,
    CHANGE_VARIANCE,
    FREEDOM,
    ROUGHNESS,
    SKEW,
    UNREST,
)
from detectors.stats.clustering import CLUSTERING, OVERLAP, SPELL

# Each test has a column for a rise, and the next for a fall. SIZE is LEVEL without the allowances
# for recent shifts, heavy tails and long spans: it confirms a warning's move, and finds its end.
LEVEL, RAMP, VOLATILITY, SIZE, COLUMNS = range(0, 10, 2)

# On the side of the short tail, skew adds at most a sixth to a deviate.
_MOST_SHORTENING = 0.8
# New roughness widens the noise, to at most this many times unless it has been confirmed.
_MOST_ROUGHNESS = 4.0
# From simulated GARCH and stochastic volatility. At this clustering, a rough spell just before a
# span is half expected to go on. Clustering also widens a warning's variance by the first multiple
# of itself, for heavier tails, and lets volatility wander by the second.
_HALF_CLUSTERING, _BY_TAILS, _BY_SPELLS = 0.04, 10.0, 4.0
# The standard deviation of Poisson counts grows with this power of their mean absolute change.
SPARSE_POWER = 2 / 3
# A change counts towards volatility up to this many typical ones. The largest counts as the second
# largest, so that one step does not.
_LARGEST_CHANGE = 8.0
# The relative variance of a normal variable's size.
_NORMAL_VARIANCE = math.pi / 2 - 1
# Volatility may wander by this share without being a shift.
_VOLATILITY_WANDER = 0.15
# On the cube-root scale. A run of ties is no stronger evidence than a fall to a fifth.
_DEEPEST_FALL = 1.2
# The fewest changes that show a rise in volatility, a fall, and what it was before.
_LEAST_RISE, _LEAST_FALL, _LEAST_BEFORE = 4, 18, 12
_ROUNDING, _TINY, _LARGEST = 1e-9, 1e-300, 1e100


@kernel
def evidence(
    values: Array,
    spread: Array,
    doubt: Array,
    origins: Indices,
    baseline: Array,
    forecasts: Array,
    variances: Array,
    spells: Array,
    first: int,
    floor: int,
    variance_floor: int,
    spans: Indices,
    penalties: Array,
    has_zeros: bool,
    is_sparse: bool,
    steadiness: float,
    most_clustering: float,
    most_spell: float,
    wander: float,
    lumps: float,
    burst: float,
) -> tuple[Array, Indices]:
    """For each row from `first`, each test's largest deviate, and the span of each level's.

    `values` are despiked, and `origins` gives each row's place in the baseline and in `spells`.
    Spans start after row `floor`. The arguments from `steadiness` to `wander` are `Allowances`.
    Each row has the further variance `lumps`, and any sum of rows may hold a `burst`.
    `penalties` are taken off each span's squared deviate: a row for warnings, and one for SIZE.
    """
    rows = values.shape[1]
    deviates = np.zeros((rows - first, COLUMNS))
    lengths = np.zeros((rows - first, COLUMNS), np.int64)
    for row in range(first, rows):
        best, length, newest = deviates[row - first], lengths[row - first], values[1, row]
        total, ramp, rough, capped, squares, doubts = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        # Only the newest row's slight evidence is ever shown.
        slight = 1.0 if row < rows - 1 else 0.0
        count, later, largest, second = 0, newest, 0.0, 0.0
        for number in range(len(spans)):
            span = spans[number]
            if row - span < floor:
                break
            origin = origins[row - span]
            before = baseline[origin]
            while count < span:
                at = row - count
                value = values[0, at] if count else newest
                change = abs(value - later) / spread[at]
                total += value - newest
                ramp, rough = ramp + total, rough + change
                change = min(change, _LARGEST_CHANGE * before[CHANGE])
                capped += change
                largest, second = max(largest, change), max(second, min(largest, change))
                squares, doubts = squares + spread[at] * spread[at], doubts + doubt[at]
                count, later = count + 1, value

            # What a climb adds to the changes is not roughness.
            net, widening = abs(newest - later) / spread[row], 1.0
            clustering = min(spells[origin, CLUSTERING], most_clustering)
            if is_sparse and before[ROUGHNESS] > 0:
                # New counts make it rougher, but they are the shift; so only the regime's count.
                widening = max((before[CHANGE] / before[ROUGHNESS]) ** SPARSE_POWER, 1.0)
            elif before[ROUGHNESS] > 0:
                goes_on = clustering / (clustering + _HALF_CLUSTERING)
                prior = 1 + goes_on * max(spells[origin, SPELL] - 1, 0.0)
                widening = ((rough - net) / before[ROUGHNESS] + 1 + steadiness * prior) / (
                    span - 1 + steadiness
                )
                widening = max(widening, 1.0)
                if row - span >= variance_floor:
                    widening = min(widening, _MOST_ROUGHNESS * prior)
            least = (doubts / span) * (doubts / span) + _ROUNDING**2 * newest * newest + _TINY
            for kind in range(3):
                test = LEVEL if kind == 0 else RAMP if kind == 1 else SIZE
                contrast = number + len(spans) * (test == RAMP)
                gap = ramp / (span * (span + 1) / 2) if test == RAMP else total / span
                gap += newest - forecasts[origin, contrast]
                variance = variances[origin, contrast] * squares / span * widening * widening
                if test != SIZE:
                    variance = variance * (1 + _BY_TAILS * clustering) + before[UNREST]
                variance += wander * wander + lumps / span + (burst / span) * (burst / span)
                column, square = test + (gap < 0), gap * gap / (variance + least)
                square = min(square, _LARGEST)
                if square <= max(best[column] * best[column], slight) or (
                    test == RAMP and span < 4
                ):
                    continue
                # Wilson and Hilferty's (1931) cube root for skew, then Student's t to normal.
                skew = (before[SKEW] if gap > 0 else -before[SKEW]) / math.sqrt(span)
                skew = max(skew, -_MOST_SHORTENING / math.sqrt(square))
                if abs(skew) > _ROUNDING:
                    root = 6 / skew * ((1 + skew * math.sqrt(square) / 2) ** (1 / 3) - 1)
                    square = root * root
                square = (before[FREEDOM] - 0.5) * math.log1p(square / before[FREEDOM])
                square -= penalties[int(test == SIZE), number]
                if square > best[column] * best[column]:
                    best[column], length[column] = math.sqrt(square), span

            known = before[CHANGE_COUNT]
            is_judged = not has_zeros and row - span >= variance_floor
            if is_judged and span > _LEAST_RISE and known >= _LEAST_BEFORE:
                ratio = (capped - largest + second) / (span - 1) / before[CHANGE]
                if ratio > 1:
                    ratio = max(min(ratio, (rough - net) / (span - 2) / before[CHANGE]), 1.0)
                variance = OVERLAP * max(before[CHANGE_VARIANCE], _NORMAL_VARIANCE)
                variance = variance * (1 / (span - 1) + 1 / known) + _VOLATILITY_WANDER**2
                variance += min(_BY_SPELLS * clustering, most_spell)
                variance += (least + lumps / span) / (before[CHANGE] * before[CHANGE])
                column, error = VOLATILITY + (ratio < 1), math.sqrt(variance)
                # The cube root is slow, and only makes a rise smaller.
                if ratio - 1 > slight * error or (ratio < 1 and span > _LEAST_FALL):
                    deviate = abs(max(3 * (ratio ** (1 / 3) - 1), -_DEEPEST_FALL)) / error
                    best[column] = max(best[column], deviate)
    return deviates, lengths
