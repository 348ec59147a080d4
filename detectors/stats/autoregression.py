"""Autoregressions fitted to the residuals of one column."""

from dataclasses import dataclass
from math import log

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from detectors.arrays import Array

# Enough for a year-on-year rate of monthly data.
MAX_ORDER = 13
# The ratio of each lag's weight to the one before, in the model of a slow drift.
FADE = 0.7


@dataclass(frozen=True, eq=False)
class Autoregression:
    # The weights of the last value, the one before, and so on.
    weights: Array
    # The variance of the innovations.
    variance: float
    # Schwarz's criterion: lower is better.
    cost: float


def fit_autoregression(residuals: Array) -> Autoregression:
    """The best autoregression, corrected for least squares' bias towards too little persistence."""
    longest = min(MAX_ORDER, max(1, len(residuals) // 10))
    # Columns: the lags in order, then the value itself.
    rows = np.roll(sliding_window_view(residuals, longest + 1)[:, ::-1], -1, axis=1)
    rows = rows - rows.mean(axis=0)
    size = len(rows)
    # The ridge keeps constants and exact cycles solvable.
    moments = rows.T @ rows / size + 1e-9 * np.eye(longest + 1)
    best = min(_free_lags(moments, size), _fading_lags(moments, size), key=lambda fit: fit.cost)
    persistence = best.weights.sum()
    best.weights[0] += min((1 + 3 * max(persistence, 0)) / size, 1 - persistence)
    return best


def _free_lags(moments: Array, size: int) -> Autoregression:
    # One Cholesky factor holds the fits of every order.
    factor = np.linalg.cholesky(moments)
    variances = np.cumsum(factor[-1, ::-1] ** 2)[::-1][1:]
    costs = size * np.log(variances) + np.arange(1, len(moments)) * log(size)
    order = int(np.argmin(costs)) + 1
    weights = np.linalg.solve(factor[:order, :order].T, factor[-1, :order])
    return Autoregression(weights, float(variances[order - 1]), float(costs[order - 1]))


def _fading_lags(moments: Array, size: int) -> Autoregression:
    """A slow drift under quick noise, as in monthly inflation: many lags, each too weak alone."""
    fading = FADE ** np.arange(len(moments) - 1)
    covariance = fading @ moments[:-1, -1]
    slope = covariance / (fading @ moments[:-1, :-1] @ fading)
    variance = float(moments[-1, -1] - slope * covariance)
    return Autoregression(slope * fading, variance, size * log(variance) + 2 * log(size))


def autoregressive_deviance(residuals: Array) -> float:
    """Minus twice the log-likelihood of one column as AR(2) noise, up to a constant."""
    lags = np.stack([residuals[1:-1], residuals[:-2]])
    left = residuals[2:] - np.linalg.lstsq(lags @ lags.T, lags @ residuals[2:])[0] @ lags
    return len(left) * float(np.log(np.mean(left**2) + 1e-14))
