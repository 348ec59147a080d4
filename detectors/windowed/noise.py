"""Measures of the noise in each column of a table."""

import numpy as np

from detectors.arrays import Array

# Differences below this share of a column's range are rounding error.
ROUNDING = 1e-13


def noise_scale(table: Array) -> Array:
    """The deviation of independent noise, from the steps between rows, which changes barely touch.

    Always positive: a column without noise gets a scale far below its changes.
    """
    unit = np.ptp(table, axis=0)
    unit[unit == 0] = 1.0
    steps = np.diff(table, axis=0) / unit
    sizes = np.abs(steps - np.median(steps, axis=0))
    # The root mean square is efficient, and the cap keeps the changes out of it. Where most steps
    # are 0 there is nothing to cap by: if the others are rare they are changes, and if not, noise.
    cap = 2.6 * np.quantile(sizes, 0.75, axis=0, method="lower")
    rare = np.count_nonzero(sizes > ROUNDING, axis=0) <= 0.05 * len(sizes) + 1
    cap[(cap < ROUNDING) & ~rare] = np.inf
    scale = np.sqrt(np.mean(np.minimum(sizes, cap) ** 2, axis=0) / 2)
    return unit * np.where(scale > ROUNDING, scale, 1e-4)


def resolution(table: Array) -> Array:
    """The step to which each column is rounded, or 0 if few of its values are tied."""
    gaps = np.diff(np.sort(table, axis=0), axis=0)
    distinct = gaps > ROUNDING * gaps.sum(axis=0)
    smallest = np.where(distinct, gaps, np.inf).min(axis=0)
    return np.where((distinct.mean(axis=0) < 0.8) & distinct.any(axis=0), smallest, 0.0)


def autoregressive_deviance(residuals: Array) -> float:
    """Minus twice the log-likelihood of one column as AR(2) noise, up to a constant."""
    lags = np.stack([residuals[1:-1], residuals[:-2]])
    left = residuals[2:] - np.linalg.lstsq(lags @ lags.T, lags @ residuals[2:])[0] @ lags
    return len(left) * float(np.log(np.mean(left**2) + 1e-14))
