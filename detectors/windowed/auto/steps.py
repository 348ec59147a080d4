"""A long series of flat levels in slight noise, such as a latency.

There almost any wobble is significant, and bursts would set the scale of the noise. So what is
marked is decided by size and length: the steps that can be seen on the plot.
"""

import numpy as np

from detectors.arrays import Array
from detectors.stats.scale import noise_scale, robust_deviation
from detectors.windowed.auto.breaks import Break
from detectors.windowed.auto.regimes import Regimes
from detectors.windowed.describe import plausible_onsets, with_neighbours
from detectors.windowed.pelt.costs import MEAN
from detectors.windowed.pelt.partition import partition

SHORTEST_SERIES = 1000
# Shares of the range, which leaves out 1% of the values at each end: the most noise, and the least
# step. These and BRIEF were set on half of the latencies that Shao and others (2017) marked.
SLIGHT, VISIBLE = 0.05, 0.1
# Beside a regime shorter than this, a step must be larger in proportion.
BRIEF = 40
# A step is also this many deviations of its calmer side, or it is part of a burst.
CLEAR = 3.0
# The levels are flat if they leave at most this many times the noise between neighbouring values.
FLAT = 2.0
# A shorter regime is a burst, unless the user says otherwise.
MIN_SIZE = 8
# A change must save what the least step does in so many values, and so many noise variances.
LEAST_HELD, NOISE_VARIANCES = 10, 30
# A step is sudden if this share of it is made within so many values on either side.
SUDDEN_SHARE, SUDDEN_VALUES = 0.75, 5


def find_plain_steps(values: Array, min_size: int | None) -> Regimes | None:
    """The visible steps in a column without outliers; None if it is not such a series."""
    n, extent = len(values), float(np.ptp(np.quantile(values, [0.01, 0.99])))
    noise = float(noise_scale(values[:, None])[0])
    if n < SHORTEST_SERIES or noise > SLIGHT * extent:
        return None
    penalty = max(LEAST_HELD * (VISIBLE * extent) ** 2, NOISE_VARIANCES * noise**2)
    bounds = [0, *partition(values[:, None], MEAN.code, penalty, min_size or MIN_SIZE), n]
    bounds, levels = _visible(values, bounds, extent, min(BRIEF, n / 30))
    fitted = np.repeat(levels, np.diff(bounds))
    if len(levels) == 1 or not _is_stepped(values, fitted, bounds[1:-1], noise):
        return None

    breaks, evidence = [], np.zeros(n)
    for start, onset, stop in with_neighbours(bounds[1:-1], n):
        part = values[start:stop, None]
        saved = MEAN.splits(part, np.zeros(len(part)), np.zeros(1))[:, 0]
        variance = max(float(np.mean((values - fitted)[start:stop] ** 2)), noise**2)
        interval = plausible_onsets(saved / variance, onset - start, start)
        breaks.append(Break(onset, interval, "level", (0,)))
        evidence[start:stop] = np.maximum(evidence[start:stop], saved / penalty)
    return Regimes(breaks, fitted[:, None], evidence, wandering=False)


def _visible(
    values: Array, bounds: list[int], extent: float, brief: float
) -> tuple[list[int], Array]:
    """Merge regimes across the faintest step until all are visible. Gives bounds and levels."""

    def summary(index: int) -> tuple[float, float]:
        part = values[bounds[index] : bounds[index + 1]]
        level = float(np.median(part))
        return level, float(robust_deviation(part - level))

    summaries = [summary(index) for index in range(len(bounds) - 1)]
    while True:
        levels, deviations = np.array(summaries).T
        lengths = np.diff(bounds)
        least = np.maximum(
            VISIBLE * extent * np.maximum(brief / np.minimum(lengths[1:], lengths[:-1]), 1),
            CLEAR * np.minimum(deviations[1:], deviations[:-1]),
        )
        visibility = np.abs(np.diff(levels)) / least
        if not len(visibility) or visibility.min() >= 1:
            return bounds, levels
        faintest = int(visibility.argmin())
        del bounds[faintest + 1], summaries[faintest + 1]
        summaries[faintest] = summary(faintest)


def _is_stepped(values: Array, fitted: Array, onsets: list[int], noise: float) -> bool:
    """Whether the levels are flat and most steps are sudden, unlike those that follow a slope."""
    shares = [
        (
            np.median(values[onset : onset + SUDDEN_VALUES])
            - np.median(values[max(onset - SUDDEN_VALUES, 0) : onset])
        )
        / (fitted[onset] - fitted[onset - 1])
        for onset in onsets
    ]
    return bool(
        robust_deviation(values - fitted) <= FLAT * noise and np.median(shares) > SUDDEN_SHARE
    )
