"""Seasonal effects of many series at once, from medians over earlier years."""

import warnings

import numpy as np

from detectors.arrays import Array

# The years behind a seasonal effect: the span of X-11's usual 3x5 seasonal filter.
_SEASONAL_YEARS = 7
# The level of X-11's test for stable seasonality. An adjusted series is then left as published.
_SEASONAL_P = 0.001


def first_adjusted(per_year: int) -> int:
    """The first row with a seasonal effect: it takes two years to tell one from chance."""
    return 1 + 2 * per_year


def seasonal_effects(changes: Array, per_year: int) -> Array:
    """What each row's time of year usually adds, judged by the whole years before that row.

    The median over years keeps a tax rise or a shock from being expected again. A column's effects
    are shrunk by the share of their variance that chance explains.
    """
    effects = np.zeros(changes.shape)
    if per_year == 1:
        return effects
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # Columns that have no value yet.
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


def is_seasonal(years: Array) -> bool:
    """Friedman's test on the whole years. It uses ranks, so one wild year cannot hide a season."""
    from scipy.special import fdtrc

    years = years[np.isfinite(years).all(axis=1)]
    count, width = years.shape
    if count < 3:
        return False
    ranks = np.sign(years[:, :, None] - years[:, None, :]).sum(axis=2)
    between, total = count * (ranks.mean(axis=0) ** 2).sum(), (ranks**2).sum()
    # The F form of Iman and Davenport (1980), which holds for few years.
    ratio = (count - 1) * between / max(total - between, 1e-9)
    return bool(fdtrc(width - 1, (width - 1) * (count - 1), ratio) < _SEASONAL_P)
