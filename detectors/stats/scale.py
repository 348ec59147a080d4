"""The size of noise, where a plain variance would mislead."""

import numpy as np

from detectors.arrays import Array
from detectors.stats.autocorrelation import lag_one

# A normal distribution's standard deviation over its median absolute deviation.
_SD_PER_MAD = 1.4826
# And over its mean absolute deviation: the square root of pi / 2, rounded.
SD_PER_MEAN_DEVIATION = 1.25
# Differences below this share of a column's range are rounding error.
ROUNDING = 1e-13
# Steps are capped at this many upper quartiles, which is three deviations of normal ones.
_STEP_CAP = 2.6
# A column is rounded if under this share of its sorted values differ from the one before.
_DISTINCT_SHARE = 0.8
# In a series that mostly stands still, one typical change in so many rows is no surprise.
_ROWS_A_CHANGE = 10
# Changes are bursts beyond this many median ones, which Student's t with 3 degrees of freedom
# passes in under 1% of rows. They count up to the second multiple.
_BURST_FROM, _BURST_UP_TO = 8.0, 40.0
_BURST_QUANTILE, _LEAST_CHANGES = 0.98, 200
# A whole tooth of a sawtooth then stays under it, for as many rows as the tooth is long.
_TOOTH_SHARE = 0.25
# Fewer spells are incidents. Of the second largest, this share makes twice its total usual.
_LEAST_SPELLS, _SPELL_SHARE = 5, 0.5
# An autocorrelation between that of daily rain, up to 0.3, and that of snow cover, from 0.7.
_SPELLS_FROM = 0.5


def robust_deviation(residuals: Array) -> float:
    """The standard deviation about 0, estimated from the median absolute residual."""
    return _SD_PER_MAD * float(np.median(np.abs(residuals)))


def noise_scale(table: Array) -> Array:
    """The deviation of independent noise, from the steps between rows, which changes barely touch.

    Always positive: a column without noise gets a scale far below its changes.
    """
    unit = np.ptp(table, axis=0)
    unit[unit == 0] = 1.0
    steps = np.diff(table, axis=0) / unit
    sizes = np.abs(steps - np.median(steps, axis=0))
    # The root mean square is efficient, and the cap keeps the changes out of it. Where most steps
    # are 0 there is nothing to cap by: if the others are rare they are changes, and if not, noise.
    cap = _STEP_CAP * np.quantile(sizes, 0.75, axis=0, method="lower")
    rare = np.count_nonzero(sizes > ROUNDING, axis=0) <= 0.05 * len(sizes) + 1
    cap[(cap < ROUNDING) & ~rare] = np.inf
    scale = np.sqrt(np.mean(np.minimum(sizes, cap) ** 2, axis=0) / 2)
    return unit * np.where(scale > ROUNDING, scale, 1e-4)


def resolution(table: Array) -> Array:
    """The step to which each column is rounded, or 0 if few of its values are tied."""
    gaps = np.diff(np.sort(table, axis=0), axis=0)
    distinct = gaps > ROUNDING * gaps.sum(axis=0)
    smallest = np.where(distinct, gaps, np.inf).min(axis=0)
    return np.where((distinct.mean(axis=0) < _DISTINCT_SHARE) & distinct.any(axis=0), smallest, 0.0)


def variance_of_lumps(values: Array, published: Array) -> float:
    """The variance to allow in each row for rare counts, or for the drops of a sawtooth."""
    moves = published[1:] != published[:-1]
    count = np.count_nonzero(moves)
    stands_still = 2 * count < len(moves)
    if not count or not (stands_still or count >= _LEAST_CHANGES):
        return 0.0
    changes = (values[1:] - values[:-1])[moves]
    sizes = np.sort(np.abs(changes))
    median = float(sizes[count // 2])
    if stands_still:
        return median**2 / _ROWS_A_CHANGE
    # Seasons that were learned from a sawtooth by chance add teeth to the other side.
    if sizes[-2] > _BURST_FROM * median and (teeth := _teeth(np.diff(published))):
        return (_TOOTH_SHARE * float(sizes[-2])) ** 2 * count / teeth
    return 0.0


def usual_burst(values: Array, published: Array) -> float:
    """The height of the bursts that a series often has, beyond its noise. Taken as the standard
    error of a sum, it keeps three such rows under a threshold of four."""
    moves = published[1:] != published[:-1]
    if np.count_nonzero(moves) < _LEAST_CHANGES:
        return 0.0
    sizes = np.sort(np.abs(values[1:] - values[:-1])[moves])
    median = float(sizes[len(sizes) // 2])
    burst = min(float(sizes[int(_BURST_QUANTILE * len(sizes))]), _BURST_UP_TO * median)
    return max(burst - _BURST_FROM * median, 0.0)


def usual_spell(values: Array, published: Array) -> float:
    """The standard error of a sum, where values come in spells between zeros, like snow cover."""
    is_on = published != 0
    starts = np.flatnonzero(is_on & ~np.append(False, is_on[:-1]))
    if len(starts) < _LEAST_SPELLS or lag_one(values - values.mean()) < _SPELLS_FROM:
        return 0.0
    return _SPELL_SHARE * float(np.sort(np.abs(np.add.reduceat(values * is_on, starts)))[-2])


def _teeth(changes: Array) -> int:
    """How many large changes there are, if they all go one way and small ones make up for them."""
    large = changes[np.abs(changes) > np.partition(np.abs(changes), -2)[-2] / 2]
    is_one_way = abs(np.sign(large).sum()) == len(large)
    return len(large) if is_one_way and abs(changes.sum()) < abs(large.sum()) / 2 else 0
