"""Running estimates that outliers cannot drag far. Row t depends on rows up to t only."""

import numpy as np

from detectors.compiled import kernel
from detectors.forecast.history import Array

# Fewer values than this say too little about the scale to clip or weigh by it.
_SETTLED = 5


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


def smoothed(values: Array, gain: float, noise: Array | None = None) -> Array:
    """The exponentially weighted mean, each value weighed also by the inverse of its `noise`."""
    return _smoothed(values, gain, np.zeros(len(values)) if noise is None else noise)


@kernel
def _smoothed(values: Array, gain: float, noise: Array) -> Array:
    means = np.empty(len(values))
    mean, last_noise, count = np.nan, 0.0, 0
    past = 0.0  # The weight of all earlier values, in units of the newest one's.
    for t, value in enumerate(values):
        if not np.isnan(value):
            if count > _SETTLED and last_noise > 0:
                past *= noise[t] / last_noise
            past = past * (1 - gain) + 1
            mean = mean + (value - mean) / past if count else value
            last_noise = noise[t]
            count += 1
        means[t] = mean
    return means
