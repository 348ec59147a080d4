"""What a series is expected to be: a mean for each regime, a steady trend, seasonal cycles."""

import numpy as np

from detectors.arrays import Array, Indices
from detectors.compiled import inner_kernel
from detectors.prepare.cycles import LEAST_CYCLES, fit_cycle, phases
from detectors.prepare.robust import clip, median, spread

# How a regime began, which says what it takes over from the one before.
NEW_LEVEL, NEW_SLOPE, NEW_SCALE = 0, 1, 2

# The squared t statistic at which a trend is believed: unasked, and after a change of slope.
_SLOPE_EVIDENCE, _EXPECTED_SLOPE_EVIDENCE = 6.0, 3.0
# A slope outlives a shift of another kind only if it has held for this many observations.
_LASTING_SLOPE = 48


@inner_kernel
def fit_baseline(
    values: Array, periods: Indices, edges: Indices, origins: Indices, cycles: Array
) -> tuple[Array, Array, Array, float, float]:
    """Fit regimes that run from one edge to the next; `cycles` has rows of (length, harmonics).

    Returns the fitted values, the same without the cycles, each cycle by slot, the last regime's
    slope per period, and the degrees of freedom that the cycles used.
    """
    count = len(values)
    line, seasonal, rest = np.empty(count), np.zeros(count), np.empty(count)
    for regime in range(len(origins)):
        centre = median(values[edges[regime] : edges[regime + 1]])
        for i in range(edges[regime], edges[regime + 1]):
            line[i] = centre
    tamed = _tamed(values, line, seasonal, edges, 6.0)

    widest = 1
    for row in range(len(cycles)):
        widest = max(widest, round(cycles[row, 0]))
    shapes = np.zeros((len(cycles), widest))
    slope = freedom = variance = rho = 0.0
    # The first round keeps every slope and harmonic, to measure the noise that judges them.
    for round_ in range(2):
        for i in range(count):
            rest[i] = tamed[i] - seasonal[i]
        slope = _fit_lines(rest, periods, edges, origins, variance, rho, line)
        freedom = 0.0
        for row in range(len(cycles)):
            length, harmonics = cycles[row, 0], int(cycles[row, 1])
            if periods[-1] - periods[0] < LEAST_CYCLES * length or count < 6 * harmonics:
                continue
            places = phases(periods, length)
            for i in range(count):
                seasonal[i] -= shapes[row, places[i]]
                rest[i] = tamed[i] - line[i] - seasonal[i]
            shape, used = fit_cycle(rest, places, round(length), harmonics, variance, rho)
            freedom += used
            for slot in range(len(shape)):
                shapes[row, slot] = shape[slot]
            for i in range(count):
                seasonal[i] += shape[places[i]]
        if round_ == 0:
            for i in range(count):
                rest[i] = tamed[i] - seasonal[i]
            _fit_lines(rest, periods, edges, origins, variance, rho, line)
            tamed = _tamed(values, line, seasonal, edges, 5.0)
            for i in range(count):
                rest[i] = tamed[i] - line[i] - seasonal[i]
            variance, rho = _noise(rest, freedom, len(origins) + 1)
    for i in range(count):
        seasonal[i] += line[i]
    return seasonal, line, shapes, slope, freedom


@inner_kernel
def _tamed(values: Array, line: Array, seasonal: Array, edges: Indices, bound: float) -> Array:
    """The values, with those beyond `bound` spreads from the fit pulled in."""
    tamed = np.empty(len(values))
    for i in range(len(values)):
        tamed[i] = values[i] - line[i] - seasonal[i]
    for regime in range(len(edges) - 1):
        reach = bound * spread(tamed[edges[regime] : edges[regime + 1]])
        for i in range(edges[regime], edges[regime + 1]):
            tamed[i] = line[i] + seasonal[i] + clip(tamed[i], reach)
    return tamed


@inner_kernel
def _noise(residuals: Array, cycle_freedom: float, line_freedom: int) -> tuple[float, float]:
    """The variance and lag-one correlation, corrected for what the fit took out of them."""
    count = len(residuals)
    squares, products = residuals[0] ** 2, 0.0
    for i in range(1, count):
        squares += residuals[i] ** 2
        products += residuals[i] * residuals[i - 1]
    if squares == 0:
        return 0.0, 0.0
    rho = products / squares
    rho += (line_freedom * (1 + rho) + 2 * rho) / count
    return squares / max(count - cycle_freedom - line_freedom, 1.0), clip(rho, 0.98)


@inner_kernel
def _fit_lines(
    values: Array,
    periods: Indices,
    edges: Indices,
    origins: Indices,
    variance: float,
    rho: float,
    line: Array,
) -> float:
    """Fill `line`, and return the last slope. Regimes share a slope until one changes it."""
    regimes = len(origins)
    means, middles = np.zeros(regimes), np.zeros(regimes)
    slope = tt = ty = 0.0
    first = 0
    for regime in range(regimes):
        start, stop = edges[regime], edges[regime + 1]
        mean = middle = 0.0
        for i in range(start, stop):
            mean += values[i] - values[start]
            middle += periods[i] - periods[0]
        mean, middle = values[start] + mean / (stop - start), middle / (stop - start)
        means[regime], middles[regime] = mean, middle
        for i in range(start, stop):
            time = periods[i] - periods[0] - middle
            tt += time * time
            ty += time * (values[i] - mean)
        lasting = stop - edges[first] >= _LASTING_SLOPE
        if regime + 1 < regimes and origins[regime + 1] != NEW_SLOPE and lasting:
            continue

        slope = ty / tt if tt > 0 else 0.0
        # What the data say of the slope after quasi-differencing, which holds up to a unit root.
        information = (1 - rho) ** 2 * tt + max(rho, 0.0) * (stop - edges[first])
        needed = _EXPECTED_SLOPE_EVIDENCE if origins[first] == NEW_SLOPE else _SLOPE_EVIDENCE
        if slope * slope * information < needed * variance * (1 - rho * rho):
            slope = 0.0
        for member in range(first, regime + 1):
            mean, middle = means[member], middles[member]
            for i in range(edges[member], edges[member + 1]):
                line[i] = mean + slope * (periods[i] - periods[0] - middle)
        first, tt, ty = regime + 1, 0.0, 0.0
    return slope
