"""Least squares on a cycle of the series' own lags: AR(12) for monthly data."""

import numpy as np

from detectors.arrays import Array, Indices
from detectors.forecast.direct import Predict, direct
from detectors.forecast.features import Training
from detectors.forecast.history import History


def autoregression(history: History, origins: Indices, horizons: Indices, refit: int) -> Array:
    """Direct forecasts. Cycles too long for lags enter as harmonics."""
    return direct(_least_squares, history, origins, horizons, refit, short_cycle=False)


def _least_squares(training: Training) -> Predict:
    coefficients = np.linalg.lstsq(training.inputs, training.targets, rcond=1e-8)[0]
    return lambda rows: rows @ coefficients
