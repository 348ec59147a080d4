"""Running estimates that outliers cannot drag far. Row t depends on rows up to t only."""

import numpy as np

from detectors.arrays import Array
from detectors.compiled import kernel
from detectors.stats.scale import SD_PER_MEAN_DEVIATION

# Fewer values than this say too little about the scale to clip or weigh by it.
_SETTLED = 5
# The rows for which a new level must have lasted to be found, and the gain of the one before it.
_SHORTEST_STEP, _LONGEST_STEP = 4, 24
_STEP_GAIN = 0.03


@kernel
def clipped(
    values: Array, level_gain: float, scale_gain: float, limit: float, scale_limit: float
) -> tuple[Array, Array]:
    """The values, held within `limit` scales of a running level, and that scale.

    The scale is a running mean absolute deviation, to which one value adds at most `scale_limit`
    scales. A departure that repeats is a shift rather than an outlier, and is let through.
    """
    result, scales = np.full(len(values), np.nan), np.zeros(len(values))
    level = scale = previous = 0.0
    count = 0
    for t, value in enumerate(values):
        if not np.isnan(value):
            deviation = value - level
            size = spread = abs(deviation)
            if count >= _SETTLED and scale > 0:
                repeated = abs(previous) if previous * deviation > 0 else 0.0
                size = min(size, max(limit * scale, repeated))
                spread = min(spread, max(scale_limit * scale, repeated))
            result[t] = level + np.copysign(size, deviation)
            if count:
                scale += max(scale_gain, 1 / count) * (spread - scale)
                previous = deviation
            count += 1
            level += max(level_gain, 1 / count) * (result[t] - level)
        scales[t] = scale
    return result, scales


@kernel
def clean_steps(values: Array, threshold: float) -> Array:
    """Row t holds the length and mean of a new level that first stands out at t; else zeros.

    A level stands out if it is far from the one before, measured by the scatter around either.
    Bursts and drifts scatter too much for that.
    """
    found = np.zeros((len(values), 2))
    levels, scales = np.zeros(len(values)), np.zeros(len(values))
    changes = np.zeros(len(values))  # Running mean sizes of the change from one value to the next.
    level = scale = change = last = 0.0
    count = age = 0
    for t, value in enumerate(values):
        if not np.isnan(value):
            if count:
                scale += max(_STEP_GAIN, 1 / count) * (
                    SD_PER_MEAN_DEVIATION * abs(value - level) - scale
                )
                change += max(_STEP_GAIN, 1 / count) * (
                    SD_PER_MEAN_DEVIATION * abs(value - last) - change
                )
            count, age, last = count + 1, age + 1, value
            level += max(_STEP_GAIN, 1 / age) * (value - level)
        total, squares, best = 0.0, 0.0, threshold
        for length in range(1, min(_LONGEST_STEP, age - _SETTLED, count - 2 * _SETTLED) + 1):
            offset = values[t - length + 1] - value
            total, squares = total + offset, squares + offset * offset
            if length >= _SHORTEST_STEP:
                mean = value + total / length
                within = np.sqrt(max(squares - total * total / length, 0.0) / (length - 1))
                before = t - length
                # For an AR(1), this is how much autocorrelation inflates the variance of a mean.
                inflation = max(4 * (scales[before] / (changes[before] + 1e-300)) ** 2 - 1, 1.0)
                error = max(scales[before], within) * np.sqrt(inflation / length)
                score = abs(mean - levels[before]) / error
                if score > best:  # Never true across a gap.
                    best, found[t, 0], found[t, 1] = score, length, mean
        if found[t, 0]:
            age, level = int(found[t, 0]), found[t, 1]
            scale, change = scales[t - age], changes[t - age]
        levels[t], scales[t], changes[t] = level, scale, change
    return found


def smoothed(
    values: Array, gain: float, noise: Array | None = None, steps: Array | None = None
) -> Array:
    """The exponentially weighted mean, each value weighed also by the inverse of its `noise`.

    It starts afresh at each of the `steps` that `clean_steps` found.
    """
    noise = np.zeros(len(values)) if noise is None else noise
    return _smoothed(values, gain, noise, np.zeros((len(values), 2)) if steps is None else steps)


@kernel
def _smoothed(values: Array, gain: float, noise: Array, steps: Array) -> Array:
    means = np.empty(len(values))
    mean, last_noise, count = np.nan, 0.0, 0
    past = 0.0  # The weight of all earlier values, in units of the newest one's.
    for t, value in enumerate(values):
        if not np.isnan(value):
            if count > _SETTLED and last_noise > 0:
                past *= noise[t] / last_noise
            past = past * (1 - gain) + 1
            mean = mean + (value - mean) / past if count else value
            if steps[t, 0]:
                past, mean = min(steps[t, 0], 1 / gain), steps[t, 1]
            last_noise = noise[t]
            count += 1
        means[t] = mean
    return means
