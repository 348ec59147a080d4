"""The size and the law of prediction errors."""

import math

import numpy as np

from detectors.arrays import Array, Indices
from detectors.compiled import inner_kernel
from detectors.prepare.baseline import NEW_SCALE
from detectors.prepare.cycles import LEAST_CYCLES, fit_cycle, phases
from detectors.prepare.robust import clip, spread

# A new regime's scale starts from the old one's, with the weight of this many observations.
_INHERITED = 30.0


@inner_kernel
def standardise(
    errors: Array, weights: Array, edges: Indices, origins: Indices, least_scale: float
) -> tuple[float, float]:
    """Divide each regime's errors by their mean size. Returns the last size and its support."""
    scale, support = 0.0, 0.0
    for regime in range(len(origins)):
        start, stop = edges[regime], edges[regime + 1]
        bound = 6 * spread(errors[start:stop])
        total = rows = 0.0
        for i in range(start, stop):
            total += weights[i] * min(abs(errors[i]), bound)
            rows += weights[i]
        if rows > 0:
            own = max(total / rows, least_scale)
            inherited = min(support, _INHERITED)
            if origins[regime] == NEW_SCALE or abs(math.log(own / scale)) * rows**0.5 > 2.3:
                inherited = 0.0
            support = inherited + rows
            scale = (inherited * scale + rows * own) / support
        for i in range(start, stop):
            errors[i] = clip(errors[i] / max(scale, least_scale), 12.0)
    return scale, support


@inner_kernel
def seasonal_sizes(errors: Array, weights: Array, periods: Indices, cycles: Array) -> Array:
    """The errors' relative size in each slot of the main cycle, which is divided out of them."""
    if len(cycles) == 0 or periods[-1] - periods[0] < LEAST_CYCLES * cycles[0, 0]:
        return np.ones(1)
    count = len(errors)
    surplus = np.empty(count)
    variance = 0.0
    for i in range(count):
        surplus[i] = (weights[i] > 0) * (min(abs(errors[i]), 6.0) - 1)
        variance += surplus[i] ** 2 / count
    places = phases(periods, cycles[0, 0])
    # A higher bar than for the mean's cycle: a wrong size costs more than a missing one.
    sizes, _ = fit_cycle(
        surplus, places, round(cycles[0, 0]), int(cycles[0, 1]), 1.5 * variance, 0.0
    )
    for slot in range(len(sizes)):
        sizes[slot] = max(1 + sizes[slot], 0.35)
    for i in range(count):
        errors[i] /= sizes[places[i]]
    return sizes


@inner_kernel
def error_law(errors: Array, weights: Array) -> tuple[tuple[float, float, float], float]:
    """The errors' tail and the spread of their scores on each side; and their own spread."""
    rows = absolute = squares = 0.0
    for i in range(len(errors)):
        size = min(abs(errors[i]), 6.0)
        rows += weights[i]
        absolute += weights[i] * size
        squares += weights[i] * size * size
    if squares < 1e-6 * rows or rows == 0:
        return (16.0, 1.0, 1.0), 1.0
    deviation = math.sqrt(squares / rows)
    # The standard deviation is 1.25 mean sizes for a normal law, and more for a heavier tail.
    heaviness = 0.06 + 1.5 * (deviation * rows / absolute - 1.253)
    tail = 1 / min(max(heaviness, 0.05), 0.6)
    counts, sums = np.full(2, 1e-9), np.zeros(2)
    for i in range(len(errors)):
        side = int(errors[i] > 0)
        counts[side] += weights[i]
        sums[side] += weights[i] * min(
            normal_score(errors[i] / deviation, (tail, 1.0, 1.0)) ** 2, 9.0
        )
    # The long side of a skewed law is drawn in, by what chance does not explain.
    both = math.sqrt((sums[0] + sums[1]) / rows)
    chance = 1 + 0.7 / math.sqrt(rows)
    below = max(math.sqrt(sums[0] / counts[0]) / chance, both)
    above = max(math.sqrt(sums[1] / counts[1]) / chance, both)
    return (tail, below, above), deviation


@inner_kernel
def clustering(errors: Array, deviation: float) -> float:
    """How well recent squared errors predict the next, as a t statistic on 120 observations."""
    # The newest errors are left out, or a change of volatility would explain itself away.
    count = len(errors) - min(len(errors) // 6, 24)
    squares = np.empty(count)
    mean = 0.0
    for i in range(count):
        squares[i] = min((errors[i] / deviation) ** 2, 8.0)
        mean += squares[i] / count
    recent = xx = xy = yy = 0.0
    for i in range(count):
        surplus = squares[i] - mean
        xx, xy, yy = xx + recent * recent, xy + recent * surplus, yy + surplus * surplus
        recent = 0.88 * recent + 0.12 * surplus
    if xx * yy < 1e-12:
        return 0.0
    return min(max(xy / math.sqrt(xx * yy) * math.sqrt(min(count, 120)) - 0.2, 0.0), 2.5)


@inner_kernel
def normal_score(error: float, law: tuple[float, float, float]) -> float:
    """The normal deviate as likely as this Student deviate, after Wallace (1959)."""
    tail, below, above = law
    size = math.sqrt(tail * math.log(1 + error * error / tail))
    return size / above if error > 0 else -size / below
