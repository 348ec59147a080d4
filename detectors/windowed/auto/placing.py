"""Move each change to its best place between its neighbours, and drop those that do not hold."""

import math

import numpy as np
from scipy.ndimage import percentile_filter

from detectors.arrays import Array
from detectors.windowed.auto.junctions import Junction, best_junction
from detectors.windowed.auto.price import Price

# A change stays if it is still worth this share of its price.
KEEP = 0.8
# One that moves the fit by less than this share of the series' range is hard to see. It must be
# worth more, though at most `MOST_DOUBT` times more unless the series wanders.
VISIBLE_HEIGHT = 0.035
MOST_DOUBT = 4.0
# A regime shorter than this must be worth more if the series comes back from it, or may yet.
BRIEF = 20
BRIEF_DOUBT, END_DOUBT = 2.5, 1.5


class Placer:
    """Squared errors of `values` are deviances."""

    def __init__(
        self, values: Array, times: Array, price: Price, slope_price: float, min_size: int
    ) -> None:
        self.values, self.times, self.price = values, times, price
        self.slope_price, self.min_size = slope_price, min_size
        self.ranges = np.maximum(np.ptp(values, axis=0), 1e-300)
        self.noise = _local_noise(values)
        self.usual_noise = float(self.noise.mean())

    def place(self, onsets: list[int], fixed: list[int]) -> dict[int, Junction]:
        """The junctions by onset. Those that are `fixed` are neither moved nor dropped."""
        apart = [o for o in onsets if all(abs(o - other) >= self.min_size for other in fixed)]
        bounds = [0, *sorted(apart + fixed), len(self.values)]
        junctions: dict[int, Junction] = {}

        def refit(index: int) -> float:
            start, onset, stop = bounds[index - 1 : index + 2]
            first, last = (
                (onset, onset) if onset in fixed else (start + self.min_size, stop - self.min_size)
            )
            junction = best_junction(
                self.values, self.times, self.slope_price, slice(start, stop), (first, last)
            )
            bounds[index], junctions[junction.onset] = junction.onset, junction
            return math.inf if onset in fixed else junction.worth / self._doubt(junction)

        for _ in range(2):
            worths = [refit(index) for index in range(1, len(bounds) - 1)]
        while worths and min(worths) < KEEP * self.price.penalty:
            weakest = int(np.argmin(worths))
            del worths[weakest], bounds[weakest + 1]
            for index in range(max(weakest, 1), min(weakest + 2, len(bounds) - 1)):
                worths[index - 1] = refit(index)
        return {onset: junctions[onset] for onset in bounds[1:-1]}

    def _doubt(self, junction: Junction) -> float:
        height = max(float(np.max(junction.height / self.ranges)), 1e-12)
        faintness = max(VISIBLE_HEIGHT / height, 1.0) ** 2
        if self.price.wandering:
            return faintness**2
        return min(faintness, MOST_DOUBT) * self._loudness(junction) * self._brevity(junction)

    def _brevity(self, junction: Junction) -> float:
        n, onset = len(self.values), junction.onset
        for first, last in ((junction.rows.start, onset), (onset, junction.rows.stop)):
            if last - first < min(BRIEF, n / 15):
                if first == 0 or last == n:
                    return END_DOUBT
                parts = (
                    np.s_[max(first - BRIEF, 0) : first],
                    np.s_[first:last],
                    np.s_[last : last + BRIEF],
                )
                before, during, after = (self.values[part].mean(axis=0) for part in parts)
                if (during - before) @ (during - after) > 0.5 * np.sum((after - before) ** 2):
                    return BRIEF_DOUBT
        return 1.0

    def _loudness(self, junction: Junction) -> float:
        """How much noisier than usual the contrast of the two segments is, as in Welch's test."""
        if self.usual_noise < 1e-6:
            return 1.0
        onset = junction.onset
        lengths = onset - junction.rows.start, junction.rows.stop - onset
        reach = max(min(lengths), 12)
        sides = self.noise[max(onset - reach, 0) : onset], self.noise[onset : onset + reach]
        noise = np.average([side.mean() for side in sides], weights=lengths[::-1])
        return max(float(noise) / self.usual_noise / (1 + 1.5 / math.sqrt(reach)), 1.0)


def _local_noise(values: Array) -> Array:
    """The squared step at each row, capped so that a change adds little."""
    steps = np.diff(values, axis=0)
    squares = np.sum((steps - np.median(steps, axis=0)) ** 2, axis=1)
    squares = np.r_[squares[0], squares]
    typical = percentile_filter(squares, 75, min(13, len(squares)), mode="mirror")
    return np.minimum(squares, 6 * typical)
