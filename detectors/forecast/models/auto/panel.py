"""What predictors add to `auto`: three regressions on the errors that its own past leaves."""

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from detectors.arrays import Array, Mask
from detectors.forecast import features
from detectors.forecast.history import History
from detectors.forecast.models.auto.combination import QUICK, combined
from detectors.stats.filters import smoothed
from detectors.stats.scale import SD_PER_MEAN_DEVIATION

_REFIT = 12
_FEWEST_ROWS = 24
# The corrections start this many rows before the first origin, to have errors to weigh by.
_LEAD_IN = 120
# The prior variance of the predictors' effect, over that of the noise.
_LINEAR_SIGNAL, _SMOOTH_SIGNAL = 0.03, 0.5
# The lasso's penalty, as a share of the largest correlation that chance would give.
_THRESHOLD = 0.5
_LASSO_STEPS = 20
_LARGEST_ERROR = 4.0
# The kernel ridge explains this share of the series' level too, so it can pull it back to normal.
_LEVEL_SHARE = 0.3
# The gain of the errors' running size, and the least share of the median size that a row is given.
_SIZE_GAIN, _LEAST_SIZE = 0.1, 0.1
# The prior weight of a corrected forecast, against 1 for the uncorrected.
_CORRECTED_WEIGHT = 0.5


def with_predictors(history: History, own: Array, first: int) -> Array:
    """Combine `own` with its corrections, from row `first` on. Useless predictors lose weight."""
    rows, horizon = own.shape
    steps = np.arange(1, horizon + 1)
    errors = history.outcomes(np.arange(rows), steps) - own
    sizes = smoothed(np.append(np.nan, np.abs(errors[:-1, 0])), _SIZE_GAIN)
    own_terms = [history.values - own[:, 0], own[:, 0] - own[:, -1], own[:, 0]]
    table = np.column_stack([*own_terms, features.predictor_terms(history)])
    usable = np.flatnonzero((sizes > 0) & np.isfinite(sizes + own[:, 0]))
    levels = own.mean(axis=1)
    corrections = np.zeros((3, rows, horizon))
    for start in range(max(first - _LEAD_IN, 0) // _REFIT * _REFIT, rows, _REFIT):
        training = usable[usable < start][-features.WINDOW :]
        if len(training) >= _FEWEST_ROWS:
            block = np.arange(start, min(start + _REFIT, rows))
            known = training[:, None] + steps <= start
            both = np.concatenate([training, block])
            inputs = features.standardised(table, training, both)
            corrections[:, block] = _corrections(
                inputs, levels[both], errors[training], sizes[training], known
            )
    candidates = [
        (own, 1.0),
        *((own + correction, _CORRECTED_WEIGHT) for correction in corrections),
    ]
    return combined(history.values, candidates, QUICK)


def _corrections(inputs: Array, levels: Array, errors: Array, sizes: Array, known: Mask) -> Array:
    """By ridge, kernel ridge and lasso, for the rows that follow those with `errors`."""
    count = len(errors)
    # Turbulent rows count less.
    noise = np.sqrt(np.maximum(sizes / np.median(sizes), _LEAST_SIZE))
    targets = np.where(known, np.nan_to_num(errors), 0.0) / noise[:, None]
    units = SD_PER_MEAN_DEVIATION * np.abs(targets).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    targets = np.nan_to_num(targets / units).clip(-_LARGEST_ERROR, _LARGEST_ERROR)
    pull = _LEVEL_SHARE * (levels - levels[:count].mean())[:, None] / np.where(units, units, np.inf)
    with_level = targets + pull[:count] * known / noise[:, None]
    products = inputs @ inputs[:count].T / inputs.shape[1]
    squares = (inputs**2).mean(axis=1)
    closeness = np.exp(products - (squares[:, None] + squares[:count]) / 2)
    forecasts = [
        _kernel_ridge(_LINEAR_SIGNAL * products, noise, targets, known),
        _kernel_ridge(_SMOOTH_SIGNAL * closeness, noise, with_level, known) - pull[count:],
        inputs[count:] @ _lasso(inputs[:count] / noise[:, None], targets, known),
    ]
    return units * np.array(forecasts)


def _kernel_ridge(kernel: Array, noise: Array, targets: Array, known: Mask) -> Array:
    """Predict the kernel's rows beyond the training ones.

    Each horizon knows a leading run of the rows, and a Cholesky factor's leading block is that of
    the leading rows, so one factor serves all horizons.
    """
    count = len(noise)
    covariance = kernel[:count] / np.outer(noise, noise) + np.eye(count)
    factor = cholesky(covariance, lower=True)
    whitened = solve_triangular(factor, targets, lower=True) * known
    return solve_triangular(factor, (kernel[count:] / noise).T, lower=True).T @ whitened


def _lasso(inputs: Array, targets: Array, known: Mask) -> Array:
    """Coefficients for all horizons at once, by greedy coordinate descent."""
    norms = np.linalg.norm(inputs, axis=0) + 1e-9
    inputs, residuals = inputs / norms, targets.copy()
    coefficients = np.zeros((inputs.shape[1], targets.shape[1]))
    horizons = np.arange(targets.shape[1])
    for _ in range(_LASSO_STEPS):
        penalty = _THRESHOLD * np.sqrt(2 * np.log(2 * len(norms)) * (residuals**2).mean(axis=0))
        free = inputs.T @ residuals + coefficients
        moves = np.sign(free) * np.maximum(np.abs(free) - penalty, 0) - coefficients
        best = np.abs(moves).argmax(axis=0)
        coefficients[best, horizons] += moves[best, horizons]
        residuals -= inputs[:, best] * moves[best, horizons] * known
    return coefficients / norms[:, None]
