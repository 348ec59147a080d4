"""Networks with one hidden layer, their weight decay chosen on the last rows of the window."""

from dataclasses import replace

import numpy as np
from sklearn.neural_network import MLPRegressor

from detectors.arrays import Array, Indices
from detectors.forecast.direct import Predict, direct, fitted, tuned
from detectors.forecast.features import Training
from detectors.forecast.history import History
from detectors.forecast.models.penalised import sparse_coefficients

_DECAYS = (100.0, 20.0, 3.0, 0.3)
_MLP_UNITS = 10
_AVERAGED = 20
_MOST_PREDICTORS = 8
_ITERATIONS = 50


def mlp(history: History, origins: Indices, horizons: Indices, refit: int) -> Array:
    """One perceptron on every input."""
    return direct(lambda t: _networks(t, _MLP_UNITS, 1), history, origins, horizons, refit)


def nnar(history: History, origins: Indices, horizons: Indices, refit: int) -> Array:
    """The mean of 20 small networks on the lags that AIC picks and the seasonal lag."""
    return direct(_autoregressive, history, origins, horizons, refit, short_cycle=False)


def nnarx(history: History, origins: Indices, horizons: Indices, refit: int) -> Array:
    """`nnar`, with the predictors that a lasso picks."""
    return nnar(history, origins, horizons, refit)


def _autoregressive(training: Training) -> Predict:
    own = training.lags + training.calendar
    seasonal = [lag for lag in -training.horizons % training.season if lag < training.lags]
    chosen = {*range(_order(training)), *seasonal, *range(training.lags, own)}
    if training.inputs.shape[1] > own:
        weights = np.abs(sparse_coefficients(training, (1.0,))).sum(axis=1)[own:]
        chosen.update(own + i for i in np.argsort(-weights)[:_MOST_PREDICTORS] if weights[i] > 0)
    columns = sorted(chosen)
    narrow = replace(training, inputs=training.inputs[:, columns])
    predict = _networks(narrow, (len(columns) + 2) // 2, _AVERAGED)
    return lambda rows: predict(rows[:, columns])


def _order(training: Training) -> int:
    """The number of lags with the least AIC in a linear model."""
    target = training.targets[:, 0]
    basis = np.linalg.qr(training.inputs[:, : training.lags])[0]
    residual = np.maximum(target @ target - np.cumsum((target @ basis) ** 2), 1e-9)
    return 1 + int(np.argmin(len(target) * np.log(residual) + 2 * np.arange(training.lags)))


def _networks(training: Training, units: int, count: int) -> Predict:
    def network(decay: float, seed: int = 0) -> MLPRegressor:
        return MLPRegressor(
            hidden_layer_sizes=(units,),
            activation="tanh",
            solver="lbfgs",
            alpha=decay,
            max_iter=_ITERATIONS,
            tol=1e-3,
            random_state=seed,
        )

    decay = tuned(network, _DECAYS, training, folds=1)
    ensemble = [fitted(network(decay, i), training.inputs, training.targets) for i in range(count)]
    return lambda rows: np.mean([predict(rows) for predict in ensemble], axis=0)
