"""Homogenisation of a network in hindsight.

Each station's difference from its weighted, corrected neighbours is divided into stretches; all
corrections are then fitted together; and both are repeated while the penalty for a break falls,
so that large breaks are out of the references before small ones are looked for.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse

from detectors.arrays import Array, Indices, Mask
from detectors.network import hindsight
from detectors.network.attribution import fewest_breaks
from detectors.network.breaks import Evidence
from detectors.network.corrections import Corrections, fit_jointly
from detectors.stats import harmonics

DEFAULT_NEIGHBOURS = 10
# In standard deviations of the difference: once in 1,500 station-centuries of normal months.
OUTLIER = 5.0

# These were chosen on HOME's networks 1 to 5, simulations like them, and the Swiss network.
# A break's penalty, and its multiple in each round.
_PENALTY = 2.0
_ROUNDS = (200, 80, 30, 12, 5, 2.5, 1, 1, 1, 1)
# Prior standard deviations of a stretch's level and first harmonic, as multiples of the noise.
_LEVEL, _WAVE = 1.5, 0.3
_SEARCHED_HARMONICS = 2
# Steps at two stations are the same if they differ by less than this share of the noise.
_ALIKE = 0.8
# Small steps in a network without large ones are mostly local climate. So the penalty is multiplied
# by the mean time between large breaks (over _LARGE times the noise) in units of _YEARS station-
# years, up to _MOST_MULTIPLE.
_LARGE, _YEARS, _MOST_MULTIPLE = 1.5, 50, 10.0


class Break(NamedTuple):
    onset: int
    # The earliest and the latest plausible onset.
    interval: tuple[int, int]
    # How much higher the station reads from the onset on, in each season.
    sizes: Array
    known: bool


@dataclass(frozen=True)
class Homogenised:
    # To be added to the values; 0 in each station's latest stretch.
    adjustments: Array
    # What is left of each adjusted value once its adjusted neighbours are taken from it.
    residuals: Array
    outliers: Mask
    breaks: list[list[Break]]
    # Best first. A station with too few has none, and is left as it is.
    neighbours: list[Indices]


def homogenise(
    values: Array,
    cycle: int,
    coordinates: Array,
    count: int = DEFAULT_NEIGHBOURS,
    known: Mapping[int, Sequence[int]] | None = None,
) -> Homogenised:
    """Find and correct the breaks of stations with `cycle` periods a year.

    `known` gives, by row, the columns at which a station is known to have changed.
    """
    network = _Network(values, cycle, coordinates, count, known or {})
    if network.compared:
        for multiple in _ROUNDS:
            network.find_breaks(max(multiple, network.least_multiple()) * _PENALTY)
            network.correct()
            network.find_outliers()
    return network.result()


class _Network:
    def __init__(
        self,
        values: Array,
        cycle: int,
        coordinates: Array,
        count: int,
        known: Mapping[int, Sequence[int]],
    ) -> None:
        self.cycle = cycle
        self.year, self.orders = harmonics.waves(np.arange(cycle), cycle, cycle)
        self.season = np.arange(values.shape[1]) % cycle
        self.basis = self.year[:, self.season]
        self.anomalies = values - harmonics.fit(values, self.basis) @ self.basis
        self.chosen = hindsight.choose(self.anomalies, coordinates, count, cycle)
        self.compared = [row for row, rows in enumerate(self.chosen) if len(rows)]
        self.known = [np.array(known.get(row, ()), dtype=np.int64) for row in range(len(values))]
        self.breaks = [np.zeros(0, dtype=np.int64) for _ in values]
        self.evidence: dict[int, Evidence] = {}
        self.offsets, self.residuals = np.zeros_like(values), np.full_like(values, np.nan)
        self.outliers = np.zeros(values.shape, dtype=bool)
        # For each station and period its stretch, and for each stretch its offset by season.
        self.stretches, self.by_season = (
            np.zeros(values.shape, dtype=np.int64),
            np.zeros((1, cycle)),
        )
        if self.compared:
            self._weigh_neighbours()
            self.noise = np.median([reference.noise for reference in self.references.values()])
            sizes = np.where(self.orders, _WAVE / np.maximum(self.orders, 1), _LEVEL)
            self.variances = (self.noise * sizes) ** 2

    def _weigh_neighbours(self) -> None:
        corrected = self.anomalies - self.offsets
        self.references = {
            row: hindsight.reference(corrected[row], self.chosen[row], corrected, self.cycle)
            for row in self.compared
        }
        # The network's median is used, since one station's is too uncertain. It is squared for long
        # memory: from months to a year the variance grows by this factor, and to 12 years again.
        yearly = np.median([reference.persistence for reference in self.references.values()])
        self.persistence = max(1.0, float(yearly)) ** 2

    def least_multiple(self) -> float:
        """The multiple of the penalty that the scarcity of large breaks calls for."""
        levels = self.by_season.mean(axis=1)
        # A prior of half a large break in 2 * _YEARS keeps the penalty high in a short record.
        large, years = 0.5, 2.0 * _YEARS
        for row, reference in self.references.items():
            steps = np.diff(levels[np.unique(self.stretches[row])])
            large += (np.abs(steps) > _LARGE * reference.noise).sum()
            years += (reference.precisions > 0).sum() / self.cycle
        return min(years / _YEARS / large, _MOST_MULTIPLE)

    def find_breaks(self, penalty: float) -> None:
        """Each station is corrected at once, so that the next is not blamed for its breaks."""
        screened = np.where(self.outliers, np.nan, self.anomalies)
        levels = self.by_season.mean(axis=1)[self.stretches]
        alike = _ALIKE * self.noise
        levels, waves = (
            fewest_breaks(part, screened, self.breaks, self.chosen, self.cycle, alike)
            for part in (levels, self.offsets - levels)
        )
        corrected = screened - levels - waves
        searched = self.orders <= _SEARCHED_HARMONICS
        for row, reference in self.references.items():
            precisions = reference.precisions * ~self.outliers[row] / self.persistence
            difference = np.nan_to_num(screened[row] - reference.of(corrected))
            evidence = Evidence(
                difference, precisions, self.basis[searched], self.variances[searched]
            )
            breaks = evidence.breaks(penalty, self.known[row], max(self.cycle // 2, 2))
            starts = np.concatenate([[0], breaks])
            totals = np.add.reduceat(difference * precisions, starts)
            levels = totals / (np.add.reduceat(precisions, starts) + 1 / self.variances[0])
            levels = np.repeat(levels, np.diff(starts, append=len(difference)))
            corrected[row] = screened[row] - levels - waves[row]
            self.breaks[row], self.evidence[row] = breaks, evidence

    def correct(self) -> None:
        references = self.references
        rows = np.concatenate([np.full(len(r.rows), row) for row, r in references.items()])
        columns = np.concatenate([r.rows for r in references.values()])
        precisions = np.concatenate([r.weights / r.noise**2 for r in references.values()])
        links = sparse.csr_array((precisions, (rows, columns)), shape=(len(self.chosen),) * 2)
        fit = fit_jointly(
            np.where(self.outliers, np.nan, self.anomalies),
            (links + links.T) / (2 * self.persistence),
            self.breaks,
            self.year,
            self.variances,
        )
        self.anomalies = self.anomalies - fit.cycles
        self.stretches, self.by_season = fit.stretches, fit.coefficients @ self.year
        self.offsets = self.by_season[self.stretches, self.season]
        self._learn_waves(fit)
        self._weigh_neighbours()

    def _learn_waves(self, fit: Corrections) -> None:
        """How seasonal this network's breaks are: MacKay's (1992) update of a prior variance."""
        counts = np.array([len(own) + 1 for own in self.breaks])
        information = self.variances * fit.weights[:, None]
        determined = np.repeat(1 - 1 / counts, counts) @ (information / (1 + information))
        squares = (fit.coefficients**2).sum(axis=0) + self.variances
        learned = np.bincount(self.orders, squares) / np.bincount(self.orders, determined + 1)
        self.variances[1:] = learned[self.orders[1:]]

    def find_outliers(self) -> None:
        """Mark a value only if it is further out than its neighbours', which it also disturbs."""
        corrected, scores = self.anomalies - self.offsets, np.zeros_like(self.offsets)
        for row, reference in self.references.items():
            self.residuals[row] = corrected[row] - reference.of(corrected)
            residuals = np.nan_to_num(self.residuals[row])
            # The values after a break that is missed or misdated stay close to a running median.
            difference = residuals + self.offsets[row]
            apart = np.abs(difference - ndimage.median_filter(difference, 5, mode="mirror"))
            scores[row] = np.minimum(np.abs(residuals), 2 * apart) * np.sqrt(reference.precisions)
        for row in self.compared:
            self.outliers[row] = scores[row] > scores[self.chosen[row]].max(axis=0, initial=OUTLIER)

    def result(self) -> Homogenised:
        found: list[list[Break]] = [[] for _ in self.chosen]
        for row, evidence in self.evidence.items():
            breaks = self.breaks[row]
            for onset, interval in zip(breaks.tolist(), evidence.intervals(breaks), strict=True):
                before, after = self.by_season[self.stretches[row, onset - 1 : onset + 1]]
                known = onset in evidence.with_values(self.known[row])
                found[row].append(
                    Break(onset, (onset, onset) if known else interval, after - before, known)
                )
        latest = self.by_season[self.stretches[:, -1:], self.season]
        return Homogenised(latest - self.offsets, self.residuals, self.outliers, found, self.chosen)
