import numpy as np

from detectors.forecast.history import History
from detectors.forecast.rolling import roll


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def autoregressive(length, phi, seed=0):
    values = noise(length, seed)
    for t in range(1, length):
        values[t] += phi * values[t - 1]
    return values


def wave(length, cycle):
    return np.sin(2 * np.pi * np.arange(length) / cycle)


def rolled(values, first, horizon=1, model="auto", season=None, predictors=None):
    """The forecast tables from each origin since `first` that has all outcomes, and those."""
    history = History.of(values, season, predictors)
    origins = history.observed[(history.observed >= first)]
    origins, steps = origins[origins < len(history) - horizon], np.arange(1, horizon + 1)
    return roll(history, model, origins, steps, 1000).table, history.outcomes(origins, steps)


def rmse(*arguments, **options):
    """For each horizon."""
    table, outcomes = rolled(*arguments, **options)
    return np.sqrt(np.nanmean((outcomes - table[..., 0]) ** 2, axis=0))
