"""A direct regression for each horizon, which starts from a prior and learns row by row."""

from typing import NamedTuple

import numpy as np

from detectors.arrays import Array
from detectors.compiled import kernel
from detectors.stats.scale import SD_PER_MEAN_DEVIATION

# The degrees of freedom of the errors' Student distribution, which tames outliers.
_TAILS = 5.0
# Errors at neighbouring origins overlap, so each says less the longer the horizon.
_OVERLAP = 0.12
# The gain of the mean absolute error, to which one error adds at most so many times its size.
_NOISE_GAIN, _LARGEST_ERROR = 0.03, 5


class Term(NamedTuple):
    """A regressor, by row or by row and horizon, and its coefficient's prior at each horizon."""

    values: Array
    mean: float | Array
    sd: float | Array


def regression(
    values: Array, anchor: Array, terms: list[Term], scale: Array, horizon: int, drift: float
) -> Array:
    """Entry [t, h] forecasts row t + h + 1 as `anchor[t]` plus the terms, from rows up to t.

    This is a Kalman filter on the coefficients, which move by `drift` of their prior variance a
    row. The noise is taken to be proportional to `scale`, so turbulent stretches count less.
    """
    design = np.empty((len(values), len(terms)))
    means, variances = np.empty((2, horizon, len(terms)))
    for column, term in enumerate(terms):
        means[:, column], variances[:, column] = term.mean, term.sd**2
        if term.values.ndim == 1:
            design[:, column] = term.values
    changing = [(column, t.values) for column, t in enumerate(terms) if t.values.ndim == 2]
    forecasts = np.empty((horizon, len(values)))
    for h in range(horizon):
        for column, by_horizon in changing:
            design[:, column] = by_horizon[:, h]
        _filter(values, anchor, design, scale, means[h], variances[h], drift, h + 1, forecasts[h])
    return forecasts.T


@kernel
def _filter(
    values: Array,
    anchor: Array,
    design: Array,
    scale: Array,
    coefficients: Array,
    variances: Array,
    drift: float,
    steps: int,
    forecasts: Array,
) -> None:
    size = len(coefficients)
    covariance, gain = np.zeros((size, size)), np.zeros(size)
    for i in range(size):
        covariance[i, i] = variances[i]
    noise, count = 1.0, 0  # The mean absolute error, in units of the scale.
    for t in range(len(values)):
        origin = t - steps
        if origin >= 0 and scale[origin] > 0 and np.isfinite(values[t] - forecasts[origin]):
            error, fit_variance = values[t] - anchor[origin], 0.0
            # Only the lower triangle of the covariance is kept.
            for i in range(size):
                regressor = design[origin, i]
                error -= coefficients[i] * regressor
                covariance[i, i] += drift * variances[i]
                total = covariance[i, i] * regressor
                for j in range(i):
                    total += covariance[i, j] * design[origin, j]
                    gain[j] += covariance[i, j] * regressor
                gain[i] = total
            for i in range(size):
                fit_variance += gain[i] * design[origin, i]
            unit = (scale[origin] + scale[t]) / 2
            count += 1
            surprise = min(abs(error) / unit, _LARGEST_ERROR * noise) - noise
            noise = max(noise + max(_NOISE_GAIN, 1 / (count + 1)) * surprise, 1e-3)
            variance = (SD_PER_MEAN_DEVIATION * noise * unit) ** 2
            variance *= (_TAILS + error * error / (variance + fit_variance)) / (_TAILS + 1)
            precision = 1 / (fit_variance + variance * (1 + _OVERLAP * (steps - 1)))
            for i in range(size if 0 < precision < np.inf else 0):
                share = gain[i] * precision
                coefficients[i] += share * error
                for j in range(i + 1):
                    covariance[i, j] -= share * gain[j]
        forecast = anchor[t]
        for i in range(size):
            forecast += coefficients[i] * design[t, i]
        forecasts[t] = forecast
