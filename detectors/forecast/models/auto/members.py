"""The forecasts that `auto` combines. Entry [t, h] forecasts row t + h + 1 from rows up to t.

`seasons` is the result of `running_seasons.patterns`. Each member's list of terms is its model:
a regressor, then the mean and the deviation of its coefficient's prior.
"""

import numpy as np

from detectors.arrays import Array
from detectors.forecast.models.auto.regression import Term, regression
from detectors.stats.filters import clean_steps, clipped, smoothed
from detectors.stats.lags import carried_forward, lagged
from detectors.stats.running_seasons import patterns

_LAGS = 12
# The standard errors by which a new level must stand out for the old one to be forgotten.
_STEP = 7.0
# The share of its prior variance by which a coefficient may move in a row; less for the weather.
_DRIFT, _STEADY_DRIFT = 0.004, 0.0003
# The gain of the local level.
_LEVEL_GAIN = 0.37
# Growth is not extrapolated beyond a factor of e to this power.
_MOST_LOG_GROWTH = 3.0


def local_level(values: Array, seasons: Array) -> Array:
    """A level that wanders, with bursts that fade and a variance that changes: inflation."""
    lasting, recent = seasons
    horizon = seasons.shape[2] - 2
    steps = np.arange(horizon)
    adjusted = values - 0.6 * lasting[:, 0] - 0.3 * recent[:, 0]
    bounded, scale = clipped(adjusted, _LEVEL_GAIN, scale_gain=0.3, limit=3.0, scale_limit=15.0)
    noise, far, shifts = scale**1.5, 1 - 0.8**steps, clean_steps(adjusted, _STEP)
    level = smoothed(bounded, _LEVEL_GAIN, steps=shifts)
    # A harvest or a holiday moves a little from year to year.
    nearby = (lasting[:, :-2] + lasting[:, 2:]) / 2
    terms = [
        Term(bounded - level, 0.25 * 0.4**steps, 0.15 * _near(horizon) + 0.35 * 0.6**steps),
        Term(adjusted - bounded, 0.1 * 0.4**steps, 0.1 * 0.6**steps),
        Term(smoothed(bounded, 0.11, noise, shifts) - level, 0.2 + 0.3 * far, 0.1),
        Term(smoothed(bounded, 0.005, noise, shifts) - level, 0.25 + 0.15 * far, 0.1),
        Term(lasting[:, 1:-1], 0.42, 0.25),
        Term(recent[:, 1:-1], 0.17, 0.25),
        Term(nearby, 0.08, 0.1),
    ]
    return regression(values, level, terms, smoothed(scale, 0.2), horizon, _DRIFT)


def steady_state(values: Array, seasons: Array) -> Array:
    """An autoregression around a stable mean and a stable seasonal pattern: weather."""
    lasting = seasons[0]
    horizon = seasons.shape[2] - 2
    adjusted = values - lasting[:, 0]
    bounded, scale = clipped(adjusted, level_gain=0.1, scale_gain=0.03, limit=3.0, scale_limit=6.0)
    shifts = clean_steps(adjusted, _STEP)
    mean = smoothed(bounded, 0.002, steps=shifts)
    lags = np.nan_to_num(lagged(carried_forward(bounded), np.arange(_LAGS)) - mean[:, None])
    near = _near(horizon)
    terms = [
        Term(bounded - mean, 0.4 * 0.6 ** np.arange(horizon), 0.25 * near),
        *(Term(lags[:, lag], 0.0, 0.25 * near / (1 + lag) ** 0.7) for lag in range(1, _LAGS)),
        Term(smoothed(bounded, 0.05, steps=shifts) - mean, 0.1, 0.4),
        Term(lasting[:, 1:-1], 0.95, 0.15),
    ]
    return regression(values, mean, terms, scale, horizon, _STEADY_DRIFT)


def damped_trend(values: Array, seasons: Array) -> Array:
    """The last value, moved on by slopes of three memories that fade ahead: a level or a rate."""
    lasting, recent = seasons
    horizon = seasons.shape[2] - 2
    steps = np.arange(1.0, horizon + 1)
    adjusted = values - (lasting[:, 0] + recent[:, 0]) / 2
    changes = adjusted - lagged(carried_forward(adjusted), [1])[:, 0]
    bounded, scale = clipped(changes, level_gain=0.05, scale_gain=0.3, limit=4.0, scale_limit=15.0)
    quick, middle, slow = (np.nan_to_num(smoothed(changes, gain)) for gain in (0.75, 0.05, 0.0025))
    terms = [
        Term(np.nan_to_num(bounded - changes), 0.0, 0.1),
        Term(lasting[:, 1:-1] - lasting[:, :1], 0.32, 0.25),
        Term(recent[:, 1:-1] - recent[:, :1], 0.45, 0.25),
    ]
    for gain, share in ((0.5, 0.16), (0.15, 0.1)):
        behind = (0.3 * middle + 0.7 * smoothed(slow, gain)) * (1 / gain - 1)
        terms.append(Term(smoothed(adjusted, gain) + behind - adjusted, share, 0.4))
    for slope, damping, share in ((quick, 0.8, 0.1), (middle, 0.95, 0.065), (slow, 1.0, 0.45)):
        reach = np.cumsum(damping**steps)
        terms.append(Term(slope, share * reach, 0.37 * reach))
    return regression(values, values, terms, scale, horizon, _DRIFT)


def damped_growth(values: Array, cycles: tuple[float, ...], horizon: int) -> Array:
    """`damped_trend` on logarithms, for as long as the values are positive: a price index."""
    logs = np.log(np.where(np.maximum.accumulate(values <= 0), np.nan, values))
    ahead = damped_trend(logs, patterns(logs, cycles, horizon))
    return np.exp(np.minimum(ahead, logs[:, None] + _MOST_LOG_GROWTH))


def base_effects(values: Array, season: int, horizon: int) -> Array:
    """For a change on a year before: the periods about to leave the comparison are known.

    The single periods' changes are recovered, up to a fixed seasonal pattern, then forecast and
    summed again.
    """
    count = len(values)
    filled = carried_forward(values)
    changes = np.nan_to_num(np.diff(filled, prepend=np.nan))
    # A leap across a gap is a break in the series, such as a rebasing, and will not be reversed.
    usual = lagged(smoothed(np.abs(changes), 1 / season), [1])[:, 0]
    changes[np.isnan(lagged(values, [1])[:, 0]) & (np.abs(changes) > _STEP * usual)] = 0.0
    by_year = np.append(changes, np.zeros(-count % season)).reshape(-1, season)
    singles = by_year.cumsum(axis=0).ravel()[:count]
    entering = local_level(singles, patterns(singles, (float(season),), horizon))
    leaving = np.column_stack([lagged(singles, np.arange(season)[::-1]), entering])[:, :horizon]
    forecasts = values[:, None] + np.cumsum(entering - leaving, axis=1)
    forecasts[: 2 * season] = np.nan
    return forecasts


def _near(horizon: int) -> Array:
    """1 for as many steps as there are lags, then fading: far ahead, single values are noise."""
    return np.minimum(_LAGS / np.arange(1, horizon + 1), 1.0) ** 2
