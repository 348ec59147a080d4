"""Transforms of dense arrays: one value a period, NaN in the gaps, so lags follow the calendar."""

import numpy as np
from numpy.typing import NDArray

from detectors.arrays import Array
from detectors.prepare import TRANSFORMS as TRANSFORMS

RATIOS = ("log_return", "mom", "yoy")

# Periods of the past that tell a rebase from an ordinary move.
_REBASE_HISTORY = 6
_MOST_HARMONICS = 6


def history_needed(name: str, per_year: float | None) -> int:
    """How many earlier periods the transformed value of a period depends on."""
    if name == "yoy":
        return _year_lag(per_year) + _REBASE_HISTORY
    return {"diff": 1, "log_return": 1, "mom": 1 + _REBASE_HISTORY}.get(name, 0)


def apply_transform(values: Array, name: str, per_year: float | None) -> Array:
    """Transform with the past only. The result is NaN wherever it is not defined.

    `mom` is the change on the period before, compounded to an annual rate; `yoy` the change on a
    year before; both in percent, and neither is taken across a rebase. `anomaly` needs a base
    period: see `fit_normals`. Raises ValueError if the transform does not suit the calendar.
    """
    if name == "none":
        return values
    if name == "diff":
        return values - _lagged(values, 1)
    if name not in RATIOS:
        raise ValueError(f"{name!r} is not a transform of lagged values")
    with np.errstate(all="ignore"):
        positive = np.where(values > 0, values, np.nan)
        growth = np.log(positive / _lagged(positive, 1))
        if name == "log_return":
            return growth
        lag = _year_lag(per_year)
        rebased = _rebases(positive, growth)
        if name == "mom":
            rate = 100 * np.expm1(growth * per_year)
        else:
            rate = 100 * (positive / _lagged(positive, lag) - 1)
            rebased = np.convolve(rebased, np.ones(lag))[: len(values)] > 0
    return np.where(rebased | np.isinf(rate), np.nan, rate)


def fit_normals(periods: NDArray[np.int64], values: Array, season: float) -> Array:
    """The coefficients of a base period's mean and seasonal cycle, for `normals`."""
    present = ~np.isnan(values)
    waves = _waves(periods[present], season)
    return np.linalg.lstsq(waves, values[present], rcond=1e-3)[0].astype(np.float64)


def normals(periods: NDArray[np.int64], coefficients: Array, season: float) -> Array:
    """The base period's value for the time of year of each period."""
    return (_waves(periods, season) * coefficients).sum(axis=1)


def _waves(periods: NDArray[np.int64], season: float) -> Array:
    harmonics = np.arange(1, min(int(season // 2), _MOST_HARMONICS) + 1)
    angles = np.outer(np.mod(periods, season), 2 * np.pi * harmonics / season)
    return np.column_stack([np.ones(len(periods)), np.cos(angles), np.sin(angles)])


def _year_lag(per_year: float | None) -> int:
    if per_year is None:
        raise ValueError("a yearly rate needs a time column, and these rows are only numbered")
    return max(round(per_year), 1)


def _lagged(values: Array, lag: int) -> Array:
    earlier = np.full(len(values), np.nan)
    earlier[lag:] = values[: max(len(values) - lag, 0)]
    return earlier


def _rebases(index: Array, growth: Array) -> NDArray[np.bool_]:
    """Where an index leaps back to about 100, by far more than it has lately moved."""
    distance = np.abs(np.log(index / 100))
    leaps = (np.abs(growth) > 0.05) & (distance < 0.15) & (distance < np.abs(growth) / 2)
    for at in np.flatnonzero(leaps):
        recent = np.abs(growth[max(at - _REBASE_HISTORY, 0) : at])
        recent = recent[~np.isnan(recent)]
        leaps[at] = len(recent) >= 3 and abs(growth[at]) > 8 * recent.max()
    return leaps
