"""From a series to scores that are independent and standard normal while nothing changes."""

import math
from typing import NamedTuple

import numpy as np

from detectors.compiled import kernel
from detectors.prepare.baseline import NEW_SCALE, fit_baseline
from detectors.prepare.cycles import fit_cycle, phases
from detectors.prepare.persistence import fit_persistence, step_response
from detectors.prepare.robust import Array, Indices, clip, median, spread

# No score passes this unless the next observation bears it out, so an outlier is no regime.
CAP, WIDE_CAP = 2.5, 3.5
# A new regime's scale starts from the old one's, with the weight of this many observations.
_INHERITED = 30.0
_LONGEST_GAP = 60


class Noise(NamedTuple):
    """The prediction of a deviation, and the law of its error, in the newest regime."""

    last: float
    older: float
    fade: float
    # The variance of the estimate of `last + older`.
    doubt: float
    # The usual number of periods from one observation to the next.
    spacing: int
    scale: float
    # The usual size of a deviation, over that of an error.
    reach: float
    # How many observations the scale rests on.
    support: float
    # How far large errors come in spells: 0 for independent noise, about 1 for GARCH.
    clustering: float
    # The degrees of freedom of a Student law, and the spread of its scores below and above zero.
    tail: float
    below: float
    above: float


class Model(NamedTuple):
    """What was learned from the first `learned` observations."""

    learned: int
    # The newest regime's mean at the last period learned from, and its slope per period.
    level: float
    slope: float
    # Each seasonal cycle by slot, and the main cycle of the errors' size.
    shapes: Array
    sizes: Array
    # Errors are this much larger on new data than on the data that was fitted.
    optimism: float
    noise: Noise


class Whitened(NamedTuple):
    """The newest regime as the detectors see it. Element i uses no observation after i."""

    periods: Indices
    # The observations without their seasonal cycle.
    adjusted: Array
    # Prediction errors as normal scores, within the cap.
    scores: Array
    # The same within a wider cap, and as for a random walk if the series may be one. They are for
    # detectors that cannot themselves allow for an error in the estimate of persistence.
    wary_scores: Array
    # What the cap took from a score that the next observation bore out: known one period later.
    excess: Array
    # Prediction errors over their scale, with lone outliers pulled in.
    errors: Array
    # The deviation from the baseline that each prediction started from, over the scale.
    leverage: Array
    # The scores that a lasting step of one scale would add.
    response: Array
    model: Model

    @property
    def plain_scores(self) -> Array:
        """The wary scores within the cap, turned so that the series' sign cannot matter."""
        sign = math.copysign(1, self.wary_scores[(self.wary_scores != 0).argmax()])
        return np.minimum(np.maximum(sign * self.wary_scores, -CAP), CAP)


def learn(
    values: Array, periods: Indices, edges: Indices, origins: Indices, cycles: Array
) -> Model:
    """Learn from regimes that run from one edge to the next, each begun as `origins` says."""
    *baseline, noise = _learn(values, periods, edges, origins, cycles)
    return Model(len(values), *baseline, Noise(*noise))  # type: ignore[call-arg]


def whiten(values: Array, periods: Indices, start: int, model: Model, cycles: Array) -> Whitened:
    """Whiten the regime that begins at `start`. The first values are those learned from."""
    baseline = (periods[model.learned - 1], model.level, model.slope, model.optimism)
    periods = periods[start:]
    arrays = _whiten(
        values[start:], periods, baseline, cycles, model.shapes, model.sizes, tuple(model.noise)
    )
    return Whitened(periods, *arrays, model)


@kernel
def _learn(
    values: Array, periods: Indices, edges: Indices, origins: Indices, cycles: Array
) -> tuple[float, float, Array, Array, float, tuple]:
    count = len(values)
    fitted, line, shapes, slope, freedom = fit_baseline(values, periods, edges, origins, cycles)
    gaps = np.ones(count)
    for i in range(1, count):
        gaps[i] = periods[i] - periods[i - 1]
    spacing = 1 if periods[-1] - periods[0] < 1.4 * count else max(round(median(gaps)), 1)

    # Below this, differences are rounding error in the arithmetic.
    least_scale = 1e-150
    for i in range(count):
        least_scale = max(least_scale, 1e-10 * abs(line[i]))
    deviations, tamed, weights = np.empty(count), np.empty(count), np.empty(count)
    size = 0.0
    # Noise drifts by less than any alarm would show, so the newer rows count for more.
    newer = count - max(96, count // 2)
    for regime in range(len(origins)):
        start, stop = edges[regime], edges[regime + 1]
        for i in range(start, stop):
            deviations[i] = values[i] - fitted[i]
        own = max(spread(deviations[start:stop]), least_scale)
        size = own if stop - start >= 12 else max(own, size)
        for i in range(start, stop):
            deviations[i] = clip(deviations[i], 12 * size)
            tamed[i] = clip(deviations[i] / size, 4.0)
            weights[i] = (gaps[i] < 1.5 * spacing) * (1.0 if i >= newer else 0.35)
    means_fitted = len(origins) + (slope != 0)
    last, older, fade, doubt = fit_persistence(tamed, weights, edges, means_fitted)

    errors = np.zeros(count)
    for regime in range(len(origins)):
        memory = deviations[edges[regime]]
        weights[edges[regime]] = 0
        for i in range(edges[regime] + 1, edges[regime + 1]):
            errors[i] = deviations[i] - last * deviations[i - 1] - older * memory
            memory = fade * memory + (1 - fade) * deviations[i - 1]
    scale, support = _standardise(errors, weights, edges, origins, least_scale)
    sizes = _seasonal_sizes(errors, weights, periods, cycles)
    law, stretch = _error_law(errors, weights)
    optimism = math.sqrt((count + freedom + 1) / (count - freedom - 1))
    scale = max(scale * stretch, least_scale)
    noise = (
        last,
        older,
        fade,
        doubt,
        spacing,
        scale,
        size / scale,
        support,
        _clustering(errors, stretch),
    )
    return line[-1], slope, shapes, sizes, optimism, noise + law


@kernel
def _standardise(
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


@kernel
def _seasonal_sizes(errors: Array, weights: Array, periods: Indices, cycles: Array) -> Array:
    """The errors' relative size in each slot of the main cycle, which is divided out of them."""
    if len(cycles) == 0 or periods[-1] - periods[0] < 1.9 * cycles[0, 0]:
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


@kernel
def _error_law(errors: Array, weights: Array) -> tuple[tuple[float, float, float], float]:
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
        sums[side] += weights[i] * min(_score(errors[i] / deviation, (tail, 1.0, 1.0)) ** 2, 9.0)
    # The long side of a skewed law is drawn in, by what chance does not explain.
    both = math.sqrt((sums[0] + sums[1]) / rows)
    chance = 1 + 0.7 / math.sqrt(rows)
    below = max(math.sqrt(sums[0] / counts[0]) / chance, both)
    above = max(math.sqrt(sums[1] / counts[1]) / chance, both)
    return (tail, below, above), deviation


@kernel
def _clustering(errors: Array, deviation: float) -> float:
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


@kernel
def _score(error: float, law: tuple[float, float, float]) -> float:
    """The normal deviate as likely as this Student deviate, after Wallace (1959)."""
    tail, below, above = law
    size = math.sqrt(tail * math.log(1 + error * error / tail))
    return size / above if error > 0 else -size / below


@kernel
def _whiten(
    values: Array,
    periods: Indices,
    baseline: tuple,
    cycles: Array,
    shapes: Array,
    sizes: Array,
    noise: tuple,
) -> tuple[Array, ...]:
    learned_until, level, slope, optimism = baseline
    last, older, fade, doubt, spacing, scale, reach, _, _, tail, below, above = noise
    law = (tail, below, above)
    count = len(values)
    adjusted, scales = values.copy(), np.empty(count)
    for i in range(count):
        scales[i] = scale * optimism if periods[i] > learned_until else scale
    for row in range(len(cycles)):
        places = phases(periods, cycles[row, 0])
        for i in range(count):
            adjusted[i] -= shapes[row, places[i]]
            if row == 0 and len(sizes) > 1:
                scales[i] *= sizes[places[i]]

    scores, excess, errors = np.zeros(count), np.zeros(count), np.zeros(count)
    wary_scores, leverage = np.zeros(count), np.zeros(count)
    cap = math.sqrt(tail * (math.exp((CAP * max(below, above)) ** 2 / tail) - 1))
    pull = 1 - last - older
    pull = pull if pull < min(3 * math.sqrt(doubt), 0.3) else 0.0
    previous = adjusted[0]
    if abs(previous - median(adjusted[:3])) > 4 * scales[0]:
        previous = median(adjusted[:3])
    previous = memory = previous - level - slope * (periods[0] - learned_until)
    # The error of the previous observation, while it is past the cap and so in doubt.
    doubted = 0.0
    for i in range(1, count):
        deviation = adjusted[i] - level - slope * (periods[i] - learned_until)
        borne_out = 0.0
        if doubted != 0:
            echo = deviation - last * (previous - doubted) - older * memory
            borne_out = max(echo * math.copysign(1.0, doubted) / scales[i - 1], cap)
            errors[i - 1] = clip(doubted / scales[i - 1], borne_out)
            excess[i - 1] = _score(errors[i - 1], law) - scores[i - 1]
            if abs(echo) < abs(echo - last * doubted):
                previous -= doubted
        width = 1.0
        missing = (periods[i] - periods[i - 1] + spacing // 2) // spacing - 1
        if missing > 0:
            previous, memory, width = _across_gap(previous, memory, missing, last, older, fade)
        error = deviation - last * previous - older * memory
        lever = (previous if older == 0 else (previous + memory) / 2) / scales[i]
        memory = fade * memory + (1 - fade) * previous
        previous = deviation
        scales[i] *= width
        standard = clip(error / scales[i], 1e6)
        score = _score(standard, law)
        scores[i] = clip(score, CAP)
        # Capped with the score, as a shift is no likelier to be persistence for being large.
        leverage[i] = clip(lever * CAP / max(abs(standard), CAP), min(1 + reach, 6.0))
        if pull > 0:
            score = _score(clip(error / scales[i] - pull * lever, 1e6), law)
        wary_scores[i] = clip(score, WIDE_CAP)
        errors[i] = clip(standard, max(cap, borne_out if error * doubted > 0 else 0.0))
        doubted = error if abs(standard) > cap else 0.0
    return (
        adjusted,
        scores,
        wary_scores,
        excess,
        errors,
        leverage,
        step_response(last, older, fade, count),
    )


@kernel
def _across_gap(
    previous: float, memory: float, missing: int, last: float, older: float, fade: float
) -> tuple[float, float, float]:
    """The state after some missing periods, and how much wider the next error is for them."""
    shock, shock_memory, variance = 1.0, 0.0, 1.0
    for _ in range(min(missing, _LONGEST_GAP)):
        previous, memory = last * previous + older * memory, fade * memory + (1 - fade) * previous
        shock, shock_memory = (
            last * shock + older * shock_memory,
            fade * shock_memory + (1 - fade) * shock,
        )
        variance += shock * shock
    # Past that, a series that has not yet settled goes on widening at its latest rate.
    return previous, memory, math.sqrt(variance + max(missing - _LONGEST_GAP, 0) * shock * shock)
