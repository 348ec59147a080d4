"""The breaks in one station's difference from its neighbours."""

from itertools import pairwise

import numpy as np

from detectors.arrays import Array, Indices
from detectors.compiled import kernel

# Onsets within this much log-likelihood of the best make a 95% interval (Siegmund 1988).
_PLAUSIBLE = 3.7
# The negative penalty of a known break, which forces it into the partition.
_CERTAIN = 1e9


class Evidence:
    """The log Bayes factor of any stretch having a level and a seasonal cycle of its own.

    Each row of the basis has a normal prior with the given variance, so a stretch with weighted
    sum S and weight W along it scores (S² / (W + 1/v) - log(1 + v W)) / 2. The waves are
    scored on what the level leaves, since they do not average to zero over part of a year.
    """

    def __init__(self, values: Array, precisions: Array, basis: Array, variances: Array) -> None:
        self._sums = _running(basis * precisions * np.nan_to_num(values))
        self._weights = _running(basis * precisions)
        self._variances = variances
        self._usable = np.flatnonzero(precisions)

    def with_values(self, dates: Indices) -> Indices:
        """The first value from each date on, for the dates that have values on both sides."""
        places = self._usable.searchsorted(dates)
        return self._usable[places[(places > 0) & (places < len(self._usable))]]

    def breaks(self, penalty: float, known: Indices, shortest: int) -> Indices:
        """The best breaks, at least `shortest` periods apart, with the `known` ones among them.

        They are looked for on a grid first, and more readily, and then around what that finds.
        """
        usable, known = self._usable, self.with_values(known)
        starts = usable[shortest : len(usable) - shortest + 1]
        rough = self._best(starts[::shortest], known, penalty / 2, shortest)
        near = starts.searchsorted(rough)[:, None] + np.arange(-2 * shortest, 2 * shortest + 1)
        starts = starts[near[(near >= 0) & (near < len(starts))]]
        return np.union1d(self._best(starts, known, penalty, shortest), known)

    def _best(self, starts: Indices, known: Indices, penalty: float, shortest: int) -> Indices:
        starts = np.union1d(starts, known)
        penalties = np.where(np.isin(starts, known), -_CERTAIN, penalty)
        edges = np.concatenate([[0], starts, [len(self._weights) - 1]])
        before = _partition(
            self._sums[edges],
            self._weights[edges],
            self._variances,
            np.concatenate([[0.0], penalties, [0.0]]),
            edges,
            shortest,
        )
        chosen = [before[-1]]
        while chosen[-1]:
            chosen.append(before[chosen[-1]])
        return edges[chosen[-2::-1]].astype(np.int64)

    def intervals(self, breaks: Indices) -> list[tuple[int, int]]:
        """The earliest and the latest plausible onset of each break."""
        edges = [0, *breaks, len(self._weights) - 1]
        found = []
        for (first, onset), last in zip(pairwise(edges), edges[2:], strict=False):
            splits = np.arange(first + 1, last)
            scores = self._score(first, splits) + self._score(splits, last)
            plausible = splits[scores >= scores.max() - _PLAUSIBLE]
            found.append((int(min(plausible[0], onset)), int(max(plausible[-1], onset))))
        return found

    def _score(self, first: Indices | int, last: Indices | int) -> Array:
        weights = self._weights[last] - self._weights[first]
        sums = self._sums[last] - self._sums[first]
        growth = 1 + self._variances * weights[:, :1]
        sums[:, 1:] -= weights[:, 1:] * (sums * self._variances / growth)[:, :1]
        return (sums**2 * self._variances / growth - np.log(growth)).sum(axis=1) / 2


def _running(rows: Array) -> Array:
    return np.pad(np.cumsum(rows, axis=1), ((0, 0), (1, 0))).T.copy()


@kernel
def _partition(
    sums: Array, weights: Array, variances: Array, penalties: Array, edges: Indices, shortest: int
) -> Indices:
    """Optimal partitioning (Jackson and others 2005): the edge before each edge."""
    best = np.zeros(len(edges))
    before = np.zeros(len(edges), dtype=np.int64)
    for last in range(1, len(edges)):
        best[last] = -np.inf
        for first in range(last):
            if first and edges[last] - edges[first] < shortest:
                break
            weight, total = weights[last, 0] - weights[first, 0], sums[last, 0] - sums[first, 0]
            volume = 1 + variances[0] * weight
            level = total * variances[0] / volume
            gain = level * total
            for row in range(1, len(variances)):
                growth = 1 + variances[row] * weight
                wave = sums[last, row] - sums[first, row]
                wave -= level * (weights[last, row] - weights[first, row])
                gain += wave**2 * variances[row] / growth
                volume *= growth
            # The logarithm is the costly part, and can only lower the score.
            score = best[first] + gain / 2 - penalties[last]
            if score > best[last]:
                score -= np.log(volume) / 2
                if score > best[last]:
                    best[last], before[last] = score, first
    return before
