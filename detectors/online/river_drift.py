"""river's drift detectors, on whitened scores and with a graded answer.

river's detectors only say yes or no, and cannot be saved as plain data. So they are replayed over
the scores at a ladder of sensitivities, and the score is the strictest rung that has fired.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from river import drift

from detectors.arrays import Array, Indices
from detectors.online import LEAST_BASELINE

_KSWIN_WINDOW, _KSWIN_RECENT = 60, 15


def adwin(scores: Array, first: int, floor: int) -> tuple[Array, Indices]:
    """ADWIN (Bifet and Gavalda 2007), testing at every observation."""

    def build(rung: float) -> Any:
        return drift.ADWIN(delta=math.exp(-rung), clock=1)

    # ADWIN's bound has a term that ignores the variance; a wide scale makes it negligible.
    return _ladder(build, np.arange(0.25, 9, 0.5), 10 * scores, first, floor)


def page_hinkley(scores: Array, first: int, floor: int) -> tuple[Array, Indices]:
    """The Page-Hinkley test, two-sided, allowing a drift of half a standard deviation."""

    def build(rung: float) -> Any:
        return drift.PageHinkley(min_instances=LEAST_BASELINE, delta=0.5, threshold=rung, alpha=1)

    return _ladder(build, np.arange(2.5, 20, 0.5), scores, first, floor)


def kswin(scores: Array, first: int, floor: int) -> tuple[Array, Indices]:
    """KSWIN (Raab and others 2020). The score is minus the logarithm of its p-value."""
    values = scores.tolist()
    ratios = np.zeros(len(scores) - first)
    for now in range(max(first, _KSWIN_WINDOW - 1, floor + _KSWIN_RECENT - 1), len(scores)):
        test = drift.KSWIN(
            alpha=1e-300,
            window_size=_KSWIN_WINDOW,
            stat_size=_KSWIN_RECENT,
            seed=now,
            window=values[now + 1 - _KSWIN_WINDOW : now],
        )
        test.update(values[now])
        ratios[now - first] = -math.log(max(test.p_value, 1e-300))
    return ratios, np.maximum(np.arange(first, len(scores)) + 1 - _KSWIN_RECENT, floor)


def _ladder(
    build: Callable[[float], Any],
    rungs: Iterable[float],
    scores: Array,
    first: int,
    floor: int,
) -> tuple[Array, Indices]:
    values = scores.tolist()
    ratios = np.zeros(len(values))
    for rung in rungs:
        detector = build(float(rung))
        for now, value in enumerate(values):
            detector.update(value)
            if detector.drift_detected and now >= max(first, floor + 1):
                ratios[now] = rung
    # These detectors give no onset; the review of the warning finds it.
    return ratios[first:], np.full(len(values) - first, floor)
