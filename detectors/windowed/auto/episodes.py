"""Brief departures from a long regime, such as a holiday or an outage.

The search for regimes takes them for noise, since together they inflate its variance. So they are
judged against the robust spread of stretches of their own length, which they hardly touch.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from detectors.arrays import Array, Indices
from detectors.stats.scale import robust_deviation
from detectors.windowed.auto.breaks import Break
from detectors.windowed.auto.regimes import Regimes
from detectors.windowed.describe import DEVIANCE_95

# The lengths tried double from the shortest, while the series holds this many such stretches.
SHORTEST_EPISODE, FEWEST_STRETCHES = 16, 60
# In robust deviations of the running median. Normal noise stays under 5 even in a million values.
FAR = 6.0
# An episode also departs by this many robust deviations of single values, or it cannot be seen.
VISIBLE = 3.0
# Departures that come as often as once in this many values are the series' ordinary noise.
USUAL_EVERY = 250


def with_episodes(values: Array, regimes: Regimes, phase: Array) -> tuple[Regimes, list[slice]]:
    """The regimes of one column with the start and end of each episode, and the episodes' rows.

    `phase` is each row's place in the cycle, from 0 to 1, since noise may be seasonal.
    """
    n, residuals = len(values), values - regimes.fitted[:, 0]
    if regimes.wandering or n < SHORTEST_EPISODE * FEWEST_STRETCHES:
        return regimes, []
    residuals = residuals - np.median(residuals)
    phases = (12 * phase).astype(np.int64)
    regime = np.searchsorted([split.onset for split in regimes.breaks], np.arange(n), "right")
    usual = _spread(residuals, regime, phases)
    scores, levels, width = np.zeros(n), np.zeros(n), SHORTEST_EPISODE
    while usual.min() > 0 and width * FEWEST_STRETCHES <= n:
        running = median_filter(residuals, width + 1, mode="mirror")
        own = np.abs(running) / np.maximum(FAR * _spread(running, regime, phases), VISIBLE * usual)
        levels, scores = np.where(own > scores, running, levels), np.maximum(own, scores)
        width *= 2

    breaks, episodes = list(regimes.breaks), []
    fitted, evidence = regimes.fitted.copy(), np.maximum(regimes.evidence, scores**2)
    while scores.max() > 1:
        peak = int(scores.argmax())
        # What each row gains in deviance by belonging to the episode; a run of gains is its extent.
        level = np.sign(levels[peak]) * min(abs(levels[peak]), VISIBLE * usual[peak])
        gains = level * (2 * residuals - level) / usual[peak] ** 2
        taken = [split.onset for split in breaks]
        first = max((onset for onset in taken if onset <= peak), default=0)
        last = min((onset for onset in taken if onset > peak), default=n)
        back, (far, near) = _extent(gains[first:peak][::-1])
        ahead, (soon, late) = _extent(gains[peak:last])
        start, stop = peak - back, peak + max(ahead, 1)
        scores[start:stop] = 0.0
        if stop - start < SHORTEST_EPISODE:
            continue
        episodes.append(slice(start, stop))
        fitted[start:stop, 0] += np.mean(values[start:stop] - fitted[start:stop, 0])
        for onset, interval in (
            (start, (peak - near, peak - far)),
            (stop, (peak + soon, peak + late)),
        ):
            if min(abs(onset - other) for other in (0, *taken, n)) >= SHORTEST_EPISODE / 2:
                breaks.append(Break(onset, (interval[0], min(interval[1], n - 1)), "level", (0,)))
        if len(episodes) * USUAL_EVERY > n:
            return regimes, []
    breaks.sort(key=lambda split: split.onset)
    return replace(regimes, breaks=breaks, fitted=fitted, evidence=evidence), episodes


def _spread(residuals: Array, *groupings: Indices) -> Array:
    """For each row, the largest robust deviation of the whole and of the groups that it is in."""
    spread = np.full(len(residuals), robust_deviation(residuals))
    for groups in groupings:
        for group in np.unique(groups):
            rows = groups == group
            spread[rows] = np.maximum(spread[rows], robust_deviation(residuals[rows]))
    return spread


def _extent(gains: Array) -> tuple[int, tuple[int, int]]:
    """How many of the first rows gain most together, and the fewest and most that are plausible."""
    totals = np.r_[0.0, np.cumsum(gains)]
    plausible = np.flatnonzero(totals >= totals.max() - DEVIANCE_95)
    return int(totals.argmax()), (int(plausible[0]), int(plausible[-1]))
