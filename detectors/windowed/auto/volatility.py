"""Changes of volatility are changes of level in the size of the noise."""

import math
from dataclasses import replace

import numpy as np

from detectors.arrays import Array
from detectors.stats.autocorrelation import innovations, lag_one
from detectors.windowed.auto.penalty import PenaltyRule
from detectors.windowed.auto.regimes import Regimes, find_regimes
from detectors.windowed.change import Change
from detectors.windowed.describe import make_change, plausible_onsets
from detectors.windowed.pelt.costs import VARIANCE

# Sizes are so noisy that a step in them easily passes for a slope.
SLOPE_FACTOR = 1.6
# To be seen, the deviation must change by this factor (by more in a brief regime), and the larger
# one must reach this share of the series' own.
LEAST_RATIO = 1.4
LEAST_SHARE = 0.25
# In a regime of k values, the factor is exp(BRIEF_ALLOWANCE / k) times larger.
BRIEF_ALLOWANCE = 8
# Sizes are about squares up to this many mean absolute surprises, and logarithms beyond.
SIZE_UNIT = 1.5


def volatility_changes(
    table: Array, regimes: Regimes, times: Array, rule: PenaltyRule, min_size: int
) -> list[Change]:
    """Those that can be seen, and that do not come with a change of level or trend."""
    least = max(min_size, min(len(table) // 20, 30), 10)
    if len(table) < 3 * least or regimes.wandering:
        return []
    residuals = table - regimes.fitted
    surprises = innovations(residuals, np.clip(lag_one(residuals), 0.0, 1.0))
    typical = np.maximum(np.abs(surprises).mean(axis=0), 1e-6)
    # Nearly as telling as squares under normal noise, and unmoved by heavy tails.
    sizes = np.log1p((surprises / (SIZE_UNIT * typical)) ** 2)
    found = find_regimes(sizes, times, replace(rule, slope_factor=SLOPE_FACTOR), least)

    changes, previous = [], 0
    for start, split, stop in found.with_bounds():
        start, column = max(start, previous), split.columns[0]
        if stop - start < 2 * least:
            continue
        onset, interval = _locate(surprises[start:stop, split.columns], start, least)
        previous = onset
        sides = np.s_[start:onset], np.s_[onset:stop]
        quiet, loud = sorted(surprises[side, column].std() for side in sides)
        ratio = LEAST_RATIO * math.exp(BRIEF_ALLOWANCE / min(onset - start, stop - onset))
        if loud < max(ratio * quiet, LEAST_SHARE * table[:, column].std()):
            continue
        first, last = min(interval[0], onset - least), max(interval[1], onset + least)
        if not any(first <= other.onset <= last for other in regimes.breaks):
            before, after = (residuals[side, column].std() for side in sides)
            changes.append(
                make_change(onset, "volatility", (before, after), interval, split.columns)
            )
    return changes


def _locate(surprises: Array, start: int, least: int) -> tuple[int, tuple[int, int]]:
    """The onset and its interval by the normal likelihood, which dates a change more sharply."""
    floors = 1e-3 * np.mean(surprises**2, axis=0) + 1e-300
    saved = VARIANCE.splits(surprises, np.zeros(len(surprises)), floors).sum(axis=1)
    split = least + int(saved[least : len(saved) - least + 1].argmax())
    return start + split, plausible_onsets(saved, split, start)
