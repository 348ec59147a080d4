"""The allowance for autocorrelation.

A test runs on what an autoregression leaves of its scores. The difficulty is that a shift looks
like autocorrelation and autocorrelation like shifts. Fitted to the raw scores, the filter removes
the shift; fitted about the best step, it is too weak just when noise has made a step. So the steps
and the order of the autoregression are chosen together, by an information criterion.
"""

from dataclasses import dataclass
from itertools import islice
from math import log

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from detectors.windowed.change import Floats
from detectors.windowed.homogeneity.scores import about_steps, standardised, strongest_steps

# Enough for a year-on-year rate of monthly data.
MAX_ORDER = 13
MAX_STEPS = 20
# The price of a step, in parameters: its size, and twice that for its searched position.
STEP_PRICE = 3.0
FADE = 0.7


@dataclass(frozen=True, eq=False)
class Noise:
    """An autoregression."""

    # The weights of the last value, the one before, and so on.
    weights: Floats
    # The variance of the innovations.
    variance: float
    # Schwarz's criterion: lower is better.
    cost: float


def fit_noise(residuals: Floats) -> Noise:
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


def _free_lags(moments: Floats, size: int) -> Noise:
    # One Cholesky factor holds the fits of every order.
    factor = np.linalg.cholesky(moments)
    variances = np.cumsum(factor[-1, ::-1] ** 2)[::-1][1:]
    costs = size * np.log(variances) + np.arange(1, len(moments)) * log(size)
    order = int(np.argmin(costs)) + 1
    weights = np.linalg.solve(factor[:order, :order].T, factor[-1, :order])
    return Noise(weights, float(variances[order - 1]), float(costs[order - 1]))


def _fading_lags(moments: Floats, size: int) -> Noise:
    """A slow drift under quick noise, as in monthly inflation: many lags, each too weak alone."""
    fading = FADE ** np.arange(len(moments) - 1)
    covariance = fading @ moments[:-1, -1]
    slope = covariance / (fading @ moments[:-1, :-1] @ fading)
    variance = float(moments[-1, -1] - slope * covariance)
    return Noise(slope * fading, variance, size * log(variance) + 2 * log(size))


def noise_of(scores: Floats, shape: Floats | None = None) -> Noise:
    """The noise in standardised scores, about as many steps as are worth their price.

    `shape` is one more explanation to weigh, such as a fitted ramp, priced as one step.
    """
    price = STEP_PRICE * log(len(scores))
    accounts = [(0.0, fit_noise(scores))]
    if shape is not None:
        accounts.append((price, fit_noise(scores - shape)))
    onsets: list[int] = []
    unexplained = float(scores @ scores)
    for onset, gain in islice(strongest_steps(scores, min_size=3), MAX_STEPS):
        if gain * len(scores) <= unexplained * price / STEP_PRICE:
            break
        onsets.append(onset)
        unexplained -= gain
        accounts.append((len(onsets) * price, fit_noise(about_steps(scores, onsets))))
    return min(accounts, key=lambda account: account[0] + account[1].cost)[1]


def whitened(scores: Floats, shape: Floats | None = None) -> Floats:
    """Standardised scores without their autocorrelation, at the same positions.

    Negative autocorrelation is left in: it only makes a test more cautious.
    """
    weights = noise_of(scores, shape).weights
    if weights.sum() <= 0:
        return scores
    innovations = np.convolve(scores, np.r_[1.0, -weights], mode="valid")
    if innovations.std() < 1e-6:
        return np.zeros_like(scores)
    # The first scores have no past to be judged by, so they count for neither regime.
    return standardised(np.r_[np.full(len(weights), innovations.mean()), innovations])


def inflation(residuals: Floats) -> float:
    """How many times autocorrelation multiplies the variance of a long sum; at least 1."""
    noise = fit_noise(standardised(residuals))
    slack = max(1 - float(noise.weights.sum()), 1 / len(residuals))
    return max(1.0, noise.variance / slack**2)
