"""Serial dependence, and what it does to the variance of a mean."""

import numpy as np

from detectors.arrays import Array
from detectors.compiled import kernel

# Nearer to one, a sample cannot tell a coefficient from a random walk's.
_MOST_PERSISTENCE = 0.99


@kernel
def long_run_variance(residuals: Array, fitted: int) -> tuple[float, float]:
    """The residuals' variance, and n times the variance of their mean if they are AR(1).

    The coefficient is corrected for its bias (Kendall 1954), once for each `fitted` parameter.
    """
    squares, lagged = residuals[0] ** 2, 0.0
    for row in range(1, len(residuals)):
        squares += residuals[row] ** 2
        lagged += residuals[row] * residuals[row - 1]
    rho = lagged / squares if squares > 0 else 0.0
    rho = min(max(rho + fitted * (1 + 3 * rho) / len(residuals), 0.0), _MOST_PERSISTENCE)
    variance = squares / max(len(residuals) - fitted, 1)
    return variance, variance * (1 + rho) / (1 - rho)


def lag_one(residuals: Array) -> Array:
    """Each column's autocorrelation at lag 1, about a mean of 0."""
    squares = np.maximum(np.sum(residuals**2, axis=0), 1e-300)
    return np.sum(residuals[1:] * residuals[:-1], axis=0) / squares


def long_run_factor(residuals: Array) -> Array:
    """The variance of a long mean of AR(1) residuals, over that of independent ones."""
    rho = np.clip(lag_one(residuals), 0.0, _MOST_PERSISTENCE)
    return (1 + rho) / (1 - rho)


def innovations(residuals: Array, rho: Array | float) -> Array:
    """What AR(1) with each column's `rho` leaves. The first row stays as it is."""
    left = residuals.copy()
    left[1:] -= rho * residuals[:-1]
    return left
