"""A lone outlier, or a short burst of them, is no regime."""

import numpy as np
from scipy.ndimage import median_filter, percentile_filter

from detectors.arrays import Array
from detectors.stats.scale import noise_scale

# In deviations of the noise: beyond the first a value is pulled in, beyond the second replaced.
FAR, WILD = 3.0, 4.5
# The upper quartile of the size of a step between independent values of unit deviation.
QUARTILE_STEP = 1.627
# At each of these lengths of the series, a burst may be one value longer.
LENGTHS = (20, 60, 400, 1000)


def longest_burst(n: int) -> int:
    """The most consecutive values that still count as outliers."""
    return 1 + int(np.searchsorted(LENGTHS, n, side="right"))


def without_outliers(values: Array, burst: int) -> Array:
    """One column, held near its running median, which follows steps and trends."""
    if burst < 1:
        return values
    centre = median_filter(_extended(values, burst), 2 * burst + 1)[burst:-burst]
    steps = np.abs(np.diff(values, prepend=values[1]))
    local = percentile_filter(steps, 75, min(8 * burst + 9, len(values)), mode="mirror")
    scale = np.maximum(local / QUARTILE_STEP, noise_scale(values[:, None]))
    away = values - centre
    # What happens once in twenty periods is part of the regime, however skewed.
    usual = np.quantile(np.abs(away), 0.95, method="lower")
    wild = np.abs(away) > np.maximum(WILD * scale, usual)
    return centre + np.where(wild, 0.0, np.clip(away, -FAR * scale, FAR * scale))


def _extended(values: Array, reach: int) -> Array:
    """The values, with each end's level repeated, allowing for its trend."""

    def end(inward: Array) -> Array:
        near = inward[: 2 * reach + 1]
        slope = np.median(np.diff(inward[: 4 * reach + 2]))
        trended = np.median(near - slope * np.arange(len(near)))
        return np.full(reach, np.median([inward[0], np.median(near), trended]))

    return np.concatenate([end(values), values, end(values[::-1])])
