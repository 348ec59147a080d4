"""The standard normal homogeneity test (Alexandersson 1986)."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from detectors.arrays import Array, Indices
from detectors.stats import winsorise
from detectors.windowed import methods
from detectors.windowed.change import Change, Progress, Scan, ScanOptions
from detectors.windowed.homogeneity.checking import check_with
from detectors.windowed.homogeneity.dependence import Pool, whitened_p_value
from detectors.windowed.homogeneity.intervals import step_interval
from detectors.windowed.homogeneity.scores import (
    about_steps,
    normal_scores,
    standardised,
    step_gains,
)
from detectors.windowed.homogeneity.splitting import scan_with
from detectors.windowed.homogeneity.tails import step_p_value
from detectors.windowed.homogeneity.verdict import Verdict, column_of, peak, trimmed

# With more kurtosis than this, single values make changes well beyond the stated rate.
HEAVY_TAILS = 6.0


@methods.ignoring_other_options
def snht(
    values: ArrayLike,
    *,
    alpha: float = 0.05,
    autocorrelation: bool = True,
    min_size: int | None = None,
    seed: int = 0,
    positions: Indices | None = None,
    progress: Progress | None = None,
) -> Scan:
    """Changes of level, by the standard normal homogeneity test.

    `values` has one row a period, with NaN in gaps. `ScanOptions` explains the keywords.
    """
    options = ScanOptions(
        alpha=alpha, autocorrelation=autocorrelation, min_size=min_size, seed=seed,
        positions=positions, progress=progress,
    )  # fmt: skip
    return methods.scan("snht", values, options)


def snht_test(
    values: ArrayLike,
    *,
    autocorrelation: bool = True,
    min_size: int = 1,
    pool: Pool | None = None,
) -> Verdict:
    """Test one column for a change in its mean.

    The statistic is T0 = max k a² + (n - k) b², where a and b are the means of the standardised
    values before and from position k. It sees changes near the ends better than Pettitt's test
    does, but its p-value assumes normal noise. With `autocorrelation` the p-value allows for
    dependent values. No regime is shorter than `min_size`, and extreme values too few to be the
    greater part of one are pulled in for the p-value.

    >>> snht_test([3, 1, 4, 1, 5, 2, 9, 8, 7, 9, 8, 7]).onset
    6
    """
    scores = standardised(column_of(values, min_size))
    curve = trimmed(step_gains(scores), min_size)
    onset = peak(curve)
    tested = standardised(winsorise.by_count(scores, (min_size - 1) // 2))
    p_value_of = partial(step_p_value, min_size=min_size)
    p_value = (
        whitened_p_value(p_value_of, tested, scores, pool=pool)
        if autocorrelation
        else p_value_of(tested)
    )
    interval = step_interval(scores, onset, min_size, autocorrelation)
    return Verdict(onset, float(curve[onset]), p_value, interval, curve)


def scan(values: Array, options: ScanOptions) -> Scan:
    """Every change in the mean, by splitting again and again."""
    found = scan_with(snht_test, "level", "SNHT T(k)", values, options)
    onsets = [change.onset for change in found.changes]
    if not onsets or np.mean(standardised(about_steps(values, onsets)) ** 4) <= HEAVY_TAILS:
        return found
    note = "The noise has heavy tails, and SNHT assumes that it is normal: compare with pettitt."
    return replace(found, notes=[*found.notes, note])


def check(values: Array, alpha: float, seed: int = 0) -> Change | None:
    """The strongest change in level of a window's normal scores, if significant at `alpha`."""
    return check_with(snht_test, step_p_value, normal_scores, "level", values, alpha, seed)
