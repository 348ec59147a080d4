"""river's forecasters, which learn one value at a time.

A few settings run side by side, and the one with the least recent one-step error forecasts.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from river import compose, linear_model, time_series

from detectors.arrays import Array, Indices
from detectors.forecast.history import History
from detectors.stats.lags import carried_forward

_FEWEST_VALUES = 12
_MEMORY = 0.98
# Holt-Winters' gains for the level, the trend and the season.
_GAINS = ((0.2, 0.02, 0.2), (0.05, 0.02, 0.1), (0.5, 0.05, 0.3), (0.9, 0.05, 0.5))


def snarimax(history: History, origins: Indices, horizons: Indices, refit: int) -> Array:
    """A seasonal ARIMA estimated by recursive least squares, on the values or their changes."""
    season = history.short_season

    def model(d: int) -> Any:
        regressor = (
            compose.FuncTransformer(_with_constant) | linear_model.BayesianLinearRegression()
        )
        sp = 2 * (season > 1)
        return time_series.SNARIMAX(p=3, d=d, q=1, m=season, sp=sp, regressor=regressor)

    return _streamed([model(0), model(1)], history, origins, horizons)


def holt_winters(history: History, origins: Indices, horizons: Indices, refit: int) -> Array:
    """Additive exponential smoothing of a level, a trend and perhaps a seasonal pattern."""
    season = history.short_season
    models = [time_series.HoltWinters(level, trend) for level, trend, _ in _GAINS]
    if season > 1:
        models += [time_series.HoltWinters(*gains, seasonality=season) for gains in _GAINS]
    return _streamed(models, history, origins, horizons)


def _with_constant(inputs: dict[str, float]) -> dict[str, float]:
    return inputs | {"constant": 1.0}


def _streamed(
    models: Sequence[Any], history: History, origins: Indices, horizons: Indices
) -> Array:
    """Feed the models values scaled by the first ones. A gap is bridged: a NaN would ruin them."""
    forecasts = np.full((len(origins), len(horizons)), np.nan)
    start = int(history.observed[0])
    ready = start + max(_FEWEST_VALUES, 2 * history.short_season)
    values = carried_forward(history.values)
    first = values[start:ready]
    mean, scale = first.mean(), first.std() or abs(first.mean()) or 1.0
    places = {origin: place for place, origin in enumerate(origins.tolist())}
    losses = np.zeros(len(models))
    for row in range(start, int(origins[-1]) + 1):
        value = float((values[row] - mean) / scale)
        for number, model in enumerate(models):
            expected = model.forecast(1)[0] if row >= ready else value
            actual = expected if np.isnan(history.values[row]) else value
            losses[number] = _MEMORY * losses[number] + abs(actual - expected)
            model.learn_one(actual)
        if row in places and row >= ready - 1:
            path = np.array(models[int(losses.argmin())].forecast(int(horizons[-1])))
            forecasts[places[row]] = mean + scale * path[horizons - 1]
    return forecasts
