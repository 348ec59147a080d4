"""The chance that what a forecast is about falls beyond a limit."""

import math
from typing import Literal

import numpy as np

from detectors.arrays import Array

Judge = Literal["mean", "any", "last"]

# The quantiles at 2.5, 10, 50, 90 and 97.5% of Student's t with 4 degrees of freedom.
_SCORES = np.array([-2.776, -1.533, 0.0, 1.533, 2.776])
# The columns of a forecast, in the order of those quantiles.
_RISING = [3, 1, 0, 2, 4]
# Inflation returns towards a rate of about 3% sooner than a series' own past suggests, and rises
# further than it falls. The pull, in 80% half-widths, and the stretch of the lower and the upper
# bounds minimise the quantile loss a year ahead on half of the World Bank's countries.
_USUAL_INFLATION = 3.0
_PULL = 0.45
_STRETCH = np.array([1.0, 0.8, 1.1, 0.8, 1.1])


def chances_beyond(
    path: Array,
    response: Array,
    low: float | None,
    high: float | None,
    judge: Judge = "mean",
    compounded: bool = False,
) -> tuple[float, float]:
    """The chances of an outcome below `low` and above `high`; 0 for a limit that is None.

    `path` and `response` are a forecast's `table()` and `response`. The outcome is the `mean` of
    the periods, the `last` one, or whichever one is likeliest to be beyond (`any`). The mean of
    `compounded` percentage changes is the rate over them all, taken `as_inflation`.
    """
    if judge == "mean":
        rows = mean_of_path(path, response, compounded)[None]
        rows = as_inflation(rows) if compounded else rows
    else:
        rows = path[-1:] if judge == "last" else path
    quantiles = rows[:, _RISING]
    # A bound of exactly zero has been held there: the series cannot be negative.
    if low is None or (low <= 0 and path.min() == 0):
        below = 0.0
    else:
        below = max(_chance_below(row, low) for row in quantiles)
    above = 0.0 if high is None else max(_chance_below(-row[::-1], -high) for row in quantiles)
    return below, above


def mean_of_path(path: Array, response: Array, compounded: bool = False) -> Array:
    """The value, lo80, hi80, lo95 and hi95 of the mean over all the periods of a forecast.

    Errors partly cancel in a mean. How far depends on the share of a surprise that lasts, which
    is what `response` measures: it stands for the weights of the errors' moving average form.
    """
    if compounded:
        logs = np.log1p(np.maximum(path / 100, -1 + 1e-12))
        return 100 * np.expm1(mean_of_path(logs, response))
    steps = np.arange(len(path))
    lags = steps[:, None] - steps
    effects = np.where(lags >= 0, np.append(1.0, response)[np.abs(lags)], 0.0)
    widths = path[:, 2] - path[:, 1]
    effects *= (widths / np.linalg.norm(effects, axis=1))[:, None]
    kept = np.linalg.norm(effects.sum(axis=0)) / (widths.sum() or 1.0)
    means = path.mean(axis=0)
    return means[0] + kept * (means - means[0])


def as_inflation(rates: Array, shares: Array | float = 1.0) -> Array:
    """Rows of forecast annual rates, corrected for how such forecasts of inflation err.

    `shares` is the part of each row's year that is forecast, the rest being known.
    """
    logs = 100 * np.log1p(np.maximum(rates / 100, -1 + 1e-12))
    centre, shares = logs[:, :1], np.reshape(shares, (-1, 1))
    width = np.maximum(logs[:, 2:3] - logs[:, 1:2], 1e-12)
    pull = _PULL * width / 2 * np.tanh((_USUAL_INFLATION - centre) / width)
    return 100 * np.expm1((centre + shares * pull + (logs - centre) * _STRETCH**shares) / 100)


def _chance_below(quantiles: Array, limit: float) -> float:
    """Student's t, stretched piece by piece to pass through the five quantiles."""
    if limit <= quantiles[0] == quantiles[1]:
        return 0.0  # The forecast has a floor there, or no spread.
    if limit > quantiles[-1] == quantiles[-2]:
        return 1.0
    piece = int(np.clip(np.searchsorted(quantiles, limit) - 1, 0, 3))
    along = (limit - quantiles[piece]) / (quantiles[piece + 1] - quantiles[piece])
    score = _SCORES[piece] + along * (_SCORES[piece + 1] - _SCORES[piece])
    sine = score / math.hypot(score, 2.0)
    return float(0.5 + sine * (3 - sine**2) / 4)  # Its distribution function, in closed form.
