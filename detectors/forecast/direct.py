"""Direct forecasts: a learner maps what is known at an origin straight to the values ahead."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from detectors.arrays import Array, Indices
from detectors.forecast import features
from detectors.forecast.features import Training
from detectors.forecast.history import History

Predict = Callable[[Array], Array]
Learner = Callable[[Training], Predict]
Setting = TypeVar("Setting")


@dataclass(frozen=True)
class Problem:
    """A scaled training window, the scaled inputs at the origins, and the way back to units."""

    training: Training
    inputs: Array
    mean: Array
    deviation: Array


def direct(
    learn: Learner,
    history: History,
    origins: Indices,
    horizons: Indices,
    refit: int,
    short_cycle: bool = True,
) -> Array:
    """Run a learner as a model. Horizons 1, 2-3, 4-7, 8-15 and so on each share one estimate."""
    calendar = features.calendar_terms(history, short_cycle)
    predictors = features.predictor_terms(history)
    bands = np.floor(np.log2(horizons))
    forecasts = np.full((len(origins), len(horizons)), np.nan)
    for block in features.blocks(origins, refit):
        for band in np.unique(bands):
            columns = bands == band
            if task := problem(history, calendar, predictors, origins[block], horizons[columns]):
                scaled = learn(task.training)(task.inputs).reshape(len(task.inputs), -1)
                forecasts[block, columns] = task.mean + task.deviation * scaled
    return forecasts


def problem(
    history: History, calendar: Array, predictors: Array, origins: Indices, horizons: Indices
) -> Problem | None:
    """What could be learned at the first origin; None if the rows are too few."""
    past = history.rows(0, int(origins[0]) + 1)
    observed = past.observed
    lags = features.lag_count(history, len(observed))
    rows = observed[observed >= observed[0] + lags - 1]
    rows = rows[~np.isnan(past.outcomes(rows, horizons)).any(axis=1)][-features.window(history) :]
    if len(rows) < max(features.FEWEST_ROWS, 2 * lags):
        return None
    table = np.column_stack([features.own_lags(history, lags), calendar, predictors])
    own = lags + calendar.shape[1]
    inputs = features.standardised(table, rows, np.concatenate([rows, origins]), own)
    targets = past.outcomes(rows, horizons)
    mean, deviation = targets.mean(axis=0), targets.std(axis=0)
    scaled = (targets - mean) / np.where(deviation > 0, deviation, 1.0)
    training = Training(
        inputs[: len(rows)], scaled, horizons, lags, calendar.shape[1], history.short_season
    )
    return Problem(training, inputs[len(rows) :], mean, deviation)


def fitted(estimator: Any, inputs: Array, targets: Array) -> Predict:
    """Fit a scikit-learn estimator. Its predictions have a column for each target."""
    estimator.fit(inputs, targets if targets.shape[1] > 1 else targets[:, 0])
    return lambda rows: estimator.predict(rows).reshape(len(rows), -1)


def tuned(
    make: Callable[[Setting], Any], settings: Sequence[Setting], training: Training, folds: int
) -> Setting:
    """The setting whose estimator errs least on folds in time order."""
    inputs, targets = training.inputs, training.targets

    def error(setting: Setting) -> float:
        return sum(
            np.square(
                fitted(make(setting), inputs[fit], targets[fit])(inputs[test]) - targets[test]
            ).sum()
            for fit, test in training.folds(folds)
        )

    return min(settings, key=error)
