"""river's forecasters, which learn one value at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from river import linear_model, optim, preprocessing, time_series

from detectors.forecast.history import Array, History, Indices, carried_forward

_FEWEST_VALUES = 12
# Holt-Winters' gains for the level, the trend and the season.
_GAINS = (0.2, 0.02, 0.2)
_LEARNING_RATE = 0.005


def snarimax(history: History, origins: Indices, horizons: Indices, refit: int) -> Array:
    """A seasonal ARIMA by gradient descent, differenced if the first values wander."""
    season = history.short_season

    def make(first: Array) -> Any:
        regressor = preprocessing.StandardScaler() | linear_model.LinearRegression(
            optimizer=optim.SGD(_LEARNING_RATE), intercept_lr=_LEARNING_RATE
        )
        wanders = np.diff(first).var() < 0.5 * first.var()
        return time_series.SNARIMAX(
            p=3, d=int(wanders), q=1, m=season, sp=int(season > 1), regressor=regressor
        )

    return _streamed(make, history, origins, horizons)


def holt_winters(history: History, origins: Indices, horizons: Indices, refit: int) -> Array:
    """Additive exponential smoothing of a level, a trend and a seasonal pattern."""
    season = history.short_season
    gains = _GAINS if season > 1 else _GAINS[:2]
    options = {"seasonality": season} if season > 1 else {}
    return _streamed(
        lambda first: time_series.HoltWinters(*gains, **options), history, origins, horizons
    )


def _streamed(
    make: Callable[[Array], Any], history: History, origins: Indices, horizons: Indices
) -> Array:
    """Feed the model values scaled by the first ones. A gap is bridged: one NaN would ruin it."""
    forecasts = np.full((len(origins), len(horizons)), np.nan)
    start = int(history.observed[0])
    ready = start + max(_FEWEST_VALUES, 2 * history.short_season)
    values = carried_forward(history.values)
    first = values[start:ready]
    mean, scale = first.mean(), first.std() or abs(first.mean()) or 1.0
    model = make(first)
    places = {origin: place for place, origin in enumerate(origins.tolist())}
    for row in range(start, int(origins[-1]) + 1):
        bridged = row >= ready and np.isnan(history.values[row])
        model.learn_one(model.forecast(1)[0] if bridged else float((values[row] - mean) / scale))
        if row in places and row >= ready - 1:
            path = np.array(model.forecast(int(horizons[-1])))
            forecasts[places[row]] = mean + scale * path[horizons - 1]
    return forecasts
