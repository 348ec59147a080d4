"""The allowance for autocorrelation.

A test runs on what an autoregression leaves of its scores. The difficulty is that a shift looks
like autocorrelation and autocorrelation like shifts. Fitted to the raw scores, the filter removes
the shift; fitted about the best step, it is too weak just when noise has made a step. So the steps
and the order of the autoregression are weighed together, by Schwarz's criterion.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from math import log

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from detectors.arrays import Array
from detectors.windowed.homogeneity.scores import (
    about_steps,
    standardised,
    strongest_steps,
    tamed,
)

# Enough for a year-on-year rate of monthly data.
MAX_ORDER = 13
MAX_STEPS = 20
# The price of a step, in parameters. In simulations this keeps a 5% test near 5% up to rho = 0.9.
STEP_PRICE = 2.3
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


def _accounts(scores: Array, values: Array, shape: Array | None) -> list[tuple[float, Noise]]:
    """The noise in the scores without a change and about the best changes, each with its cost.

    The costs are those of the values, since ranks hide how sharp a large step is.
    """
    price = STEP_PRICE * log(len(scores))
    values = tamed(values)
    plain = fit_noise(values).cost, fit_noise(scores)
    removals: list[tuple[int, Callable[[Array], Array]]] = [
        (len(onsets), partial(about_steps, onsets=onsets)) for onsets in _likely_steps(scores)
    ]
    if shape is not None and shape.any():
        removals.append((1, lambda series: series - shape * (shape @ series) / (shape @ shape)))
    if not removals:
        return [plain]
    costs = [count * price + fit_noise(remove(values)).cost for count, remove in removals]
    _, remove = removals[int(np.argmin(costs))]
    return [plain, (min(costs), fit_noise(remove(scores)))]


def _likely_steps(scores: Array) -> Iterator[list[int]]:
    """Ever longer lists of onsets, for as long as each might be worth its price."""
    onsets: list[int] = []
    unexplained = float(scores @ scores)
    for onset, gain in islice(strongest_steps(scores, min_size=3), MAX_STEPS):
        if gain * len(scores) <= unexplained * log(len(scores)) + 1e-6:
            return
        onsets = [*onsets, onset]
        unexplained -= gain
        yield onsets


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
    """The standardised scores of some values, without the autocorrelation of their best account."""
    _, noise = min(_accounts(scores, values, None), key=lambda account: account[0])
    return _filtered(scores, noise)


def whitened_p_value(
    p_value_of: Callable[[Array], float],
    scores: Array,
    values: Array,
    shape: Array | None = None,
) -> float:
    """A test's p-value on whitened scores, averaged over the accounts with and without changes.

    Trusting the better account alone would give tiny p-values whenever noise mimics a step.
    `shape` is one more change to weigh, such as a fitted ramp.
    """
    accounts = _accounts(scores, values, shape)
    costs = np.array([cost for cost, _ in accounts])
    p_values = [p_value_of(_filtered(scores, noise)) for _, noise in accounts]
    return float(np.average(p_values, weights=np.exp((costs.min() - costs) / 2)))


def inflation(residuals: Array) -> float:
    """How many times autocorrelation multiplies the variance of a long sum; at least 1."""
    noise = fit_noise(standardised(residuals))
    slack = max(1 - float(noise.weights.sum()), 1 / len(residuals))
    return max(1.0, noise.variance / slack**2)
