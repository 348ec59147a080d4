"""The chance that what a forecast is about falls beyond a limit."""

import math
from typing import Literal

import numpy as np

from detectors.arrays import Array

Judge = Literal["mean", "any", "last"]

# The quantiles at 2.5, 10, 50, 90 and 97.5% of Student's t with 4 degrees of freedom.
_SCORES = np.array([-2.776, -1.533, 0.0, 1.533, 2.776])
_RISING = [3, 1, 0, 2, 4]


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
    `compounded` percentage changes is the rate over them all.
    """
    if judge == "mean":
        rows = mean_of_path(path, response, compounded)[None]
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


def _chance_below(quantiles: Array, limit: float) -> float:
    """Student's t, stretched piece by piece to pass through the five quantiles."""
    if limit <= quantiles[0] == quantiles[1]:
        return 0.0  # The forecast has a floor there, or no doubt.
    if limit > quantiles[-1] == quantiles[-2]:
        return 1.0
    piece = int(np.clip(np.searchsorted(quantiles, limit) - 1, 0, 3))
    along = (limit - quantiles[piece]) / (quantiles[piece + 1] - quantiles[piece])
    score = _SCORES[piece] + along * (_SCORES[piece + 1] - _SCORES[piece])
    sine = score / math.hypot(score, 2.0)
    return float(0.5 + sine * (3 - sine**2) / 4)  # Its distribution function, in closed form.
