"""Seasonal effects of many series at once, from medians over earlier years."""

import warnings

import numpy as np

from detectors.arrays import Array

# The years behind a seasonal effect: the span of X-11's usual 3x5 seasonal filter.
_SEASONAL_YEARS = 7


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
