"""Pettitt's (1979) rank test for one change in level."""

from dataclasses import replace
from functools import partial
from math import exp

import numpy as np
from numpy.typing import ArrayLike

from detectors.arrays import Array, Indices
from detectors.windowed import methods
from detectors.windowed.change import Change, Progress, Scan, ScanOptions
from detectors.windowed.homogeneity.checking import check_with
from detectors.windowed.homogeneity.dependence import Pool, whitened_p_value
from detectors.windowed.homogeneity.intervals import step_interval
from detectors.windowed.homogeneity.scores import (
    midranks,
    partial_sums,
    rank_scores,
    standardised,
    step_gains,
    winsorised,
)
from detectors.windowed.homogeneity.splitting import scan_with
from detectors.windowed.homogeneity.tails import bridge_tail, sphere_dimension
from detectors.windowed.homogeneity.verdict import Verdict, column_of, peak, trimmed


@methods.ignoring_other_options
def pettitt(
    values: ArrayLike,
    *,
    alpha: float = 0.05,
    autocorrelation: bool = True,
    min_size: int | None = None,
    seed: int = 0,
    positions: Indices | None = None,
    progress: Progress | None = None,
) -> Scan:
    """Changes of level, by Pettitt's rank test.

    `values` has one row a period, with NaN in gaps. `ScanOptions` explains the keywords.
    """
    options = ScanOptions(
        alpha=alpha, autocorrelation=autocorrelation, min_size=min_size, seed=seed,
        positions=positions, progress=progress,
    )  # fmt: skip
    return methods.scan("pettitt", values, options)


def pettitt_test(
    values: ArrayLike,
    *,
    autocorrelation: bool = True,
    min_size: int = 1,
    asymptotic: bool = False,
    pool: Pool | None = None,
) -> Verdict:
    """Test one column for a change in level, by the largest Mann-Whitney sum over all splits.

    The statistic is K = max |U|, with U = 2 (sum of the first t ranks) - t (n + 1). The p-value
    allows for ties and small samples, and with `autocorrelation` for dependent values.
    `asymptotic` gives Pettitt's own 2 exp(-6 K² / (n³ + n²)) instead, as other packages do; it
    is several times too cautious in short series. No regime is shorter than `min_size`.

    >>> pettitt_test([3, 1, 4, 1, 5, 2, 9, 8, 7, 9, 8, 7]).onset
    6
    """
    column = column_of(values, min_size)
    ranks = midranks(column)
    size = len(ranks)
    curve = trimmed(np.abs(partial_sums(2 * ranks - (size + 1))), min_size)
    onset = peak(curve)
    scores = standardised(ranks)
    p_value_of = partial(_p_value, min_size=min_size, asymptotic=asymptotic)
    p_value = (
        whitened_p_value(p_value_of, scores, column, pool=pool)
        if autocorrelation
        else p_value_of(scores)
    )
    interval = step_interval(scores, onset, min_size, autocorrelation)
    return Verdict(onset, float(curve[onset]), p_value, interval, curve)


def scan(values: Array, options: ScanOptions) -> Scan:
    """Every change in level, by splitting again and again."""
    return scan_with(_placed_test, "level", "Pettitt's |U|", values, options)


def _placed_test(
    values: Array, *, autocorrelation: bool, min_size: int, pool: Pool | None = None
) -> Verdict:
    """The peak of |U| leans to the middle, so it is moved where the values rule it out."""
    verdict = pettitt_test(values, autocorrelation=autocorrelation, min_size=min_size, pool=pool)
    scores = winsorised(values)
    best = peak(trimmed(step_gains(scores), min_size))
    first, last = step_interval(scores, best, min_size, autocorrelation)
    if first <= verdict.onset <= last or not verdict.interval[0] <= best <= verdict.interval[1]:
        return verdict
    return replace(verdict, onset=best, interval=(first, last))


def check(values: Array, alpha: float, seed: int = 0) -> Change | None:
    """The strongest change in level of a window, if it is significant at `alpha`."""
    return check_with(pettitt_test, _p_value, rank_scores, "level", values, alpha, seed)


def _p_value(scores: Array, min_size: int, asymptotic: bool = False) -> float:
    size = len(scores)
    height = float(np.abs(partial_sums(scores)[min_size : size - min_size + 1]).max())
    if asymptotic:
        return min(1.0, 2 * exp(-2 * height**2 / size))
    return bridge_tail(height, size, sphere_dimension(scores))
