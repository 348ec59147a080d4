"""Move each change to its best place between its neighbours, and drop those that do not hold."""

import math

import numpy as np
from scipy.ndimage import percentile_filter

from detectors.arrays import Array
from detectors.windowed.auto.breaks import FittedBreak, best_break
from detectors.windowed.auto.penalty import Penalty

# A change stays if it is still worth this share of its penalty.
KEEP = 0.8
# One that moves the fit by less than this share of the series' range is hard to see. It must be
# worth more, though at most `MOST_FACTOR` times more unless the series wanders.
VISIBLE_HEIGHT = 0.035
MOST_FACTOR = 4.0
# The penalty of a regime shorter than BRIEF is multiplied by the first factor if the series returns
# from it, and by the second if it lies at either end.
BRIEF = 20
BRIEF_FACTOR, END_FACTOR = 2.5, 1.5
# Noise is compared over at least this many rows a side, less this many standard errors.
LEAST_REACH, NOISE_MARGIN = 12, 1.5
# A squared step counts for at most this many upper quartiles of those in the rows around it.
LARGEST_SQUARE, NEARBY_ROWS = 6, 13


class Refiner:
    """Squared errors of `values` are deviances."""

    def __init__(
        self, values: Array, times: Array, penalty: Penalty, slope_penalty: float, min_size: int
    ) -> None:
        self.values, self.times, self.penalty = values, times, penalty
        self.slope_penalty, self.min_size = slope_penalty, min_size
        self.ranges = np.maximum(np.ptp(values, axis=0), 1e-300)
        self.noise = _local_noise(values)
        self.usual_noise = float(self.noise.mean())

    def refine(self, onsets: list[int], fixed: list[int]) -> dict[int, FittedBreak]:
        """The breaks by onset. Those that are `fixed` are neither moved nor dropped."""
        apart = [o for o in onsets if all(abs(o - other) >= self.min_size for other in fixed)]
        bounds = [0, *sorted(apart + fixed), len(self.values)]
        breaks: dict[int, FittedBreak] = {}

        def refit(index: int) -> float:
            start, onset, stop = bounds[index - 1 : index + 2]
            first, last = (
                (onset, onset) if onset in fixed else (start + self.min_size, stop - self.min_size)
            )
            split = best_break(
                self.values, self.times, self.slope_penalty, slice(start, stop), (first, last)
            )
            bounds[index], breaks[split.onset] = split.onset, split
            return math.inf if onset in fixed else split.gain / self._penalty_factor(split)

        for _ in range(2):
            gains = [refit(index) for index in range(1, len(bounds) - 1)]
        while gains and min(gains) < KEEP * self.penalty.deviance:
            weakest = int(np.argmin(gains))
            del gains[weakest], bounds[weakest + 1]
            for index in range(max(weakest, 1), min(weakest + 2, len(bounds) - 1)):
                gains[index - 1] = refit(index)
        return {onset: breaks[onset] for onset in bounds[1:-1]}

    def _penalty_factor(self, split: FittedBreak) -> float:
        height = max(float(np.max(split.height / self.ranges)), 1e-12)
        faintness = max(VISIBLE_HEIGHT / height, 1.0) ** 2
        if self.penalty.wandering:
            return faintness**2
        return min(faintness, MOST_FACTOR) * self._noise_ratio(split) * self._brief_factor(split)

    def _brief_factor(self, split: FittedBreak) -> float:
        n, onset = len(self.values), split.onset
        for first, last in ((split.rows.start, onset), (onset, split.rows.stop)):
            if last - first < min(BRIEF, n / 15):
                if first == 0 or last == n:
                    return END_FACTOR
                parts = (
                    np.s_[max(first - BRIEF, 0) : first],
                    np.s_[first:last],
                    np.s_[last : last + BRIEF],
                )
                before, during, after = (self.values[part].mean(axis=0) for part in parts)
                if (during - before) @ (during - after) > 0.5 * np.sum((after - before) ** 2):
                    return BRIEF_FACTOR
        return 1.0

    def _noise_ratio(self, split: FittedBreak) -> float:
        """How much noisier than usual the contrast of the two segments is, as in Welch's test."""
        if self.usual_noise < 1e-6:
            return 1.0
        onset = split.onset
        lengths = onset - split.rows.start, split.rows.stop - onset
        reach = max(min(lengths), LEAST_REACH)
        sides = self.noise[max(onset - reach, 0) : onset], self.noise[onset : onset + reach]
        noise = np.average([side.mean() for side in sides], weights=lengths[::-1])
        return max(float(noise) / self.usual_noise / (1 + NOISE_MARGIN / math.sqrt(reach)), 1.0)


def _local_noise(values: Array) -> Array:
    """The squared step at each row, capped so that a change adds little."""
    steps = np.diff(values, axis=0)
    squares = np.sum((steps - np.median(steps, axis=0)) ** 2, axis=1)
    squares = np.r_[squares[0], squares]
    typical = percentile_filter(squares, 75, min(NEARBY_ROWS, len(squares)), mode="mirror")
    return np.minimum(squares, LARGEST_SQUARE * typical)
