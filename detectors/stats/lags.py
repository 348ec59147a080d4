"""Lagged values and their covariances. Importing this does not load numba."""

from collections.abc import Sequence

import numpy as np

from detectors.arrays import Array, Indices


def variance_ratio(changes: Array, lag: int) -> float:
    """The variance of sums of `lag` changes, over `lag` times that of one (Lo and MacKinlay 1988).

    It is 1 for a random walk, and 1 / lag for noise around a level or a line.
    """
    lag = min(lag, len(changes) // 3)
    centred = changes - changes.sum() / len(changes)
    if not (variance := centred @ centred / len(changes)):
        return 0.0
    sums = np.convolve(centred, np.ones(lag), mode="valid")
    return float(sums @ sums / (len(sums) * lag * variance * (1 - lag / len(changes))))


def carried_forward(values: Array, limit: int | None = None) -> Array:
    """Fill each gap with the last value before it, for at most `limit` rows."""
    rows = np.arange(len(values)).reshape(-1, *[1] * (values.ndim - 1))
    source = np.maximum.accumulate(np.where(np.isnan(values), 0, rows), axis=0)
    filled = np.take_along_axis(values, source, axis=0)
    return filled if limit is None else np.where(rows - source > limit, np.nan, filled)


def lagged(values: Array, lags: Sequence[int] | Indices) -> Array:
    """Column j holds the values `lags[j]` rows earlier; NaN before the start."""
    return np.append(values, np.nan)[np.maximum(np.arange(len(values))[:, None] - lags, -1)]


def autocovariances(centred: Array, lags: int) -> Array:
    """At lags 0 to `lags`, about a mean of 0."""
    count = len(centred)
    return np.array([centred[k:] @ centred[: count - k] for k in range(lags + 1)]) / count


def newey_west(covariances: Array) -> float:
    """The long-run variance from `autocovariances`, by Bartlett's weights. Never negative."""
    weights = 1 - np.arange(len(covariances)) / len(covariances)
    return float(2 * covariances @ weights - covariances[0])
