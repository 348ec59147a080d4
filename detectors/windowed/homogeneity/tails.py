"""Chances of large statistics when nothing changes, good in small samples and far into the tail.

Standardised scores have a fixed sum of squares, so they lie on a sphere, where large sums are
rarer than the limit laws say. The formulas here keep that, and the discreteness of the search.
"""

from math import copysign, expm1, log, log1p, pi, sqrt

import numpy as np
from scipy.special import betainc, kolmogorov, ndtr

from detectors.arrays import Array
from detectors.windowed.homogeneity.scores import step_gains

# The mean overshoot of a normal random walk over a far boundary, in deviations of a step.
OVERSHOOT = 0.583
# The count of tries is a formula for large z, and about this much too low near the 5% point.
SEARCH_MARGIN = 1.08


def sphere_dimension(scores: Array) -> float:
    """The dimension of the sphere whose sums have the kurtosis of these scores' shuffled sums."""
    squares = scores**2
    if not squares.any():
        return len(scores)
    flatness = max(0.0, 3 - float(np.mean(squares**2) / np.mean(squares) ** 2))
    return len(scores) / (1 - flatness / 3)


def bridge_tail(height: float, size: int, dimension: float) -> float:
    """The chance that a partial sum of `size` standardised scores reaches `height` either way."""
    reach = height / sqrt(size - 1)
    share = 4 * reach**2 / dimension
    if share >= 1:
        return 0.0
    normal_reach = sqrt(-(dimension - 3) / 4 * log(1 - share))
    return float(kolmogorov(normal_reach + OVERSHOOT / sqrt(size)))


def _searches(z: float, size: int, min_size: int) -> float:
    """How many separate tries a search of all splits amounts to, at `z` standard deviations."""
    before = np.arange(min_size + 1, size - min_size + 1, dtype=np.float64)
    half = z / np.sqrt(before * (size - before) / size) / 2
    below = ndtr(half)
    # Siegmund and Yakir's closed form of the correction for discrete steps.
    discrete = (below - 0.5) / half / (half * below + np.exp(-(half**2) / 2) / sqrt(2 * pi))
    return SEARCH_MARGIN * (1 + float(np.sum(2 * half**2 * discrete)))


def _any_of(single: float, tries: float) -> float:
    return 1.0 if single >= 1 else -expm1(tries * log1p(-single))


def likelihood_ratio_tail(gain: float, size: int, min_size: int) -> float:
    """The chance that some step explains `gain` of the squares of standardised normal values."""
    unexplained = 1 - gain / (size - 1)
    if unexplained <= 0:
        return 0.0
    if unexplained >= 1:
        return 1.0
    single = float(betainc(size / 2 - 1, 0.5, unexplained))
    return _any_of(single, _searches(sqrt(gain / unexplained), size, min_size))


def step_p_value(scores: Array, min_size: int) -> float:
    """The p-value of the best step in standardised normal scores."""
    gains = step_gains(scores)[min_size : len(scores) - min_size + 1]
    return likelihood_ratio_tail(float(gains.max()), len(scores), min_size)


def smirnov_tail(statistic: float, size: int, min_size: int, thresholds: int) -> float:
    """The chance that some split's scaled Kolmogorov-Smirnov distance reaches `statistic`."""
    if statistic <= 0:
        return 1.0
    single = float(kolmogorov(statistic + OVERSHOOT / sqrt(thresholds)))
    return _any_of(single, _searches(2 * statistic, size, min_size))


def quadratic_tail(value: float, weights: Array, dimension: float) -> float:
    """The chance that sum(weights * z**2) reaches `value`, on the sphere where mean(z**2) is 1.

    This is a ratio of quadratic forms, done by the saddlepoint approximation.
    """
    terms = np.append(weights, 0.0) / weights.max() - value / dimension / weights.max()
    counts = np.append(np.ones(len(weights)), dimension - len(weights))
    if terms.max() <= 0:
        return 0.0
    if value <= 0:
        return 1.0
    low, high = 0.5 / terms.min(), 0.5 / terms.max()
    for _ in range(36):
        saddle = (low + high) / 2
        slopes = terms / (1 - 2 * saddle * terms)
        low, high = (saddle, high) if counts @ slopes < 0 else (low, saddle)
    root = copysign(sqrt(max(0.0, counts @ np.log1p(-2 * saddle * terms))), saddle)
    curvature = 2 * counts @ slopes**2
    if abs(root) < 1e-3:  # At the mean the formula is 0/0; this is its limit.
        return float(ndtr(-8 * counts @ slopes**3 / curvature**1.5 / 6))
    return float(ndtr(-root - log(saddle * sqrt(curvature) / root) / root))
