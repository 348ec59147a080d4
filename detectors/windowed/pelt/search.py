"""PELT with a penalty that is given, or that follows from the noise."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from detectors.arrays import Array
from detectors.stats.autocorrelation import innovations, lag_one
from detectors.stats.scale import noise_scale, resolution
from detectors.windowed.pelt.costs import COSTS, Cost
from detectors.windowed.pelt.partition import partition

# The penalty of a change in which `p` numbers move, for `n` rows of unit noise.
PENALTIES: dict[str, Callable[[int, int], float]] = {
    "aic": lambda p, n: 2.0 * (p + 1),
    "bic": lambda p, n: (p + 1) * math.log(n),
    "mbic": lambda p, n: (p + 2) * math.log(n),
}
# Doubling the penalty stops once the criterion is this many penalties above its least.
_PAST_BEST = 5


def pelt(
    values: ArrayLike,
    penalty: float | str | None = None,
    cost: str = "l2",
    min_size: int = 2,
    *,
    autocorrelation: bool = True,
) -> list[int]:
    """The indices at which new segments start, in the partition of least penalised cost.

    The search is exact and tries every position (Killick, Fearnhead and Eckley 2012).

    Args:
        values: One column, or a table with one row a period. NaN is refused.
        penalty: What a change must save. A number is in the units of the cost. "bic", "mbic" (the
            default) and "aic" are scaled to each column's noise, so units do not matter.
        cost: "l2" for changes of mean and "linear" for changes of level and slope, both sums of
            squared errors; "variance", or "normal" for mean and variance, both a segment's length
            times the log of its variance. The costs of several columns are added.
        min_size: The fewest rows in a segment.
        autocorrelation: Raise a named penalty as far as autocorrelated noise calls for.

    >>> pelt([0.1, -0.1, 0.0, 0.1, 5.0, 5.1, 4.9, 5.0])
    [4]
    """
    table = np.asarray(values, dtype=np.float64)
    if table.ndim not in (1, 2):
        raise ValueError("values must be one column or a table with one row a period")
    if not np.isfinite(table).all():
        position = np.argwhere(~np.isfinite(table))[0, 0]
        raise ValueError(f"the value at position {position} is missing or infinite")
    search = Search.checked(cost, penalty, min_size, autocorrelation)
    if table.size == 0 or len(table) < 2 * min_size:
        return []
    times = np.arange(len(table), dtype=np.float64)
    return search.run(table.reshape(len(table), -1), times)


@dataclass(frozen=True)
class Search:
    cost: Cost
    penalty: float | str
    min_size: int
    autocorrelation: bool

    @classmethod
    def checked(
        cls, cost: str, penalty: float | str | None, min_size: int, autocorrelation: bool
    ) -> "Search":
        if cost not in COSTS:
            raise ValueError(f"unknown cost {cost!r}; choose from {', '.join(COSTS)}")
        penalty = "mbic" if penalty is None else penalty
        if isinstance(penalty, str):
            penalty = penalty.lower()
            if penalty not in PENALTIES:
                names = ", ".join(PENALTIES)
                raise ValueError(f"unknown penalty {penalty!r}; give a number or one of {names}")
        elif not 0 <= penalty < math.inf:
            raise ValueError(f"the penalty must be finite and not negative, not {penalty}")
        if operator.index(min_size) < 1:
            raise ValueError(f"min_size must be at least 1, not {min_size}")
        return cls(COSTS[cost], penalty, int(min_size), autocorrelation)

    def run(
        self, table: Array, times: Array, progress: Callable[[float], None] | None = None
    ) -> list[int]:
        """The onsets in a table of finite values."""

        def solve(values: Array, penalty: float, floors: Array | None) -> list[int]:
            return partition(
                values, self.cost.code, penalty, self.min_size,
                times=times, floors=floors, progress=progress,
            )  # fmt: skip

        if not isinstance(self.penalty, str) and not self.cost.variance:
            return solve(table - table[len(table) // 2], self.penalty, None)
        values = self.standardise(table)
        if not isinstance(self.penalty, str):
            return solve(values, self.penalty, np.full(values.shape[1], 1e-6))

        # Autocorrelation can be told from changes only once both are fitted. So double the penalty
        # again and again, and keep the partition that is best with AR(1) noise of its own.
        floors = variance_floors(values)
        penalty = PENALTIES[self.penalty](self.cost.parameters * values.shape[1], len(values))

        def criterion(onsets: list[int]) -> float:
            return self._deviance(values, times, onsets, floors) + penalty * len(onsets)

        candidates = [solve(values, penalty, floors)]
        if not self.autocorrelation or not self._dependent(values, times, candidates[0]):
            return candidates[0]
        scores = [criterion(candidates[0])]
        while candidates[-1]:
            candidates.append(solve(values, 2 ** len(candidates) * penalty, floors))
            scores.append(criterion(candidates[-1]))
            # With few changes left the search is quadratic, so stop once well past the best.
            if scores[-1] > min(scores) + _PAST_BEST * penalty:
                break
        return candidates[int(np.argmin(scores))]

    def standardise(self, table: Array) -> Array:
        """The columns in units of their noise."""
        centre = np.median(table, axis=0) if self.cost.level else table.mean(axis=0)
        return (table - centre) / noise_scale(table)

    def _dependent(self, values: Array, times: Array, onsets: list[int]) -> bool:
        """Whether the noise may be autocorrelated, which many changes would hide."""
        residuals, n = values - self.cost.fit(values, times, onsets), len(values)
        hidden = 3 * len(onsets) * self.cost.parameters / n
        return bool(np.any(lag_one(residuals) + hidden > 1.5 / math.sqrt(n)))

    def _deviance(self, values: Array, times: Array, onsets: list[int], floors: Array) -> float:
        """Minus twice the log-likelihood, with AR(1) noise."""
        residuals = values - self.cost.fit(values, times, onsets)
        rho = np.clip(lag_one(residuals), 0.0, 1.0)
        residuals = innovations(residuals, rho)
        residuals[0] *= np.sqrt(1 - rho**2)
        starts = np.array([0, *onsets] if self.cost.variance else [0])
        lengths = np.diff(starts, append=len(values))[:, None]
        variances = np.add.reduceat(residuals**2, starts) / lengths
        return float(
            np.sum(lengths * np.log(variances + (floors if self.cost.variance else 1e-12)))
        )


def variance_floors(values: Array) -> Array:
    """Added to the variances of standardised values, so that a few ties make no regime."""
    return np.clip(resolution(values) ** 2 / 4, 0.01, 1.0)
