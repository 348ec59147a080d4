"""Seasonal patterns as they could be estimated at each row. A slot is a position in the cycle.

The constants were chosen on the forecasts' development data, which docs/measurements.md lists.
"""

import numpy as np

from detectors.arrays import Array
from detectors.compiled import kernel
from detectors.stats import harmonics
from detectors.stats.lags import carried_forward

# The weight of a cycle against the next: a long memory, then a short one.
_MEMORIES = (0.97, 0.4)
# Longer cycles, and those of no whole length, are smooth curves instead of one effect a period.
_MAIN_SLOTS, _OTHER_SLOTS = 170, 700
_HARMONICS = 3
_MOST_CYCLES = 28
# Huber's tuning constant, in standard deviations.
_HUBER = 1.5
# A pattern is shrunk by this multiple of its noise variance: little for the main cycle, which the
# regressions shrink further, and much for another, such as a week that may not matter.
_MAIN_SHRINKAGE, _OTHER_SHRINKAGE = 0.3, 2.5
# Mean absolute change between two independent values, to their standard deviation: sqrt(pi) / 2.
_SD_PER_CHANGE = 0.886
# The gain of the noise scale: at most the first a row, and the second a cycle. A change counts for
# at most _LARGEST_CHANGE scales.
_SCALE_GAIN, _SCALE_GAIN_A_CYCLE, _LARGEST_CHANGE = 0.06, 0.7, 5
# A cycle with less weight is left out, and a calm one is taken to have this share of today's noise.
_LEAST_WEIGHT, _LEAST_NOISE = 0.005, 0.3
# The most weight of a slot's own scatter against the common noise, and of its own effect against
# the common size of effects.
_OWN_SCATTER, _OWN_EFFECT = 0.65, 0.2


def patterns(values: Array, cycles: tuple[float, ...], horizon: int) -> Array:
    """Entry [m, t, h] is the seasonal effect on row t + h, known at row t, with memory m.

    h runs from 0 to one beyond the horizon.
    """
    reach = horizon + 1
    effects = np.zeros((len(_MEMORIES), len(values), reach + 1))
    for cycle in cycles:
        if len(values) <= cycle:
            continue
        rest = values - effects[0, :, 0]
        if not cycle.is_integer() or cycle > (_MAIN_SLOTS if cycle == cycles[0] else _OTHER_SLOTS):
            effects += _smooth_effects(rest, cycle, reach)
            continue
        early, final = _detrended(rest, int(cycle))
        # A short memory of the day would mistake each weekend for a new pattern.
        memories = _MEMORIES if cycle == cycles[-1] else (1.0,)
        shrinkage = _MAIN_SHRINKAGE if cycle == cycles[0] else _OTHER_SHRINKAGE
        effects += [_slot_effects(early, final, int(cycle), m, shrinkage, reach) for m in memories]
    return effects


def _smooth_effects(values: Array, cycle: float, horizon: int) -> Array:
    """Least squares on a line and a few harmonics, once a whole cycle has been seen."""
    count = len(values)
    rows = np.arange(count + horizon)
    waves = harmonics.regressors(rows, cycle, _HARMONICS)
    present = ~np.isnan(values)
    design = np.column_stack([np.ones(len(rows)), rows / cycle, waves])[:count] * present[:, None]
    gram = np.cumsum(design[:, :, None] * design[:, None, :], axis=0)
    centred = np.nan_to_num(values - values[present.argmax()])
    moments = np.cumsum(design * centred[:, None], axis=0)
    fitted = np.linalg.solve(gram + 1e-3 * np.eye(design.shape[1]), moments[..., None])[:, 2:, 0]
    fitted[np.cumsum(present) < 1.1 * cycle] = 0
    ahead = np.lib.stride_tricks.sliding_window_view(waves, horizon + 1, axis=0)
    return np.einsum("tkh,tk->th", ahead, fitted)


def _detrended(values: Array, cycle: int) -> tuple[Array, Array]:
    """Each value less its trend: as seen at once, and by the centred mean half a cycle later."""
    count, half = len(values), cycle // 2
    weights = np.full(2 * half + 1, 1 / cycle)
    if cycle % 2 == 0:
        weights[[0, -1]] /= 2
    trailing = np.convolve(carried_forward(values), weights)[:count]
    trailing[: 2 * half] = np.nan
    early = values - trailing
    # A trailing mean lags behind a trend, by about as much as it did over the last cycle.
    early -= np.convolve(np.nan_to_num(early), np.full(cycle, 1 / cycle))[:count]
    return early, values - np.append(trailing[half:], np.full(half, np.nan))


@kernel
def _slot_effects(
    early: Array, final: Array, cycle: int, memory: float, shrinkage: float, horizon: int
) -> Array:
    effects = np.zeros((len(early), horizon + 1))
    known, noise = np.zeros(len(early)), np.zeros(len(early))
    means, variances, shrunk = np.zeros(cycle), np.zeros(cycle), np.zeros(cycle)
    for slot in range(cycle):
        variances[slot] = np.inf
    scale, pairs = 0.0, 0
    for t in range(len(early)):
        known[t] = early[t]
        settled = t - cycle // 2
        if settled >= 0:
            known[settled] = final[settled]
        if settled >= cycle and not np.isnan(known[settled] - known[settled - cycle]):
            # The change over a cycle has no seasonal part, and so measures the noise.
            change = _SD_PER_CHANGE * abs(known[settled] - known[settled - cycle])
            pairs += 1
            if pairs > 5 and scale > 0:
                change = min(change, _LARGEST_CHANGE * scale)
            scale += max(1 / pairs, min(_SCALE_GAIN, _SCALE_GAIN_A_CYCLE / cycle)) * (
                change - scale
            )
        for row in (settled, t):
            if row < 0 or np.isnan(known[row]):
                continue
            slot = row % cycle
            noise[row] = scale
            if scale > 0:
                start = means[slot] if variances[slot] < np.inf else known[row]
                means[slot], variances[slot] = _slot_mean(known, noise, row, cycle, memory, start)
            else:
                means[slot], variances[slot] = known[row], 0.0 if pairs else np.inf
        if pairs >= 2:
            _shrink(means, variances, shrinkage, shrunk)
            for h in range(horizon + 1):
                effects[t, h] = shrunk[(t + h) % cycle]
    return effects


@kernel
def _slot_mean(
    known: Array, noise: Array, row: int, cycle: int, memory: float, mean: float
) -> tuple[float, float]:
    """Huber's mean of one slot's values up to `row`, and its variance. Noisy years count less."""
    scale = noise[row]
    # The noise is not yet known in the first two cycles.
    first_noise = noise[min(2 * cycle, row)] or scale
    total = expected = observed = 0.0
    count = 0
    for _ in range(2):
        total = weighted = expected = observed = 0.0
        discount, count, at = 1.0, 0, row
        while at >= 0 and discount > _LEAST_WEIGHT and count < _MOST_CYCLES:
            if not np.isnan(known[at]):
                own = max(noise[at] if at >= 2 * cycle else first_noise, _LEAST_NOISE * scale)
                residual = known[at] - mean
                weight = discount * (scale / own) ** 2 / max(abs(residual) / (_HUBER * own), 1.0)
                total += weight
                weighted += weight * known[at]
                expected += (weight * own) ** 2
                observed += (weight * residual) ** 2
                count += 1
            discount *= memory
            at -= cycle
        mean = weighted / total
    own_share = _OWN_SCATTER * (count - 1) / (count + 3)
    scatter = (1 - own_share) * expected + own_share * observed * count / max(count - 1, 1)
    return mean, scatter / total**2


@kernel
def _shrink(means: Array, variances: Array, shrinkage: float, effects: Array) -> None:
    """Fill `effects` with the centred means, shrunk by their share of noise (empirical Bayes)."""
    count, centre, noise, spread, total = 0, 0.0, 0.0, 0.0, 0.0
    for slot in range(len(means)):
        effects[slot] = 0.0
        if variances[slot] < np.inf:
            count += 1
            centre += means[slot]
            noise += variances[slot]
    if count < max(2, len(means) // 2):
        return
    centre /= count
    for slot in range(len(means)):
        if variances[slot] < np.inf:
            spread += (means[slot] - centre) ** 2
    common = max(spread / (count - 1) - shrinkage * noise / count, 0.0)
    for slot in range(len(means)):
        # A slot that stands out alone, as January often does, keeps its effect.
        own = max((means[slot] - centre) ** 2 - 2 * shrinkage * variances[slot], 0.0)
        signal = (1 - _OWN_EFFECT) * common + _OWN_EFFECT * own
        if signal > 0:
            effects[slot] = (means[slot] - centre) * signal / (signal + variances[slot])
        total += effects[slot]
    for slot in range(len(means)):
        effects[slot] -= total / len(means)
