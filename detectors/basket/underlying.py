"""Measures of underlying inflation from the spread of the items' price changes."""

import warnings

import numpy as np

from detectors.arrays import Array

# Of the weight, at each end: the 16% trimmed mean of Bryan, Cecchetti and Wiggins (1997).
TRIMMED = 0.08
# The years behind a seasonal effect: the span of X-11's usual 3x5 seasonal filter.
_SEASONAL_YEARS = 7


def adjusted_changes(prices: Array, per_year: int) -> Array:
    """Each item's change on the period before, seasonally adjusted, as a fraction."""
    changes = np.diff(np.log(prices), axis=0, prepend=np.nan)
    return np.expm1(changes - seasonal_effects(changes, per_year))


def annualised(changes: Array, per_year: int) -> Array:
    """Fractions a period as percent a year."""
    return 100 * np.expm1(per_year * np.log1p(changes))


def first_adjusted(per_year: int) -> int:
    """The first row with a seasonal effect: it takes two years to tell one from chance."""
    return 1 + 2 * per_year


def seasonal_effects(changes: Array, per_year: int) -> Array:
    """What each row's time of year usually adds, judged by the whole years before that row.

    The median over years keeps a tax rise or a shock from being expected again. An item's effects
    are shrunk by the share of their variance that chance explains.
    """
    effects = np.zeros(changes.shape)
    if per_year == 1:
        return effects
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # Items that have no price yet.
        for start in range(first_adjusted(per_year), len(changes), per_year):
            past = changes[max(start - _SEASONAL_YEARS * per_year, 1) : start]
            years = past.reshape(-1, per_year, changes.shape[1])
            years = years - np.nanmean(years, axis=1, keepdims=True)
            counts = np.isfinite(years).sum(axis=0)
            usual = np.where(counts >= 2, np.nanmedian(years, axis=0), np.nan)
            usual -= np.nanmean(usual, axis=0)
            noise = np.nanmean(np.nanvar(years, axis=0, ddof=1) / counts, axis=0)
            kept = np.maximum(1 - noise / np.nanmean(usual**2, axis=0), 0.0)
            effects[start : start + per_year] = np.nan_to_num(kept * usual)[: len(changes) - start]
    return effects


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
