"""What a change must save, in squared error, to be marked.

It is the lesser of two prices. The statistical one is a penalty times the long-run variance of
what is left unexplained. In a series that wanders, that would excuse every turn as chance, though
a reader would mark the main ones; so a change that removes a good share of the squared error is
always worth its place.
"""

import math
from dataclasses import dataclass

import numpy as np

from detectors.windowed.change import Floats
from detectors.windowed.noise import lag_one

# A change that saves this share of the remaining squared error stands out, whatever the noise.
SALIENT_SHARE = 0.3
# In a wandering series, one that saves less than this share of the whole variation cannot be seen.
VISIBLE_SHARE = 0.004
# The least noise that is assumed, as a share of a column's variance.
LEAST_NOISE = 1e-10


@dataclass(frozen=True, eq=False)
class Price:
    # For each column, the squared error that one change must save.
    error: Floats
    # The same in deviance: `error / penalty` acts as the variance of the noise.
    penalty: float
    # Whether salience set the price, not significance.
    wandering: bool


@dataclass(frozen=True)
class Pricing:
    """The rule for a table of `n` rows whose columns have unit variance."""

    n: int
    alpha: float
    autocorrelation: bool

    def __call__(self, residuals: Floats, changes: int, parameters: int) -> Price:
        """The price, given what a fit with so many changes and coefficients leaves."""
        n, columns = residuals.shape
        freedom = max(n - parameters - changes, 2)
        squares = np.sum(residuals**2, axis=0)
        penalty = self.penalty(residuals, changes)
        # The variance is an estimate: this turns a deviance into a squared error.
        independent = np.maximum(squares * math.expm1(penalty / freedom), LEAST_NOISE * penalty)
        if not self.autocorrelation:
            return Price(independent, penalty, wandering=False)
        significant = independent * [_inflation(column, parameters) for column in residuals.T]
        salient = np.maximum(SALIENT_SHARE * squares, independent)
        drift = np.clip((significant - independent) / salient, 0.0, 1.0)
        crowd = max(float(drift.sum()), 1.0) ** 0.8
        error = np.maximum(
            np.minimum(significant, crowd * salient), VISIBLE_SHARE * self.n * crowd * drift**2
        )
        return Price(error, penalty, wandering=bool(np.mean(significant > salient) > 0.5))

    def penalty(self, residuals: Floats, changes: int) -> float:
        """The deviance that chance seldom reaches, summed over columns that may be correlated."""
        single = 2 * math.log(self.n / math.sqrt(changes + 1)) + 4 - 2 * math.log(self.alpha / 0.05)
        single = max(single, 2.0)
        columns = residuals.shape[1]
        if columns == 1:
            return single
        unit = residuals / np.maximum(np.linalg.norm(residuals, axis=0), 1e-150)
        overlap = np.sum((unit.T @ unit) ** 2) - columns * (columns - 1) / len(unit)
        freedom = columns**2 / max(float(overlap), columns)
        # The chi-squared quantile of equal tail, by Wilson and Hilferty's cube root.
        score = (single ** (1 / 3) - 7 / 9) / math.sqrt(2 / 9)
        return columns * (1 - 2 / (9 * freedom) + score * math.sqrt(2 / (9 * freedom))) ** 3


def _inflation(residuals: Floats, parameters: int) -> float:
    """The long-run variance over the variance: AR(1) at the time scale that shows most of it."""
    n, variance = len(residuals), float(np.mean(residuals**2))
    if variance <= LEAST_NOISE:
        return 1.0
    most, means, size = 1.0, residuals, 1
    while size == 1 or len(means) >= 24:
        count = len(means)
        rho = float(lag_one(means))
        # Fitting levels and slopes takes some of the autocorrelation with it.
        rho = min(rho + (1 + 2 * max(rho, 0.0)) * min(parameters / count, 0.1), 0.99)
        factor = size * float(np.mean(means**2)) / variance * (1 + rho) / (1 - rho)
        doubt = math.exp(math.sqrt(6 / count))
        if factor > doubt ** (1.2 if size == 1 else 2):
            most = max(most, factor if size == 1 else factor / doubt)
        means, size = means[: count - count % 2].reshape(-1, 2).mean(axis=1), 2 * size
    return most
