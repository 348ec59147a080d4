"""The changes of level and trend in a table, and the fit between them."""

import math
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Array
from detectors.windowed.auto.breaks import Break
from detectors.windowed.auto.curves import Smoother
from detectors.windowed.auto.jumps import find_jumps
from detectors.windowed.auto.penalty import PenaltyRule
from detectors.windowed.auto.refine import Refiner
from detectors.windowed.auto.search import Searcher
from detectors.windowed.pelt.costs import MEAN, fit_lines

# The penalty of a slope where there is to be none.
PROHIBITIVE = 1e100
# A coefficient costs Schwarz's ln n, and this much more for each further column.
COLUMN_PENALTY = 1.5


@dataclass(frozen=True, eq=False)
class Regimes:
    breaks: list[Break]
    fitted: Array
    # What a change at each row saves, over the penalty of one.
    evidence: Array
    wandering: bool

    def with_bounds(self) -> list[tuple[int, Break, int]]:
        """Each split, between the start of the regime before it and the end of the next."""
        bounds = [0, *(split.onset for split in self.breaks), len(self.fitted)]
        return list(zip(bounds, self.breaks, bounds[2:], strict=False))


def find_regimes(table: Array, times: Array, rule: PenaltyRule, min_size: int) -> Regimes:
    """Partition, add sudden jumps, place each change, then let smooth curves compete."""
    n, columns = table.shape
    centre, spread = table.mean(axis=0), np.maximum(table.std(axis=0), 1e-9)
    first = Searcher((table - centre) / spread, times, rule, min_size).best()
    penalty = first.penalty
    # In this unit, squared errors are deviances.
    unit = spread * np.sqrt(penalty.error / penalty.deviance)
    values = (table - centre) / unit
    coefficient_penalty = rule.slope_factor * min(
        math.log(n) + COLUMN_PENALTY * (columns - 1), penalty.deviance / 2
    )
    slope_penalty = PROHIBITIVE if first.plain else coefficient_penalty

    jumps = find_jumps(values, times, first.onsets, min_size)
    breaks = Refiner(values, times, penalty, slope_penalty, min_size).refine(first.onsets, jumps)
    fitted, sloped = fit_lines(values, times, list(breaks), slope_penalty)
    bounds = [0, *breaks, n]
    runs = sorted({len(breaks), *(() if first.plain else (3, 2, 1, 0))}, reverse=True)
    Smoother(
        values, times, fitted, bounds, list(map(int, sloped)), coefficient_penalty, penalty, rule
    ).smooth(runs, jumps)

    kept = [breaks[onset] for onset in bounds[1:-1]]
    evidence = np.zeros(n) if kept else MEAN.splits(values - fitted, times, np.zeros(1)).sum(axis=1)
    for split in kept:
        evidence[split.rows] = np.maximum(evidence[split.rows], split.by_row)
    return Regimes([*kept], centre + unit * fitted, evidence / penalty.deviance, penalty.wandering)
