"""Which stations are a station's neighbours, and how much each counts."""

from typing import NamedTuple

import numpy as np

from detectors.arrays import Array, Indices, Mask

# With coordinates, only so many of the nearest stations are considered: among thousands, a
# distant one may correlate by chance.
_NEAREST = 100
# A station ten times as far away must correlate this much better, in Fisher's z, to rank as high.
# It is about one standard error of ten years of months, so distance decides only near ties.
_DISTANCE_HANDICAP = 0.1
_EARTH_RADIUS_KM = 6371.0
_ROWS_AT_ONCE = 500
# A ridge, as a share of each variance. It spreads the weight over more neighbours.
_RIDGE = 0.05
# This share of the weight goes by inverse variance, so that any neighbour can fill in for others.
_SPREAD = 0.15


class Ranking(NamedTuple):
    """Each station's candidates, best first. A correlation of NaN marks an empty place."""

    rows: Indices
    correlations: Array


def rank(anomalies: Array, coordinates: Array, allowed: Mask, count: int, overlap: int) -> Ranking:
    """The `count` best of the `allowed` stations that share `overlap` changes with each station.

    Changes from one period to the next are correlated, since a break spoils only one of them.
    `coordinates` are degrees north and east, or NaN.
    """
    changes = np.diff(anomalies, axis=1)
    present = np.isfinite(changes).astype(float)
    changes = np.nan_to_num(changes)
    squares = changes**2
    count = min(count, len(changes))
    rows, correlations = [], []
    for first in range(0, len(changes), _ROWS_AT_ONCE):
        part = slice(first, first + _ROWS_AT_ONCE)
        shared = present[part] @ present.T
        spread = np.sqrt((squares[part] @ present.T) * (present[part] @ squares.T))
        correlation = changes[part] @ changes.T / np.where(spread > 0, spread, np.inf)
        # A short overlap is ranked by the lower end of what its correlation may be.
        score = np.arctanh(correlation.clip(-0.9999, 0.9999)) - 1 / np.sqrt(shared + 1)
        score[(shared < overlap) | ~allowed] = -np.inf
        np.fill_diagonal(score[:, part], -np.inf)
        score -= _handicaps(distances(coordinates[part], coordinates), np.isfinite(score))
        best = np.argsort(-score, axis=1, kind="stable")[:, :count]
        usable = np.isfinite(np.take_along_axis(score, best, axis=1))
        rows.append(best)
        correlations.append(np.where(usable, np.take_along_axis(correlation, best, 1), np.nan))
    return Ranking(np.vstack(rows), np.vstack(correlations))


def distances(these: Array, those: Array) -> Array:
    """Kilometres in a straight line from each of these places to each of those."""
    cosines = _directions(these) @ _directions(those).T
    return _EARTH_RADIUS_KM * np.sqrt(np.maximum(2 - 2 * cosines, 0))


def _directions(coordinates: Array) -> Array:
    north, east = np.radians(coordinates).T
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def _handicaps(kilometres: Array, usable: Mask) -> Array:
    known = np.isfinite(kilometres) & usable
    handicaps = np.where(known, _DISTANCE_HANDICAP * np.log10(1 + kilometres), 0)
    usual = handicaps.sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    handicaps = np.where(known, handicaps, usual[:, None])
    if kilometres.shape[1] > _NEAREST:
        farthest = np.partition(np.where(known, kilometres, np.inf), _NEAREST - 1)[:, _NEAREST - 1]
        handicaps[kilometres > farthest[:, None]] = np.inf
    return handicaps


def covariances(residuals: Array) -> Array:
    """Of a station's differences from its neighbours, given as (..., neighbour, period).

    A neighbour that is missing at times is taken to be less like the others than it is, which
    keeps the matrix positive definite.
    """
    counts = np.isfinite(residuals).sum(axis=-1, keepdims=True)
    scaled = np.nan_to_num(residuals) / np.sqrt(np.maximum(counts, 1))
    return scaled @ scaled.swapaxes(-1, -2)


def weigh(covariance: Array, usable: Mask) -> Array:
    """Weights, none negative and 1 in all, that leave the least variance: ordinary kriging."""
    identity = np.eye(usable.shape[-1])
    variances = np.diagonal(covariance, axis1=-2, axis2=-1)
    # An exact copy of the station has no variance.
    variances = np.maximum(variances, 1e-9 * variances.max(axis=-1, keepdims=True) + 1e-30)
    covariance = covariance + _RIDGE * variances[..., None] * identity
    active = usable
    while True:
        system = np.where(active[..., None] & active[..., None, :], covariance, identity)
        best = np.linalg.solve(system, active[..., None].astype(float))[..., 0]
        if (best >= 0).all():
            return (1 - _SPREAD) * shares(best) + _SPREAD * shares(usable / variances)
        active = active & (best > 0)


def shares(weights: Array, axis: int = -1) -> Array:
    """The weights scaled to a sum of 1, or left at 0."""
    total = weights.sum(axis=axis, keepdims=True)
    return weights / np.where(total > 0, total, 1)
