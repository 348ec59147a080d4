"""Amounts such as rain, which differ between stations by a factor."""

import numpy as np

from detectors.arrays import Array

# This share of a station's mean is added before the logarithm, so that a dry month is no outlier.
_FLOOR = 0.1


def as_percent(values: Array, base: Array) -> Array:
    """On a scale where a rise of 1% from each row's mean in `base` is 1."""
    counts = np.maximum(np.isfinite(base).sum(axis=1, keepdims=True), 1)
    means = np.nansum(base, axis=1, keepdims=True) / counts
    shares = np.maximum(values, 0) / np.where(means > 0, means, np.nan)
    return 100 * (1 + _FLOOR) * np.log((shares + _FLOOR) / (1 + _FLOOR))


def as_factor(percent: Array | float) -> Array:
    """The factor that a difference on that scale stands for."""
    return np.exp(np.asarray(percent) / 100)
