"""Measures of the noise in each column of a table."""

import numpy as np

from detectors.windowed.change import Floats


def noise_scale(table: Floats) -> Floats:
    """The deviation of independent noise, from the steps between rows, which changes barely touch.

    Always positive: a column without noise gets a scale far below its changes.
    """
    steps = np.diff(table, axis=0)
    sizes = np.abs(steps - np.median(steps, axis=0))
    largest = np.maximum(sizes.max(axis=0), 1e-9 * np.ptp(table, axis=0))
    largest[largest == 0] = 1.0
    sizes /= largest
    # The root mean square is efficient and copes with ties; the cap keeps the changes out of it.
    typical = np.quantile(sizes, 0.75, axis=0, method="lower")
    rare = np.count_nonzero(sizes > 1e-9, axis=0) <= 0.05 * len(sizes) + 1
    cap = np.where((typical > 1e-9) | rare, 2.6 * typical, 1.0)
    return largest * np.maximum(
        np.sqrt(np.mean(np.minimum(sizes, cap) ** 2, axis=0) / 2), 1e-4 * (cap < 1e-8)
    )


def resolution(table: Floats) -> Floats:
    """The step to which each column is rounded, or 0 if few of its values are tied."""
    gaps = np.diff(np.sort(table, axis=0), axis=0)
    distinct = gaps > 1e-9 * gaps.max(axis=0)
    smallest = np.where(distinct, gaps, np.inf).min(axis=0)
    return np.where((distinct.mean(axis=0) < 0.8) & distinct.any(axis=0), smallest, 0.0)


def lag_one(residuals: Floats) -> Floats:
    """The autocorrelation at lag 1, about a mean of 0."""
    squares = np.maximum(np.sum(residuals**2, axis=0), 1e-300)
    return np.sum(residuals[1:] * residuals[:-1], axis=0) / squares


def long_run_factor(residuals: Floats) -> Floats:
    """How many times more a long mean varies than under independence, if the noise is AR(1)."""
    rho = np.clip(lag_one(residuals), 0.0, 0.99)
    return (1 + rho) / (1 - rho)


def autoregressive_deviance(residuals: Floats) -> float:
    """Minus twice the log-likelihood of one column as AR(2) noise, up to a constant."""
    lags = np.stack([residuals[1:-1], residuals[:-2]])
    left = residuals[2:] - np.linalg.lstsq(lags @ lags.T, lags @ residuals[2:])[0] @ lags
    return len(left) * float(np.log(np.mean(left**2) + 1e-14))
