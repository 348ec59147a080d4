"""A random forest on own lags, the calendar and the predictors."""

from sklearn.ensemble import RandomForestRegressor

from detectors.arrays import Array, Indices
from detectors.forecast.direct import Predict, direct, fitted
from detectors.forecast.features import Training
from detectors.forecast.history import History

_MOST_TRIED = 40


def forest(history: History, origins: Indices, horizons: Indices, refit: int) -> Array:
    """Direct forecasts. A forest cannot go beyond the values that it has seen."""
    return direct(grow, history, origins, horizons, refit)


def grow(training: Training) -> Predict:
    """Breiman's settings for regression: a third of the inputs a split, five rows a leaf."""
    tried = min(max(training.inputs.shape[1] // 3, 1), _MOST_TRIED)
    trees = RandomForestRegressor(100, min_samples_leaf=5, max_features=tried, random_state=0)
    return fitted(trees, training.inputs, training.targets)
