"""Calm stretches are searched again alone: a noisy one raises the whole series' penalty."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from detectors.arrays import Array
from detectors.stats.autocorrelation import long_run_factor
from detectors.windowed.auto.joint import find_joint_regimes
from detectors.windowed.auto.outliers import longest_burst, without_outliers
from detectors.windowed.auto.penalty import PenaltyRule
from detectors.windowed.auto.regimes import Regimes

# A shorter stretch says too little about its own noise.
SHORTEST = 60
# A stretch is calm if its long-run variance is under this share of the whole series'.
CALM = 0.6
# Its changes must move the fit by this share of the whole series' range.
VISIBLE = 0.05


def with_calm_stretches(
    table: Array,
    regimes: Regimes,
    onsets: list[int],
    times: Array,
    rule: PenaltyRule,
    min_size: int,
    burst: int,
) -> Regimes:
    """Add the significant changes within each calm stretch between the `onsets`."""
    if regimes.wandering or not onsets:
        return regimes
    n, residuals = len(table), table - regimes.fitted
    calm, visible = CALM * _long_run_variance(residuals), VISIBLE * np.ptp(table, axis=0)
    breaks = list(regimes.breaks)
    fitted, evidence = regimes.fitted.copy(), regimes.evidence.copy()
    for start, stop in pairwise([0, *sorted(onsets), n]):
        rows, length = np.s_[start:stop], stop - start
        if length < max(SHORTEST, 2 * min_size):
            continue
        if np.any(_long_run_variance(residuals[rows]) >= calm):
            continue
        # What was lost in the noise of the whole series may be an outlier here.
        own_burst = min(burst, longest_burst(length))
        stretch = np.column_stack([without_outliers(column, own_burst) for column in table[rows].T])
        own_rule = replace(rule, alpha=rule.alpha * length / n)
        found = find_joint_regimes(stretch, times[rows], own_rule, min_size)
        seen = np.any(np.abs(found.fitted - fitted[rows]) > visible)
        if found.breaks and seen and not found.wandering:
            breaks += [split.shifted(start) for split in found.breaks]
            fitted[rows], evidence[rows] = found.fitted, np.maximum(evidence[rows], found.evidence)
    breaks.sort(key=lambda split: split.onset)
    return replace(regimes, breaks=breaks, fitted=fitted, evidence=evidence)


def _long_run_variance(residuals: Array) -> Array:
    return np.mean(residuals**2, axis=0) * long_run_factor(residuals)
