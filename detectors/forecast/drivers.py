"""What a forecast rests on: coefficients, and importance on rows not trained on."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from detectors.arrays import Array
from detectors.forecast import features
from detectors.forecast.direct import problem
from detectors.forecast.features import Training
from detectors.forecast.history import History
from detectors.forecast.models.forest import grow
from detectors.forecast.models.penalised import ELASTIC_SHARES, sparse_coefficients

_SHUFFLES = 10


@dataclass(frozen=True)
class Driver:
    driver: str
    # The elastic net's change in the forecast when the driver's terms are each one standard
    # deviation higher. NaN for the calendar.
    coefficient: float
    # The share by which the forest's mean squared error grows when the driver is shuffled.
    importance: float


def drivers(history: History, horizon: int, names: Sequence[str]) -> list[Driver]:
    """Own lags, the calendar and the named predictors, most important first.

    Empty if the history is too short to learn from.
    """
    calendar, predictors = features.calendar_terms(history), features.predictor_terms(history)
    task = problem(history, calendar, predictors, history.observed[-1:], np.array([horizon]))
    if task is None:
        return []
    groups = _groups(task.training, names)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        weights = sparse_coefficients(task.training, ELASTIC_SHARES)[:, 0] * task.deviation
    importances = _importances(task.training, [columns for _, columns in groups])
    found = [
        Driver(name, np.nan if name == "(calendar)" else float(weights[columns].sum()), importance)
        for (name, columns), importance in zip(groups, importances, strict=True)
    ]
    return sorted(found, key=lambda driver: -driver.importance)


def _groups(training: Training, names: Sequence[str]) -> list[tuple[str, slice]]:
    """Each driver with its columns of the inputs."""
    own = training.lags + training.calendar
    size = (training.inputs.shape[1] - own) // max(len(names), 1)
    groups = [(f"(own lag {lag + 1})", slice(lag, lag + 1)) for lag in range(training.lags)]
    if training.calendar:
        groups.append(("(calendar)", slice(training.lags, own)))
    return groups + [
        (name, slice(own + i * size, own + (i + 1) * size)) for i, name in enumerate(names)
    ]


def _importances(training: Training, groups: list[slice]) -> list[float]:
    ((fit, test),) = training.folds(1)
    predict = grow(replace(training, inputs=training.inputs[fit], targets=training.targets[fit]))
    inputs, targets = (
        np.tile(x[test], (_SHUFFLES, 1)) for x in (training.inputs, training.targets)
    )
    generator = np.random.default_rng(0)
    order = np.concatenate([generator.permutation(len(test)) for _ in range(_SHUFFLES)])

    def error(table: Array) -> float:
        return float(np.square(predict(table) - targets).mean())

    usual, importances = error(inputs), []
    for columns in groups:
        shuffled = inputs.copy()
        shuffled[:, columns] = inputs[order, columns]
        importances.append(error(shuffled) / usual - 1 if usual else 0.0)
    return importances
