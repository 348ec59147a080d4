"""A station's reference over its whole record, and how noisy the difference from it is."""

from typing import NamedTuple

import numpy as np

from detectors.arrays import Array, Indices
from detectors.network import neighbours
from detectors.stats.scale import robust_deviation

# It takes two neighbours to tell whose break a difference shows.
LEAST_NEIGHBOURS = 2
# Below this, even many neighbours together take little of the weather out.
LEAST_CORRELATION = 0.4
LEAST_SHARED_YEARS = 4
_CANDIDATES = 60
# Further neighbours are taken for the years in which fewer than this many have values.
_COVER = 4
# A season's noise is pulled towards the whole year's as if by this many years of data.
_POOLED_YEARS = 20
# A squared change counts for at most this many medians, or about 3.4 standard deviations.
_LARGEST_SQUARE = 25
# Rounded values can make most changes zero.
_LEAST_SQUARE = 0.1


class Reference(NamedTuple):
    rows: Indices
    weights: Array
    # Of the station's difference from its reference, for each period; 0 where there is none.
    precisions: Array
    noise: float
    # How much more a year's mean varies than independent noise would make it.
    persistence: float

    def of(self, network: Array) -> Array:
        values = network[self.rows]
        shares = neighbours.shares(self.weights[:, None] * np.isfinite(values), axis=0)
        return np.where(self.precisions > 0, (shares * np.nan_to_num(values)).sum(axis=0), np.nan)


def choose(anomalies: Array, coordinates: Array, count: int, cycle: int) -> list[Indices]:
    """Each station's best neighbours, and further ones for the years that those do not cover."""
    present = np.isfinite(anomalies)
    everyone = np.ones(len(anomalies), dtype=bool)
    overlap = max(LEAST_SHARED_YEARS * cycle, 10)
    ranking = neighbours.rank(anomalies, coordinates, everyone, max(_CANDIDATES, count), overlap)
    chosen = []
    for own, rows, correlations in zip(present, *ranking, strict=True):
        rows = rows[correlations >= LEAST_CORRELATION]
        kept, cover = list(rows[:count]), present[rows[:count]].sum(axis=0)
        for row in rows[count:]:
            if (own & present[row] & (cover < min(_COVER, count))).sum() >= cycle:
                kept.append(row)
                cover += present[row]
        compared = own & (cover >= LEAST_NEIGHBOURS)
        enough = (compared[cycle:] & compared[:-cycle]).sum() >= overlap - cycle
        chosen.append(np.array(kept if enough else [], dtype=np.int64))
    return chosen


def reference(own: Array, rows: Indices, network: Array, cycle: int) -> Reference:
    """Noise is judged from changes, by period and by year, which breaks hardly affect."""
    pairs = own - network[rows]
    covariance = neighbours.covariances(np.diff(pairs, axis=1)) / 2
    # Stations that are copies of each other have no noise to judge by but rounding.
    covariance += 1e-8 * np.nanvar(own) * np.eye(len(rows))
    weights = neighbours.weigh(covariance, np.ones(len(rows), dtype=bool))
    present = np.isfinite(pairs)
    shares = neighbours.shares(weights[:, None] * present, axis=0)
    variances = (shares * (covariance @ shares)).sum(axis=0)
    noise = np.sqrt(np.where(present.sum(axis=0) >= LEAST_NEIGHBOURS, variances, np.nan))
    difference = (shares * np.nan_to_num(pairs)).sum(axis=0)
    noise *= np.resize(_seasonal_scale(difference / noise, cycle), len(noise))
    persistence = _persistence((difference / noise)[np.isfinite(noise)], cycle)
    precisions = np.nan_to_num(noise**-2.0)
    return Reference(rows, weights, precisions, float(np.nanmedian(noise)), persistence)


def _seasonal_scale(scores: Array, cycle: int) -> Array:
    years = np.pad(scores, (0, -len(scores) % cycle), constant_values=np.nan).reshape(-1, cycle)
    squares = np.diff(years, axis=0) ** 2 / 2
    squares = np.minimum(
        squares, _LARGEST_SQUARE * max(float(np.nanmedian(squares)), _LEAST_SQUARE)
    )
    total = np.nansum(squares, axis=0) + _POOLED_YEARS * max(
        float(np.nanmean(squares)), _LEAST_SQUARE
    )
    return np.sqrt(total / (np.isfinite(squares).sum(axis=0) + _POOLED_YEARS))


def _persistence(scores: Array, cycle: int) -> float:
    sums = np.pad(np.cumsum(scores), (1, 0))
    changes = sums[2 * cycle :] - 2 * sums[cycle:-cycle] + sums[: -2 * cycle]
    return robust_deviation(changes) ** 2 / (2 * cycle)
