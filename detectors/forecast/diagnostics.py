"""Tests of a series for a unit root, and of one-step errors for what a model has missed."""

import warnings
from dataclasses import dataclass

import numpy as np
from statsmodels.tsa.adfvalues import mackinnonp
from statsmodels.tsa.stattools import adfuller, kpss

from detectors.arrays import Array
from detectors.stats import ljung_box as portmanteau
from detectors.stats.lags import autocovariances, newey_west

FEWEST_VALUES = 16
_LEVEL = 0.05


@dataclass(frozen=True)
class Diagnostic:
    test: str
    statistic: float
    p_value: float
    # What the test says at the 5% level.
    verdict: str


def unit_root_tests(values: Array) -> list[Diagnostic]:
    """ADF, Phillips-Perron and KPSS, with a constant; none for a short or noiseless series.

    KPSS's p-value comes from a table, and stops at 0.01 and 0.1.
    """
    values = values[~np.isnan(values)]
    if len(values) < FEWEST_VALUES or _is_noiseless(values):
        return []
    values = (values - values.mean()) / values.std()
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        adf, stationarity = adfuller(values), kpss(values, nlags=_bandwidth(len(values)))
        perron = phillips_perron(values)
    root = ("stationary", "may have a unit root")
    return [
        _diagnostic("adf", adf[0], adf[1], *root),
        _diagnostic("phillips-perron", *perron, *root),
        _diagnostic(
            "kpss", stationarity[0], stationarity[1], "not stationary", "may be stationary"
        ),
    ]


def phillips_perron(values: Array) -> tuple[float, float]:
    """The Z-tau statistic of Phillips and Perron (1988) and its p-value, with a constant."""
    before, after = values[:-1] - values[:-1].mean(), values[1:] - values[1:].mean()
    count, slope = len(before), before @ after / (before @ before)
    residuals = after - slope * before
    covariances = autocovariances(residuals, _bandwidth(len(values)))
    long_run = newey_west(covariances)
    spread = np.sqrt(before @ before)
    t_ratio = (slope - 1) * spread / np.sqrt(residuals @ residuals / (count - 2))
    bias = count * (long_run - covariances[0]) / (2 * np.sqrt(long_run) * spread)
    statistic = float(np.sqrt(covariances[0] / long_run) * t_ratio - bias)
    return statistic, float(mackinnonp(statistic))


def ljung_box(errors: Array, season: int) -> list[Diagnostic]:
    """The test for autocorrelation in out-of-sample one-step errors; none if they are too few."""
    errors = errors[~np.isnan(errors)]
    if len(errors) < FEWEST_VALUES or not errors.std() > 0:
        return []
    statistic, p_value = portmanteau.ljung_box(errors, lags=max(2 * season, 10))
    return [_diagnostic("ljung-box", statistic, p_value, "errors correlated", "errors look random")]


def _is_noiseless(values: Array) -> bool:
    """Whether each value follows from the one before, so that a test would judge rounding error."""
    before, after = values[:-1], values[1:]
    if not (before.std() > 0 and after.std() > 0):
        return True
    before, after = ((part - part.mean()) / part.std() for part in (before, after))
    return bool(np.std(after - np.mean(before * after) * before) < 1e-9)


def _bandwidth(count: int) -> int:
    """Schwert's rule for the number of lags."""
    return int(np.ceil(12 * (count / 100) ** 0.25))


def _diagnostic(
    test: str, statistic: float, p_value: float, rejected: str, accepted: str
) -> Diagnostic:
    verdict = rejected if p_value < _LEVEL else accepted
    return Diagnostic(test, float(statistic), float(p_value), verdict)
