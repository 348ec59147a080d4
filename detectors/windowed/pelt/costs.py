"""What may change from one segment to the next, and what a stretch of data costs."""

from dataclasses import dataclass

import numpy as np

from detectors.arrays import Array
from detectors.windowed.pelt import kernels


@dataclass(frozen=True)
class Cost:
    """Squared errors where the variance is fixed, else length times the log of the variance."""

    code: int
    level: bool = False
    slope: bool = False
    variance: bool = False

    @property
    def parameters(self) -> int:
        """How many numbers change in each column."""
        return self.level + self.slope + self.variance

    def fit(self, values: Array, times: Array, onsets: list[int]) -> Array:
        """Each segment's mean or line, row by row. The variance cost takes the mean to be 0."""
        if not self.level:
            return np.zeros_like(values)
        starts = np.array([0, *onsets])
        lengths = np.diff(starts, append=len(values))

        def means(table: Array) -> Array:
            return np.repeat(np.add.reduceat(table, starts) / lengths[:, None], lengths, axis=0)

        fitted = means(values)
        if self.slope:
            time = times[:, None] - means(times[:, None])
            fitted += time * means(time * (values - fitted)) / np.maximum(means(time**2), 1e-300)
        return fitted

    def splits(self, values: Array, times: Array, floors: Array) -> Array:
        """What each column saves by a change at each row: [rows, columns], 0 at the first row."""
        before = self._of_beginnings(values, times, floors)
        after = self._of_beginnings(values[::-1], times[::-1], floors)[::-1]
        saved = np.zeros_like(values)
        saved[1:] = before[-1] - before[:-1] - after[1:]
        return saved

    def _of_beginnings(self, values: Array, times: Array, floors: Array) -> Array:
        lengths = np.arange(1.0, len(values) + 1)[:, None]

        def products(a: Array, b: Array) -> Array:
            a, b = a - a[0], b - b[0]
            return np.cumsum(a * b, axis=0) - np.cumsum(a, axis=0) * np.cumsum(b, axis=0) / lengths

        squares = products(values, values) if self.level else np.cumsum(values**2, axis=0)
        if self.slope:
            time = times[:, None]
            squares -= products(time, values) ** 2 / np.maximum(products(time, time), 1e-300)
        if self.variance:
            return lengths * np.log(np.maximum(squares, 0) / lengths + floors)
        return squares


MEAN = Cost(kernels.MEAN, level=True)
LINE = Cost(kernels.LINE, level=True, slope=True)
VARIANCE = Cost(kernels.VARIANCE, variance=True)
MEAN_VARIANCE = Cost(kernels.MEAN_VARIANCE, level=True, variance=True)

COSTS = {
    "l2": MEAN,
    "mean": MEAN,
    "variance": VARIANCE,
    "normal": MEAN_VARIANCE,
    "meanvar": MEAN_VARIANCE,
    "linear": LINE,
    "trend": LINE,
}


def fit_lines(
    values: Array, times: Array, onsets: list[int], slope_penalty: float
) -> tuple[Array, list[bool]]:
    """Each segment's level, or its line where that saves more than the penalty; and which it is."""
    level, line = (cost.fit(values, times, onsets) for cost in (MEAN, LINE))
    starts = [0, *onsets]
    sloped = np.add.reduceat(np.sum((line - level) ** 2, axis=1), starts) > slope_penalty
    by_row = np.repeat(sloped, np.diff(starts, append=len(values)))
    return np.where(by_row[:, None], line, level), sloped.tolist()
