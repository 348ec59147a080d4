"""Measures of underlying inflation from the spread of the items' price changes."""

import numpy as np

from detectors.arrays import Array
from detectors.stats.seasonal_medians import seasonal_effects

# Of the weight, at each end: the 16% trimmed mean of Bryan, Cecchetti and Wiggins (1997).
TRIMMED = 0.08


def adjusted_changes(prices: Array, per_year: int) -> Array:
    """Each item's change on the period before, seasonally adjusted, as a fraction."""
    changes = np.diff(np.log(prices), axis=0, prepend=np.nan)
    return np.expm1(changes - seasonal_effects(changes, per_year))


def annualised(changes: Array, per_year: int) -> Array:
    """Fractions a period as percent a year."""
    return 100 * np.expm1(per_year * np.log1p(changes))


def trimmed_mean(rates: Array, shares: Array, trimmed: float = TRIMMED) -> Array:
    """Each row's weighted mean, without the share `trimmed` of the weight at either end."""
    ordered, reached = _ordered(rates, shares)
    kept = np.diff(reached.clip(trimmed, 1 - trimmed), axis=1, prepend=trimmed)
    return (kept * ordered).sum(axis=1) / (1 - 2 * trimmed)


def weighted_median(rates: Array, shares: Array) -> Array:
    """Each row's rate at half of the weight; midway between two items that meet just there."""
    return trimmed_mean(rates, shares, 0.5 - 1e-7)


def breadth(rates: Array, shares: Array, above: float) -> Array:
    """The percentage of each row's weight that rises faster than `above`."""
    return 100 * (_known_shares(rates, shares) * (rates > above + 1e-9)).sum(axis=1)


def _known_shares(rates: Array, shares: Array) -> Array:
    """The shares among the items that have a rate; NaN in a row that has none."""
    shares = np.where(np.isnan(rates), 0.0, shares)
    with np.errstate(invalid="ignore"):
        return shares / shares.sum(axis=1, keepdims=True)


def _ordered(rates: Array, shares: Array) -> tuple[Array, Array]:
    """Each row's rates in rising order, and the share of the weight up to and with each."""
    order = np.argsort(rates, axis=1)
    reached = np.take_along_axis(_known_shares(rates, shares), order, axis=1).cumsum(axis=1)
    return np.nan_to_num(np.take_along_axis(rates, order, axis=1)), reached
