"""The changes of level and trend in a table, and the fit between them."""

import math
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Array
from detectors.windowed.auto.curves import Smoother
from detectors.windowed.auto.jumps import find_jumps
from detectors.windowed.auto.junctions import Junction
from detectors.windowed.auto.placing import Placer
from detectors.windowed.auto.price import Pricing
from detectors.windowed.auto.search import Searcher
from detectors.windowed.pelt.costs import MEAN, fit_lines

# The price of a slope where there is to be none.
PROHIBITIVE = 1e100


@dataclass(frozen=True, eq=False)
class Regimes:
    junctions: list[Junction]
    fitted: Array
    # What a change at each row saves, over the price of one.
    evidence: Array
    wandering: bool

    def with_bounds(self) -> list[tuple[int, Junction, int]]:
        """Each junction, between the start of the regime before it and the end of the next."""
        bounds = [0, *(junction.onset for junction in self.junctions), len(self.fitted)]
        return list(zip(bounds, self.junctions, bounds[2:], strict=False))


def find_regimes(table: Array, times: Array, pricing: Pricing, min_size: int) -> Regimes:
    """Partition, add sudden jumps, place each change, then let smooth curves compete."""
    n, columns = table.shape
    centre, spread = table.mean(axis=0), np.maximum(table.std(axis=0), 1e-9)
    first = Searcher((table - centre) / spread, times, pricing, min_size).best()
    price = first.price
    # In this unit, squared errors are deviances.
    unit = spread * np.sqrt(price.error / price.penalty)
    values = (table - centre) / unit
    coefficient_price = pricing.slope_doubt * min(
        math.log(n) + 1.5 * (columns - 1), price.penalty / 2
    )
    slope_price = PROHIBITIVE if first.plain else coefficient_price

    jumps = find_jumps(values, times, first.onsets, min_size)
    junctions = Placer(values, times, price, slope_price, min_size).place(first.onsets, jumps)
    fitted, sloped = fit_lines(values, times, list(junctions), slope_price)
    bounds = [0, *junctions, n]
    runs = sorted({len(junctions), *(() if first.plain else (3, 2, 1, 0))}, reverse=True)
    Smoother(
        values, times, fitted, bounds, list(map(int, sloped)), coefficient_price, price, pricing
    ).smooth(runs, jumps)

    kept = [junctions[onset] for onset in bounds[1:-1]]
    evidence = np.zeros(n) if kept else MEAN.splits(values - fitted, times, np.zeros(1)).sum(axis=1)
    for junction in kept:
        evidence[junction.rows] = np.maximum(evidence[junction.rows], junction.by_row)
    return Regimes(kept, centre + unit * fitted, evidence / price.penalty, price.wandering)
