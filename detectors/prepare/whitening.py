"""From a series to scores that are independent and standard normal while nothing changes."""

import math
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array, Indices
from detectors.compiled import inlined, inner_kernel, kernel
from detectors.prepare.cycles import phases
from detectors.prepare.errors import normal_score
from detectors.prepare.learning import Model
from detectors.prepare.persistence import step_response
from detectors.prepare.robust import clip, median

# No score passes this unless the next observation bears it out, so an outlier is no regime.
CAP, WIDE_CAP = 2.5, 3.5
_LONGEST_GAP = 60
# The legacy generator's stream is frozen, so these never change.
_DITHER = np.random.RandomState(0).standard_normal(8191)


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
        return plain(self)


@inlined
def plain(stretch: Whitened) -> Array:
    """`Whitened.plain_scores` for kernels, which cannot see a property."""
    return _plain(stretch.wary_scores, stretch.periods, stretch.model.tied)


@kernel
def _plain(scores: Array, periods: Indices, tied: bool) -> Array:
    sign = 0.0
    for score in scores:
        if score != 0:
            sign = math.copysign(1.0, score)
            break
    turned = np.empty(len(scores))
    for i in range(len(scores)):
        score = sign * scores[i]
        if tied and sign != 0:
            # A rank test would take the faintest seasonal drift in a heap of ties for a change.
            score = 0.87 * score + 0.5 * _DITHER[periods[i] % len(_DITHER)]
        turned[i] = clip(score, CAP)
    return turned


@inlined
def whiten(values: Array, periods: Indices, start: int, model: Model, cycles: Array) -> Whitened:
    """Whiten the regime that begins at `start`. The first values are those learned from."""
    baseline = (periods[model.learned - 1], model.level, model.slope, model.optimism)
    own = periods[start:]
    adjusted, scores, wary, excess, errors, leverage, response = _whiten(
        values[start:], own, baseline, cycles, model.shapes, model.sizes, model.noise[:]
    )
    return Whitened(own, adjusted, scores, wary, excess, errors, leverage, response, model)


@kernel
def _whiten(
    values: Array,
    periods: Indices,
    baseline: tuple,
    cycles: Array,
    shapes: Array,
    sizes: Array,
    noise: tuple,
) -> tuple[Array, Array, Array, Array, Array, Array, Array]:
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
    # About as far as a series like this one strays unaided.
    farthest = min(2 * max(reach, 1.0) ** 2.5, 15.0)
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
            excess[i - 1] = normal_score(errors[i - 1], law) - scores[i - 1]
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
        score = normal_score(standard, law)
        scores[i] = clip(score, CAP)
        # Capped with the score, as a shift is no likelier to be persistence for being large.
        leverage[i] = clip(lever * CAP / max(abs(standard), CAP), farthest)
        if pull > 0:
            score = normal_score(clip(error / scales[i] - pull * lever, 1e6), law)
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


@inner_kernel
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
