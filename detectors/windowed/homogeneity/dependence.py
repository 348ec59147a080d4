"""The allowance for autocorrelation.

A test runs on what an autoregression leaves of its scores. The difficulty is that a shift looks
like autocorrelation and autocorrelation like shifts. Fitted to the raw scores, the filter removes
the shift; fitted about the best step, it is too weak just when noise has made a step. So the
regimes and the autoregression within them are weighed together, by Schwarz's criterion.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from math import lgamma, log

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from detectors.arrays import Array
from detectors.windowed.homogeneity.scores import (
    about_steps,
    standardised,
    winsorised,
)
from detectors.windowed.noise import noise_scale
from detectors.windowed.pelt.costs import MEAN
from detectors.windowed.pelt.partition import partition

# Enough for a year-on-year rate of monthly data.
MAX_ORDER = 13
# The k-th step costs STEP_PENALTY ln n - REPEAT_DISCOUNT ln k, since a series that has changed
# once may well change again. In simulations this keeps a 5% test near 5% up to rho = 0.9.
STEP_PENALTY, REPEAT_DISCOUNT = 2.6, 2.0
# PELT proposes steps at these multiples of ln n, in units of the noise between neighbours.
PROPOSAL_PENALTIES = (1.5, 2.2, 3.3, 5, 8, 12, 18, 27, 40, 70)
# A proposal's regimes hold at least so many values on average, and so many each.
MEAN_SIZE, MIN_SIZE = 6, 3
# The ratio of each lag's weight to the one before, in the model of a slow drift.
FADE = 0.7


@dataclass(frozen=True, eq=False)
class Noise:
    """An autoregression."""

    # The weights of the last value, the one before, and so on.
    weights: Array
    # The variance of the innovations.
    variance: float
    # Schwarz's criterion: lower is better.
    cost: float


@dataclass
class Pool:
    """What the tests of a scan share: the noise within the whole series' regimes.

    A piece alone is often too short to tell its own change from persistent noise.
    """

    # Set by the first test, on the whole series, if a model with regimes fits best.
    noise: Noise | None = None
    tests: int = 0


def fit_noise(residuals: Array) -> Noise:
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


def _free_lags(moments: Array, size: int) -> Noise:
    # One Cholesky factor holds the fits of every order.
    factor = np.linalg.cholesky(moments)
    variances = np.cumsum(factor[-1, ::-1] ** 2)[::-1][1:]
    costs = size * np.log(variances) + np.arange(1, len(moments)) * log(size)
    order = int(np.argmin(costs)) + 1
    weights = np.linalg.solve(factor[:order, :order].T, factor[-1, :order])
    return Noise(weights, float(variances[order - 1]), float(costs[order - 1]))


def _fading_lags(moments: Array, size: int) -> Noise:
    """A slow drift under quick noise, as in monthly inflation: many lags, each too weak alone."""
    fading = FADE ** np.arange(len(moments) - 1)
    covariance = fading @ moments[:-1, -1]
    slope = covariance / (fading @ moments[:-1, :-1] @ fading)
    variance = float(moments[-1, -1] - slope * covariance)
    return Noise(slope * fading, variance, size * log(variance) + 2 * log(size))


def _models(
    scores: Array, values: Array, shape: Array | None, earlier: int = 0
) -> list[tuple[float, Noise]]:
    """The noise in the scores without a change and about the best changes, each with its cost.

    The costs are those of the values, since ranks hide how sharp a large step is. `earlier`
    counts the steps that are known outside these values.
    """
    values = winsorised(values)
    plain = fit_noise(values).cost, fit_noise(scores)
    removals: list[tuple[int, Callable[[Array], Array]]] = [
        (len(onsets), partial(about_steps, onsets=onsets)) for onsets in _likely_steps(values)
    ]
    if shape is not None and shape.any():
        removals.append((1, lambda series: series - shape * (shape @ series) / (shape @ shape)))
    if not removals:
        return [plain]
    costs = [
        _penalty(count, earlier, len(scores)) + fit_noise(remove(values)).cost
        for count, remove in removals
    ]
    _, remove = removals[int(np.argmin(costs))]
    return [plain, (min(costs), fit_noise(remove(scores)))]


def _penalty(steps: int, earlier: int, n: int) -> float:
    repeats = lgamma(earlier + steps + 1) - lgamma(earlier + 1)
    return steps * STEP_PENALTY * log(n) - REPEAT_DISCOUNT * repeats


def _likely_steps(values: Array) -> Iterator[list[int]]:
    """The best partitions into regimes, from the finest to the coarsest."""
    n, column, last = len(values), values[:, None], None
    scaled = column / noise_scale(column)
    for penalty in PROPOSAL_PENALTIES:
        onsets = partition(scaled, MEAN.code, penalty * log(n), MIN_SIZE)
        if not onsets:
            return
        if onsets != last and len(onsets) * MEAN_SIZE <= n:
            yield onsets
        last = onsets


def _filtered(scores: Array, noise: Noise) -> Array:
    """Negative autocorrelation is left in: it only makes a test more cautious."""
    if noise.weights.sum() <= 0:
        return scores
    innovations = np.convolve(scores, np.r_[1.0, -noise.weights], mode="valid")
    if innovations.std() < 1e-6:
        return np.zeros_like(scores)
    # The first scores have no past to be judged by, so they count for neither regime.
    return standardised(np.r_[np.full(len(noise.weights), innovations.mean()), innovations])


def whitened(scores: Array, values: Array) -> Array:
    """The standardised scores of some values, without the autocorrelation of their best model."""
    _, noise = min(_models(scores, values, None), key=lambda model: model[0])
    return _filtered(scores, noise)


def whitened_p_value(
    p_value_of: Callable[[Array], float],
    scores: Array,
    values: Array,
    shape: Array | None = None,
    pool: Pool | None = None,
) -> float:
    """A test's p-value on whitened scores, averaged over the models with and without changes.

    Trusting the better model alone would give tiny p-values whenever noise mimics a step.
    `shape` is one more change to weigh, such as a fitted ramp. In a piece of a series that is known
    to have regimes, a change is trusted if it also stands out against their `pool`ed noise.
    """
    models = _models(scores, values, shape, earlier=int(bool(pool and pool.noise)))
    costs = np.array([cost for cost, _ in models])
    p_values = [p_value_of(_filtered(scores, noise)) for _, noise in models]
    p_value = float(np.average(p_values, weights=np.exp((costs.min() - costs) / 2)))
    if pool is None:
        return p_value
    pool.tests += 1
    if costs.argmin() == 1 and pool.tests == 1:
        pool.noise = models[1][1]
    elif costs.argmin() == 1 and pool.noise and len(scores) > 3 * len(pool.noise.weights):
        return min(p_value, max(p_values[1], p_value_of(_filtered(scores, pool.noise))))
    return p_value


def inflation(residuals: Array) -> float:
    """How many times autocorrelation multiplies the variance of a long sum; at least 1."""
    noise = fit_noise(standardised(residuals))
    slack = max(1 - float(noise.weights.sum()), 1 / len(residuals))
    return max(1.0, noise.variance / slack**2)
