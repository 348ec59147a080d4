"""The forecasts that any model should beat."""

import numpy as np

from detectors.arrays import Array, Indices
from detectors.forecast.history import History
from detectors.stats.lags import carried_forward

_WINDOW_WITHOUT_SEASON = 12


def random_walk(history: History, origins: Indices, horizons: Indices, refit: int = 1) -> Array:
    """The last value."""
    return np.repeat(carried_forward(history.values)[origins, None], len(horizons), axis=1)


def seasonal_naive(history: History, origins: Indices, horizons: Indices, refit: int = 1) -> Array:
    """The last value from the same point of the cycle, or the last value if there is none."""
    season = history.season
    cycles = np.append(history.values, np.full(-len(history) % season, np.nan)).reshape(-1, season)
    latest = np.append(carried_forward(cycles), np.nan)
    same_point = latest[np.maximum(origins[:, None] - (-horizons % season), -1)]
    return np.where(np.isnan(same_point), random_walk(history, origins, horizons), same_point)


def recent_mean(history: History, origins: Indices, horizons: Indices, refit: int = 1) -> Array:
    """The mean over the last cycle: of the last 12 months, for monthly data."""
    window = min(history.season if history.cycles else _WINDOW_WITHOUT_SEASON, len(history))
    present = ~np.isnan(history.values)
    sums, counts = (
        np.convolve(column, np.ones(window))[origins]
        for column in (np.where(present, history.values, 0.0), present)
    )
    means = np.divide(sums, counts, out=np.full(len(origins), np.nan), where=counts > 0)
    return np.repeat(means[:, None], len(horizons), axis=1)
