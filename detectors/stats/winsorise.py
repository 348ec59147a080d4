"""Outliers moved in to a limit, so that they count without dominating."""

import numpy as np

from detectors.arrays import Array

# In 90th percentiles of the distance from the median: four deviations of normal values.
_REACH = 2.5


def by_count(values: Array, count: int) -> Array:
    """The values with the `count` highest and lowest moved to the next one."""
    ordered = np.sort(values)
    return np.clip(values, ordered[count], ordered[-1 - count])


def by_distance(values: Array) -> Array:
    """The values with those far from the median moved in, however many they are."""
    centre = np.median(values)
    reach = _REACH * np.quantile(np.abs(values - centre), 0.9)
    return np.clip(values, centre - reach, centre + reach)
