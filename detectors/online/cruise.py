"""Passing over observations in which nothing happens, without returning to Python.

Most of a history is rounds of learning, whitening and scanning that find nothing. For one column
with the default detectors, `cruise` takes the same rounds as the tracker would, and stops before
the first in which anything stirs. So it saves time and decides nothing.
"""

import numpy as np

from detectors.arrays import Array, Indices
from detectors.compiled import inner_kernel, kernel
from detectors.online import DEFAULT_CHECKS, DEFAULT_DETECTORS
from detectors.online.mean_shift import level, trend
from detectors.online.pace import oldest_onset_row, rows_held_back, rows_until_lesson
from detectors.online.plan import Plan
from detectors.online.screen import LONGEST_CHECK, stirs
from detectors.online.trace import HINT
from detectors.online.volatility import volatility
from detectors.online.window import Window
from detectors.prepare.baseline import NEW_SCALE
from detectors.prepare.learning import learn
from detectors.prepare.whitening import plain, whiten

# Each call copies the rows ahead, so it is shown only this many windows of them.
_WINDOWS_AHEAD = 8


def cruise(
    plan: Plan, window: Window, due: int, floor: int, periods: Indices, values: Array
) -> tuple[Window, int, int]:
    """The window after the quiet rounds, the rows until its next lesson, and the rows taken.

    `floor` is the earliest period that may be an onset. The last round is always left.
    """
    usual = tuple(plan.thresholds) == DEFAULT_DETECTORS and plan.checks in (DEFAULT_CHECKS, ())
    if len(periods) <= due or values.shape[1] > 1 or not usual:
        return window, due, 0
    profile = plan.profile
    ahead = _WINDOWS_AHEAD * profile.memory
    rows = window.extended(periods[:ahead], values[:ahead])
    breaks = np.array(window.breaks, np.int64).reshape(-1, 2)
    learned, lowest = rows.periods.searchsorted((window.learned_until + 1, floor)).tolist()
    oldest, learned, seen, due = _quiet_rounds(
        (rows.values.reshape(-1), rows.periods, window.cycles),
        (rows.periods.searchsorted(breaks[:, 0]), breaks[:, 1].copy()),
        (0, learned, len(window), due),
        lowest,
        (profile.memory, profile.holdback, profile.patience[1]),
        tuple(plan.thresholds.values()),
        bool(plan.checks),
    )
    if seen == len(window):
        return window, due, 0
    taken = rows.until(rows.periods[seen - 1])
    return taken.relearned(seen - oldest, seen - learned), due, seen - len(window)


@kernel
def _quiet_rounds(
    series: tuple[Array, Indices, Array],
    breaks: tuple[Indices, Indices],
    position: tuple[int, int, int, int],
    floor: int,
    lengths: tuple[int, int, int],
    thresholds: tuple[float, ...],
    checked: bool,
) -> tuple[int, int, int, int]:
    """Places are rows. The window runs from `oldest` to `seen`, and is learned to `learned`."""
    values, periods, cycles = series
    oldest, learned, seen, due = position
    memory, holdback, patience = lengths
    while seen + due < len(values):
        end = seen + due
        edges, origins = _regimes(breaks, oldest, learned)
        start = oldest + edges[-2]
        if learned <= start:
            break
        model = learn(values[oldest:learned], periods[oldest:learned], edges, origins, cycles)
        stretch = whiten(values[oldest:end], periods[oldest:end], start - oldest, model, cycles)
        first = seen - start
        lowest = max(floor, start, oldest + oldest_onset_row(model.learned - 1, memory)) - start
        traces = (
            level(stretch, first, lowest),
            trend(stretch, first, lowest),
            volatility(stretch, first, lowest),
        )
        suspected, stirred = 0, False
        for number in range(len(traces)):
            scores, onsets = traces[number]
            for score in scores:
                stirred |= score >= thresholds[number]
            if scores[-1] > HINT:
                suspected = max(suspected, end - start - onsets[-1])
        if stirred or (checked and stirs(plain(stretch)[1:][-LONGEST_CHECK:])):
            break
        age = min(end - start, memory)
        learned = max(learned, end - rows_held_back(age, suspected, holdback, patience))
        oldest, seen, due = max(oldest, end - memory), end, rows_until_lesson(age)
    return oldest, learned, seen, due


@inner_kernel
def _regimes(breaks: tuple[Indices, Indices], oldest: int, learned: int) -> tuple[Indices, Indices]:
    """The edges and origins that `learn` takes, for the rows from `oldest` to `learned`."""
    rows, causes = breaks
    edges, origins = np.empty(len(rows) + 2, np.int64), np.empty(len(rows) + 1, np.int64)
    edges[0], origins[0], count = 0, NEW_SCALE, 1
    for number in range(len(rows)):
        if rows[number] > oldest:
            edges[count], origins[count] = rows[number] - oldest, causes[number]
            count += 1
    edges[count] = learned - oldest
    return edges[: count + 1], origins[:count]
