"""From a first partition to the regimes: place each change, and drop those that do not hold."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from detectors.windowed.auto.curves import is_monotone, smooth_fits
from detectors.windowed.auto.jumps import find_jumps
from detectors.windowed.auto.junctions import Junction, best_junction
from detectors.windowed.auto.price import Pricing
from detectors.windowed.auto.search import Searcher
from detectors.windowed.change import Floats, Kind
from detectors.windowed.describe import moved_columns, plausible_onsets
from detectors.windowed.pelt.costs import LINE, MEAN

# Against a smooth curve a change counts at this share of its price, having passed its own test.
PROVEN_PRICE = 0.5
KEEP = 0.8
FAR_BETTER = 0.35


@dataclass(frozen=True)
class Mark:
    onset: int
    kind: Kind
    interval: tuple[int, int]
    columns: tuple[int, ...]


class Regimes:
    """The changes of level and trend in a table, and the fit between them."""

    def __init__(self, table: Floats, times: Floats, pricing: Pricing, min_size: int) -> None:
        self.times, self.pricing, self.min_size = times, pricing, min_size
        centre, spread = table.mean(axis=0), np.maximum(table.std(axis=0), 1e-300)
        standard = (table - centre) / spread
        first = Searcher(standard, times, pricing, min_size).best()
        self.price = first.price
        # From here on squared errors are deviances.
        self.unit = np.sqrt(first.price.error / first.price.penalty)
        self.values = standard / self.unit
        self.noise = np.sum((first.residuals / self.unit) ** 2, axis=1)
        self.coefficient_price = min(
            math.log(len(table)) + 1.5 * (table.shape[1] - 1), first.price.penalty / 2
        )

        self.jumps = find_jumps(standard, times, min_size)
        apart = [o for o in first.onsets if all(abs(o - jump) >= min_size for jump in self.jumps)]
        self.bounds = [0, *sorted(apart + self.jumps), len(table)]
        self.junctions: dict[int, tuple[int, Junction]] = {}
        self._place()
        self._fitted, self.coefficients = self._lines()
        self._smooth()
        self.fitted = centre + spread * self.unit * self._fitted

    @property
    def marks(self) -> list[Mark]:
        marks = []
        for onset in self.bounds[1:-1]:
            start, junction = self.junctions[onset]
            interval = plausible_onsets(junction.by_row, junction.split, start)
            if onset in self.jumps:
                marks.append(
                    Mark(onset, "level", (onset, onset), moved_columns(junction.by_column))
                )
            else:
                marks.append(
                    Mark(onset, junction.kind, interval, moved_columns(junction.by_column))
                )
        return marks

    def statistic(self) -> Floats:
        """The deviance that a change at each row saves, over the price of one."""
        n = len(self.values)
        saved = np.zeros(n)
        for start, junction in map(self.junctions.__getitem__, self.bounds[1:-1]):
            rows = np.s_[start : start + len(junction.by_row)]
            saved[rows] = np.maximum(saved[rows], junction.by_row)
        if len(self.bounds) == 2:
            saved = MEAN.splits(self.values - self._fitted, self.times, np.zeros(1)).sum(axis=1)
        return saved / self.price.penalty

    def _place(self) -> None:
        """Move each change to its best place between its neighbours, dropping the weakest."""
        worths = [self._refit(index) for index in range(1, len(self.bounds) - 1)]
        while worths and min(worths) < KEEP * self.price.penalty:
            weakest = int(np.argmin(worths))
            del worths[weakest], self.bounds[weakest + 1]
            for index in range(max(weakest, 1), min(weakest + 2, len(self.bounds) - 1)):
                worths[index - 1] = self._refit(index)

    def _refit(self, index: int) -> float:
        start, onset, stop = self.bounds[index - 1 : index + 2]
        allowed = slice(self.min_size, stop - start - self.min_size + 1)
        if onset in self.jumps:
            allowed = slice(onset - start, onset - start + 1)
        rows = np.s_[start:stop]
        junction = best_junction(
            self.values[rows], self.times[rows], self.coefficient_price, allowed
        )
        self.bounds[index] = start + junction.split
        self.junctions[start + junction.split] = start, junction
        if onset in self.jumps:
            return math.inf
        return junction.worth / self._loudness(start, start + junction.split, stop)

    def _loudness(self, start: int, onset: int, stop: int) -> float:
        """How much noisier than usual the difference between two segments is, as in Welch's test."""
        if self.price.wandering:
            return 1.0
        total = 0.0
        for first, last in ((start, onset), (onset, stop)):
            margin = max(20 - (last - first), 0) // 2
            total += self.noise[max(first - margin, 0) : last + margin].mean() / (last - first)
        usual = self.noise.mean() * (1 / (onset - start) + 1 / (stop - onset))
        return max(total / usual, 1.0) if usual > 1e-6 else 1.0

    def _lines(self) -> tuple[Floats, list[int]]:
        """Each segment's level or line, and how many coefficients it has beyond a level."""
        level, line = (
            cost.fit(self.values, self.times, self.bounds[1:-1]) for cost in (MEAN, LINE)
        )
        gains = np.add.reduceat(np.sum((line - level) ** 2, axis=1), self.bounds[:-1])
        sloped = gains > self.coefficient_price
        by_row = np.repeat(sloped, np.diff(self.bounds))
        return np.where(by_row[:, None], line, level), sloped.astype(int).tolist()

    def _smooth(self) -> None:
        """Replace runs of segments by one curve where that fits as well, the longest runs first."""
        changes = len(self.bounds) - 2
        for run in sorted({changes, 3, 2, 1, 0}, reverse=True):
            first = 0
            while first + run + 1 < len(self.bounds):
                if not self._merge(first, run) or run == 0:
                    first += 1

    def _merge(self, first: int, run: int) -> bool:
        inside = self.bounds[first + 1 : first + run + 1]
        rows = np.s_[self.bounds[first] : self.bounds[first + run + 1]]
        values = self.values[rows]
        if len(values) < 8 or any(onset in self.jumps for onset in inside):
            return False
        broken = float(np.sum((values - self._fitted[rows]) ** 2))
        coefficients = sum(self.coefficients[first : first + run + 1])
        to_beat = (
            broken + self.coefficient_price * coefficients + PROVEN_PRICE * self.price.penalty * run
        )
        best = None
        for degree, curve in smooth_fits(values, self.times[rows], 3 * run + 2 + coefficients // 2):
            error = float(np.sum((values - curve) ** 2))
            score = error + self.coefficient_price * degree
            if score < to_beat and (
                run == 0 or self._is_convincing(values, curve, degree, error / max(broken, 1e-300))
            ):
                best, to_beat = (degree, curve), score
        if best is None:
            return False
        del self.bounds[first + 1 : first + run + 1]
        self.coefficients[first : first + run + 1] = [best[0]]
        self._fitted[rows] = best[1]
        return True

    def _is_convincing(self, values: Floats, curve: Floats, degree: int, ratio: float) -> bool:
        """A flexible curve follows any wandering series, so there it has more to prove."""
        if not self.price.wandering:
            return True
        if ratio < FAR_BETTER or (ratio < 1 and degree <= 3 and is_monotone(curve)):
            return True
        return ratio < 1 and not self.pricing((values - curve) * self.unit, 0, degree + 1).wandering
