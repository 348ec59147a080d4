"""Seasonal ARIMA with its order chosen stepwise, after Hyndman and Khandakar (2008)."""

from functools import cache
from typing import Any

import numpy as np
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.statespace.tools import diff
from statsmodels.tsa.stattools import kpss

from detectors.arrays import Array, Indices
from detectors.forecast import features
from detectors.forecast.history import History
from detectors.stats.lags import carried_forward

# The orders p, q, P and Q.
Orders = tuple[int, ...]

_FEWEST_VALUES = 16
_LARGEST_P, _LARGEST_Q = 3, 2
_MOST_FITS = 12
# The share of variance above which a seasonal pattern is differenced away.
_STRONG_SEASON = 0.64


def sarima(history: History, origins: Indices, horizons: Indices, refit: int) -> Array:
    """Iterated forecasts. Cycles too long for seasonal lags enter as harmonics."""
    forecasts = np.full((len(origins), len(horizons)), np.nan)
    for block in features.blocks(origins, refit):
        first = int(origins[block][0])
        known = history.observed[history.observed <= first]
        known = known[known > first - features.window(history)]
        if len(known) >= _FEWEST_VALUES and np.ptp(history.values[known]) > 0:
            start = int(known[0])
            part = history.rows(start, int(origins[block][-1]) + 1)
            forecasts[block] = _from_one_estimate(part, origins[block] - start, horizons)
    return forecasts


def _from_one_estimate(history: History, origins: Indices, horizons: Indices) -> Array:
    trained = int(origins[0]) + 1
    season = history.short_season if trained >= 3 * history.short_season else 1
    fixed = _fixed_part(history, trained, int(horizons[-1]), drift=False)
    d, seasonal_d = _differences(
        carried_forward(history.values[:trained]) - fixed[:trained], season
    )
    if d + seasonal_d == 1:
        fixed = _fixed_part(history, trained, int(horizons[-1]), drift=True)
    rest = history.values - fixed[: len(history)]
    changes = diff(rest[:trained], d, seasonal_d, season)
    scale = np.nanstd(changes) or 1.0
    orders, parameters = _search(changes / scale, season)
    model = _model(rest / scale, orders, season, d, seasonal_d)
    states = model.filter(np.append(parameters, 1.0)).predicted_state[:, origins + 1]
    paths = []
    for _ in range(horizons[-1]):
        paths.append(model["design"][0] @ states)
        states = model["transition"] @ states
    return scale * np.array(paths)[horizons - 1].T + fixed[origins[:, None] + horizons]


def _fixed_part(history: History, trained: int, horizon: int, drift: bool) -> Array:
    """The mean, any drift and the long cycles, estimated on the first `trained` rows."""
    extended = History.of(np.zeros(len(history) + horizon), history.cycles)
    terms = [np.ones(len(extended))] + ([np.arange(len(extended)) / trained] if drift else [])
    if trained > max(history.long_cycles, default=0):
        terms.append(features.calendar_terms(extended, short_cycle=False))
    design = np.column_stack(terms)
    rows = history.observed[history.observed < trained]
    return design @ np.linalg.lstsq(design[rows], history.values[rows], rcond=None)[0]


def _differences(values: Array, season: int) -> tuple[int, int]:
    """How often to difference: by KPSS tests, and seasonally by the strength of the pattern."""
    seasonal_d = 0
    if season > 1:
        trend = np.convolve(values, np.full(season, 1 / season), "valid")
        detrended = values[season // 2 :][: len(trend)] - trend
        by_cycle = detrended[len(detrended) % season :].reshape(-1, season)
        noise = by_cycle.var(axis=0, ddof=1).mean()
        seasonal_d = int(noise < (1 - _STRONG_SEASON) * by_cycle.var())
    for d in range(2):
        changes = diff(values, d, seasonal_d, season)
        lags = int(3 * np.sqrt(len(changes)) / 13)
        if not changes.std() or kpss(changes, nlags=lags)[1] > 0.05:
            return d, seasonal_d
    return 2 - seasonal_d, seasonal_d


def _model(
    values: Array, orders: Orders, season: int, d: int = 0, seasonal_d: int = 0, **options: bool
) -> Any:
    p, q, seasonal_p, seasonal_q = orders
    seasonal = (seasonal_p, seasonal_d, seasonal_q, season) if season > 1 else (0, 0, 0, 0)
    return SARIMAX(values, order=(p, d, q), seasonal_order=seasonal, **options)


def _search(changes: Array, season: int) -> tuple[Orders, Array]:
    """Move to a neighbouring order for as long as that lowers the corrected AIC."""
    count = int(np.isfinite(changes).sum())

    @cache
    def estimate(orders: Orders) -> tuple[float, Array]:
        model = _model(changes, orders, season, concentrate_scale=True)
        try:
            found = model.fit(disp=False, maxiter=25, return_params=True) if any(orders) else []
            size = len(found) + 1
            score = -2 * model.loglike(found) + 2 * size * count / max(count - size - 1, 1)
        except (ValueError, IndexError):
            return np.inf, np.zeros(sum(orders))
        return score if np.isfinite(score) else np.inf, np.asarray(found)

    seasonal = int(season > 1)
    short = max(season - 1, 1) if seasonal else _LARGEST_P
    largest = (min(_LARGEST_P, short), min(_LARGEST_Q, short), seasonal, seasonal)
    starts = [(0, 0, 0, 0), (1, 0, seasonal, 0), (0, 1, 0, seasonal), (1, 1, seasonal, seasonal)]
    best: Orders = min(starts, key=lambda orders: estimate(orders)[0])
    while True:
        for orders in _neighbours(best, largest):
            if estimate.cache_info().currsize >= _MOST_FITS:
                return best, estimate(best)[1]
            if estimate(orders)[0] < estimate(best)[0]:
                best = orders
                break
        else:
            return best, estimate(best)[1]


def _neighbours(orders: Orders, largest: Orders) -> list[Orders]:
    return [
        (*orders[:place], order + step, *orders[place + 1 :])
        for step in (-1, 1)
        for place, order in enumerate(orders)
        if 0 <= order + step <= largest[place]
    ]
