"""What a change must save, in squared error, to be marked.

It is the lesser of two penalties:

- significance: a critical deviance times the long-run variance of the residuals;
- salience: a fixed share of the residual sum of squares.

The second decides in a series that wanders, where no turn is significant but the main ones stand
out on a plot.
"""

import math
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Array
from detectors.stats.autocorrelation import lag_one

# A change that saves this share of the remaining squared error stands out, whatever the noise.
SALIENT_SHARE = 0.3
# That share holds for noise whose correlation time is LONG_MEMORY of the series' length. It falls
# as the correlation time grows, within SALIENT_RANGE.
LONG_MEMORY = 0.07
SALIENT_RANGE = 0.22, 0.45
# In a wandering series, a change that saves less than this share of all variation cannot be seen.
VISIBLE_SHARE = 0.0012
# Beyond this many changes the penalty rises in proportion, up to `MOST_MULTIPLIER` times: enough
# segments make any noise look independent. Long, level segments in such noise are exempt.
FEW_CHANGES = 4
MOST_MULTIPLIER = 2.5
# The least noise that is assumed, as a share of a column's variance.
LEAST_NOISE = 1e-10
# The exemption: the long-run variance is under this multiple of the variance, and segments average
# at least so many values.
NEARLY_INDEPENDENT, LONG_SEGMENT = 1.3, 15
# The penalty grows with this power of the number of columns that wander.
COLUMNS_POWER = 0.8
# Block means are formed for as long as there are this many.
FEWEST_BLOCKS = 24


@dataclass(frozen=True, eq=False)
class Penalty:
    # For each column, the squared error that one change must save.
    error: Array
    # The same in deviance: `error / deviance` acts as the variance of the noise.
    deviance: float
    # Whether salience set the penalty, not significance.
    wandering: bool


@dataclass(frozen=True)
class PenaltyRule:
    """The rule for a table whose columns have unit variance."""

    alpha: float
    autocorrelation: bool
    # Above 1, slopes and curves cost more, so that steps are preferred.
    slope_factor: float = 1.0

    def __call__(self, residuals: Array, changes: int, coefficients: int) -> Penalty:
        """The penalty, given what a fit with so many changes and further coefficients leaves."""
        n, columns = residuals.shape
        fitted = changes + 1 + coefficients
        squares = np.sum(residuals**2, axis=0)
        deviance = self._deviance(residuals, changes)
        # The variance is an estimate, so a deviance is not simply a multiple of it.
        share = columns * math.expm1(deviance / (columns * max(n - fitted - changes, 2)))
        independent = np.maximum(squares * share, LEAST_NOISE * deviance)
        if not self.autocorrelation:
            return Penalty(independent, deviance, wandering=False)

        by_ar1, inflation = np.array([_inflations(column, fitted) for column in residuals.T]).T
        multiplier = min(max((changes + coefficients / 2) / FEW_CHANGES, 1.0), MOST_MULTIPLIER)
        if inflation.max() < NEARLY_INDEPENDENT and 5 * coefficients <= changes <= n / LONG_SEGMENT:
            multiplier = 1.0
        # Slow swings may be regimes that the fit has missed, so they count for less.
        significant = independent * multiplier * np.sqrt(by_ar1 * inflation)
        shares = np.clip(SALIENT_SHARE * np.sqrt(LONG_MEMORY * n / inflation), *SALIENT_RANGE)
        shares *= math.sqrt(multiplier)
        salient = np.maximum(shares * squares, independent * multiplier)
        # From 0 for independent noise to 1 for a column that wanders.
        wandering_share = np.minimum(independent * (inflation - 1) / salient, 1.0)
        # Each column that wanders adds its own chance turns.
        for_columns = max(float(wandering_share.sum()), 1.0) ** COLUMNS_POWER
        visible = VISIBLE_SHARE * n * wandering_share**2
        error = np.maximum(np.minimum(significant, for_columns * salient), for_columns * visible)
        return Penalty(error, deviance, wandering=bool(np.mean(significant > salient) > 0.5))

    def _deviance(self, residuals: Array, changes: int) -> float:
        """The deviance that chance seldom reaches, summed over columns that may be correlated."""
        n, columns = residuals.shape
        single = max(2 * math.log(n / math.sqrt(changes + 1) / self.alpha) - 2, 2.0)
        if columns == 1:
            return single
        unit = residuals / np.maximum(np.linalg.norm(residuals, axis=0), 1e-150)
        overlap = np.sum((unit.T @ unit) ** 2) - columns * (columns - 1) / n
        freedom = columns**2 / max(float(overlap), columns)
        # The chi-squared quantile of equal tail, by Wilson and Hilferty's cube root.
        score = (single ** (1 / 3) - 7 / 9) / math.sqrt(2 / 9)
        return columns * (1 - 2 / (9 * freedom) + score * math.sqrt(2 / (9 * freedom))) ** 3


def _inflations(residuals: Array, fitted: int) -> tuple[float, float]:
    """The long-run variance over the variance: by AR(1), and the largest from block means."""
    variance = float(np.mean(residuals**2))
    if variance <= LEAST_NOISE:
        return 1.0, 1.0
    factors, means, size = [], residuals, 1
    while size == 1 or len(means) >= FEWEST_BLOCKS:
        count = len(means)
        rho = float(lag_one(means))
        # Fitting levels and slopes takes some of the autocorrelation with it.
        rho = min(rho + (1 + 2 * max(rho, 0.0)) * min(fitted / count, 0.1), 0.99)
        factor = size * float(np.mean(means**2)) / variance * (1 + rho) / (1 - rho)
        # One standard error of the factor, as a margin for taking the largest of several scales.
        margin = math.exp(math.sqrt(6 / count))
        if size == 1:
            factors.append(factor if factor > margin**1.2 else 1.0)
        elif factor > margin**2:
            factors.append(factor / margin)
        means, size = means[: count - count % 2].reshape(-1, 2).mean(axis=1), 2 * size
    return factors[0], max(factors)
