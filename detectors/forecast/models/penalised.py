"""Ridge, lasso and elastic net, the penalty chosen on folds in time order."""

import numpy as np
from sklearn.linear_model import ElasticNetCV, Ridge

from detectors.arrays import Array, Indices
from detectors.forecast.direct import Predict, direct, fitted, tuned
from detectors.forecast.features import Training
from detectors.forecast.history import History

_RIDGE_PENALTIES = np.geomspace(1e-4, 100, 10)
_LASSO_PENALTIES = np.geomspace(0.7, 0.003, 14)
# With more inputs than this share of the rows, the lightest penalties overfit and converge slowly.
_WIDE = 0.5
ELASTIC_SHARES = (0.2, 0.5, 0.8)


def ridge(history: History, origins: Indices, horizons: Indices, refit: int) -> Array:
    """Shrinks all coefficients."""
    return direct(_ridge, history, origins, horizons, refit)


def lasso(history: History, origins: Indices, horizons: Indices, refit: int) -> Array:
    """Sets most coefficients to zero."""
    return direct(lambda training: _sparse(training, (1.0,)), history, origins, horizons, refit)


def elastic_net(history: History, origins: Indices, horizons: Indices, refit: int) -> Array:
    """A mix of the two penalties."""
    return direct(lambda t: _sparse(t, ELASTIC_SHARES), history, origins, horizons, refit)


def sparse_coefficients(training: Training, lasso_shares: tuple[float, ...]) -> Array:
    """A column of coefficients for each target."""
    rows, columns = training.inputs.shape
    search = ElasticNetCV(
        l1_ratio=lasso_shares,
        alphas=_LASSO_PENALTIES[:8] if columns > _WIDE * rows else _LASSO_PENALTIES,
        cv=training.folds(),
        precompute=False,
        max_iter=500,
        tol=1e-3,
    )
    return np.column_stack([search.fit(training.inputs, y).coef_ for y in training.targets.T])


def _ridge(training: Training) -> Predict:
    penalty = tuned(Ridge, list(len(training.inputs) * _RIDGE_PENALTIES), training, folds=3)
    return fitted(Ridge(penalty), training.inputs, training.targets)


def _sparse(training: Training, lasso_shares: tuple[float, ...]) -> Predict:
    coefficients = sparse_coefficients(training, lasso_shares)
    return lambda rows: rows @ coefficients
