"""Confidence intervals for an onset, by likelihood ratio (Siegmund 1988)."""

import numpy as np

from detectors.arrays import Array
from detectors.windowed.describe import DEVIANCE_95
from detectors.windowed.homogeneity.dependence import inflation
from detectors.windowed.homogeneity.scores import about_steps, step_gains
from detectors.windowed.homogeneity.verdict import trimmed

# Scores fitted to the two regimes give too narrow an interval. This restores 95% in simulations.
FITTED_MARGIN = 1.5


def onset_interval(gains: Array, variance: float, onset: int) -> tuple[int, int]:
    """The span of `onset` and of all that explain nearly as much as the best."""
    plausible = np.flatnonzero(gains >= np.nanmax(gains) - DEVIANCE_95 * variance - 1e-9)
    return min(onset, int(plausible[0])), max(onset, int(plausible[-1]))


def noise_level(residuals: Array, autocorrelation: bool) -> float:
    """The variance that each observation adds to a long sum."""
    variance = float(residuals @ residuals) / (len(residuals) - 3)
    return variance * inflation(residuals) if autocorrelation else variance


def step_interval(
    scores: Array, onset: int, min_size: int, autocorrelation: bool, fitted: bool = False
) -> tuple[int, int]:
    """The interval for a step in the mean of the scores, which may be `fitted` to that step."""
    variance = noise_level(about_steps(scores, [onset]), autocorrelation)
    variance *= FITTED_MARGIN if fitted else 1
    return onset_interval(trimmed(step_gains(scores), min_size), variance, onset)
