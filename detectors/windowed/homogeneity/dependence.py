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

from detectors.arrays import Array
from detectors.stats.autoregression import Autoregression, fit_autoregression
from detectors.stats.scale import noise_scale
from detectors.windowed.homogeneity.scores import (
    about_steps,
    standardised,
    winsorised,
)
from detectors.windowed.pelt.costs import MEAN
from detectors.windowed.pelt.partition import partition

# The k-th step costs STEP_PENALTY ln n - REPEAT_DISCOUNT ln k, since a series that has changed
# once may well change again. In simulations this keeps a 5% test near 5% up to rho = 0.9.
STEP_PENALTY, REPEAT_DISCOUNT = 2.6, 2.0
# PELT proposes steps at these multiples of ln n, in units of the noise between neighbours.
PROPOSAL_PENALTIES = (1.5, 2.2, 3.3, 5, 8, 12, 18, 27, 40, 70)
# A proposal's regimes hold at least so many values on average, and so many each.
MEAN_SIZE, MIN_SIZE = 6, 3


@dataclass
class Pool:
    """What the tests of a scan share: the noise within the whole series' regimes.

    A piece alone is often too short to tell its own change from persistent noise.
    """

    # Set by the first test, on the whole series, if a model with regimes fits best.
    noise: Autoregression | None = None
    tests: int = 0


def _models(
    scores: Array, values: Array, shape: Array | None, earlier: int = 0
) -> list[tuple[float, Autoregression]]:
    """The noise in the scores without a change and about the best changes, each with its cost.

    The costs are those of the values, since ranks hide how sharp a large step is. `earlier`
    counts the steps that are known outside these values.
    """
    values = winsorised(values)
    plain = fit_autoregression(values).cost, fit_autoregression(scores)
    removals: list[tuple[int, Callable[[Array], Array]]] = [
        (len(onsets), partial(about_steps, onsets=onsets)) for onsets in _likely_steps(values)
    ]
    if shape is not None and shape.any():
        removals.append((1, lambda series: series - shape * (shape @ series) / (shape @ shape)))
    if not removals:
        return [plain]
    costs = [
        _penalty(count, earlier, len(scores)) + fit_autoregression(remove(values)).cost
        for count, remove in removals
    ]
    _, remove = removals[int(np.argmin(costs))]
    return [plain, (min(costs), fit_autoregression(remove(scores)))]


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


def _filtered(scores: Array, noise: Autoregression) -> Array:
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
    noise = fit_autoregression(standardised(residuals))
    slack = max(1 - float(noise.weights.sum()), 1 / len(residuals))
    return max(1.0, noise.variance / slack**2)
