"""A long series is searched in blocks, which keeps the time about linear in its length."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from detectors.arrays import Array
from detectors.windowed.pelt.costs import MEAN, Cost
from detectors.windowed.pelt.partition import partition

# A longer series is cut into about this many blocks.
BLOCKS = 600
# The penalty of the quick search for edges, times ln n: low, so that it misses no change.
EDGE_PENALTY = 1.5


@dataclass(frozen=True, eq=False)
class Blocks:
    starts: NDArray[np.int64]
    weights: Array
    means: Array
    times: Array
    # Sums of products with time within each block, which give exact slopes over whole blocks.
    products: Array
    time_squares: Array
    min_size: int

    @classmethod
    def of(cls, table: Array, times: Array, noise: Array, min_size: int) -> "Blocks":
        starts = _starts(table / noise, min_size)
        lengths = np.diff(starts, append=len(table))
        centres = np.add.reduceat(times, starts) / lengths
        offsets = times - np.repeat(centres, lengths)
        return cls(
            starts=starts,
            weights=lengths.astype(np.float64),
            means=np.add.reduceat(table, starts) / lengths[:, None],
            times=centres,
            products=np.add.reduceat(table * offsets[:, None], starts),
            time_squares=np.add.reduceat(offsets**2, starts),
            min_size=min_size if len(starts) == len(table) else 1,
        )

    def onsets(self, cost: Cost, error: Array, slope_penalty: float = 0.0) -> list[int]:
        """The best partition at the blocks' edges, when a change must save `error`."""
        unit = np.sqrt(error)
        chosen = partition(
            self.means / unit,
            cost.code,
            1.0,
            self.min_size,
            times=self.times,
            weights=self.weights,
            within=np.column_stack([self.products / unit, self.time_squares]),
            slope_penalty=slope_penalty,
        )
        return self.starts[chosen].tolist()


def _starts(scaled: Array, min_size: int) -> NDArray[np.int64]:
    """An even grid, and every place where a quick search of unit noise sees a change of mean."""
    n = len(scaled)
    if n <= BLOCKS:
        return np.arange(n)
    penalty = EDGE_PENALTY * math.log(n)
    while len(edges := _edges(scaled, penalty, min_size)) > BLOCKS + n / 100:
        penalty *= 4
    bounds = [0]
    for edge in edges:
        if edge - bounds[-1] >= min_size:
            bounds.append(edge)
    width = max(n / BLOCKS, min_size)
    return np.concatenate(
        [
            np.linspace(a, b, max(int((b - a) / width), 1), endpoint=False).astype(np.int64)
            for a, b in pairwise([*bounds, n])
        ]
    )


def _edges(scaled: Array, penalty: float, min_size: int) -> list[int]:
    by_column = (partition(column[:, None], MEAN.code, penalty, min_size) for column in scaled.T)
    return sorted({onset for onsets in by_column for onset in onsets})
