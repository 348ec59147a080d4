"""The partition into level and sloping segments that agrees with the price it implies."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from detectors.windowed.auto.price import SALIENT_SHARE, Price, Pricing
from detectors.windowed.change import Floats
from detectors.windowed.noise import noise_scale
from detectors.windowed.pelt.costs import LINE, MEAN
from detectors.windowed.pelt.partition import partition

# The price of a slope, in changes.
SLOPE_PRICE = 0.7
# A longer series is searched in about this many blocks, and its onsets are refined afterwards.
BLOCKS = 600
MOST_ROUNDS = 15


@dataclass(frozen=True, eq=False)
class Partition:
    onsets: list[int]
    slopes: int
    residuals: Floats
    price: Price

    @property
    def size(self) -> float:
        return len(self.onsets) + SLOPE_PRICE * self.slopes


class Searcher:
    """Holds a table whose columns have unit variance."""

    def __init__(self, table: Floats, times: Floats, pricing: Pricing, min_size: int) -> None:
        self.table, self.times, self.pricing, self.min_size = table, times, pricing, min_size
        self.noise = noise_scale(table)
        self.starts = self._block_starts()
        self.weights = np.diff(self.starts, append=len(table)).astype(np.float64)
        self.block_means = np.add.reduceat(table, self.starts) / self.weights[:, None]
        self.block_times = np.add.reduceat(times, self.starts) / self.weights

    def best(self) -> Partition:
        """The price depends on the partition and the partition on the price.

        So let the two settle, once from no change and once from as many as independent noise would
        allow, and choose between the outcomes.
        """
        whole = self.pricing(self.table, 0, 1)
        coarse = self._settle(self._fit([], whole.error).price.error, [])
        fine = self._settle(0.8 * whole.penalty * self.noise**2, coarse.onsets)
        if fine.onsets == coarse.onsets:
            return coarse
        if fine.price.wandering:
            return min(coarse, fine, key=_salience_score)
        return min(coarse, fine, key=lambda found: _deviance(found, fine.price.penalty))

    def _settle(self, error: Floats, known: list[int]) -> Partition:
        seen: list[list[int]] = []
        for _ in range(MOST_ROUNDS):
            found = self._fit(self._onsets(error), error)
            if self._is_crowded(found):
                error = np.maximum(4 * error, 1e-4 * len(self.table))
                continue
            if found.onsets in seen:
                break
            seen.append(found.onsets)
            error = found.price.error
        return found

    def _onsets(self, error: Floats) -> list[int]:
        blocks = partition(
            self.block_means / np.sqrt(error),
            LINE.code,
            1.0,
            self.min_size if len(self.starts) == len(self.table) else 1,
            times=self.block_times,
            weights=self.weights,
            slope_price=SLOPE_PRICE,
        )
        return self.starts[blocks].tolist()

    def _fit(self, onsets: list[int], error: Floats) -> Partition:
        level, line = (cost.fit(self.table, self.times, onsets) for cost in (MEAN, LINE))
        starts = [0, *onsets]
        sloped = np.add.reduceat((line - level) ** 2 @ (1 / error), starts) > SLOPE_PRICE
        by_row = np.repeat(sloped, np.diff(starts, append=len(line)))
        residuals = self.table - np.where(by_row[:, None], line, level)
        slopes = int(sloped.sum())
        price = self.pricing(residuals, len(onsets), len(starts) + slopes)
        return Partition(onsets, slopes, residuals, price)

    def _is_crowded(self, found: Partition) -> bool:
        """Many small changes, however exact, are the grain of a series and not its regimes."""
        if len(found.onsets) <= 6 + len(self.table) / 50:
            return False
        fitted, onsets = self.table - found.residuals, np.array(found.onsets)
        jumps = np.abs(fitted[onsets] - fitted[onsets - 1]) / np.ptp(self.table, axis=0)
        return bool(np.median(jumps.max(axis=1)) < 0.15)

    def _block_starts(self) -> np.ndarray:
        """An even grid, and every place where a quick search sees a change of mean."""
        n = len(self.table)
        if n <= BLOCKS:
            return np.arange(n)
        penalty = 1.5 * math.log(n)
        while True:
            marks = {
                onset
                for column in (self.table / self.noise).T
                for onset in partition(column[:, None], MEAN.code, penalty, self.min_size)
            }
            if len(marks) <= BLOCKS + n / 100:
                break
            penalty *= 4
        starts = _spaced(np.array([0, *sorted(marks), n]), self.min_size)
        width = max(n / BLOCKS, self.min_size)
        return np.concatenate(
            [
                np.linspace(a, b, max(int((b - a) / width), 1), endpoint=False).astype(np.int64)
                for a, b in pairwise(starts)
            ]
        )


def _spaced(bounds: np.ndarray, least: int) -> list[int]:
    kept = [int(bounds[0])]
    for bound in bounds[1:-1].tolist():
        if bound - kept[-1] >= least:
            kept.append(bound)
    return [*kept, int(bounds[-1])]


def _salience_score(found: Partition) -> float:
    squares = np.sum(found.residuals**2, axis=0) + 1e-300
    return float(np.log(squares).sum()) + SALIENT_SHARE * len(squares) ** 0.8 * found.size


def _deviance(found: Partition, penalty: float) -> float:
    """With AR(2) noise, which can also explain an irregular cycle."""
    total = DEVIANCE_PRICE * penalty * found.size
    for column in found.residuals.T:
        lags = np.column_stack([column[1:-1], column[:-2]])
        left = column[2:] - lags @ np.linalg.lstsq(lags, column[2:])[0]
        total += len(left) * math.log(np.mean(left**2) + 1e-12)
    return total


DEVIANCE_PRICE = 0.8
