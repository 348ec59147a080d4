"""Whether the first observations can serve as a baseline."""

import math

import numpy as np

from detectors.online.window import Window
from detectors.prepare.baseline import NEW_LEVEL
from detectors.prepare.robust import Array

# The log-likelihood ratio at which a step within the warm-up is taken as one.
_STEP_EVIDENCE = 10.0
_LEAST_REGIME = 6


def awaits_cycle(window: Window) -> bool:
    """Whether the data swing slowly, and the seasonal cycle that may explain it is still unseen."""
    if (
        not len(window.cycles)
        or window.periods[-1] - window.periods[0] >= 2 * window.cycles[0, 0] - 1
    ):
        return False
    return any(_swings(column[~np.isnan(column)]) for column in window.values.T)


def _swings(values: Array) -> bool:
    if len(values) < 24:
        return False
    parts = np.array_split(values, 6)
    between = np.std([part.mean() for part in parts])
    return bool(between > 0.6 * np.mean([part.std() for part in parts]))


def split_at_step(window: Window) -> Window:
    """Mark a clear step in the warm-up, which would otherwise be learned as persistence."""
    best, best_ratio = window, _STEP_EVIDENCE
    for number in range(window.values.shape[1]):
        whole = window.column(number)
        if whole is None or len(whole.periods) < 4 * _LEAST_REGIME:
            continue
        count = len(whole.periods)
        sizes = np.arange(_LEAST_REGIME, count - _LEAST_REGIME + 1)
        sums = np.cumsum(whole.adjusted - whole.adjusted.mean())[sizes - 1]
        onset = sizes[np.argmax(sums**2 / (sizes * (count - sizes)))]
        split = window.with_break(int(whole.periods[onset]), NEW_LEVEL)
        if (part := split.column(number)) is not None and part.response[-1] > 0.4:
            ratio = count * math.log(whole.model.noise.scale / part.model.noise.scale)
            if ratio > best_ratio:
                best, best_ratio = split, ratio
    return best
