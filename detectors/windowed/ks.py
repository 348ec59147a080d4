"""The two-sample Kolmogorov-Smirnov test, over all splits."""

import math
from functools import partial

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import ArrayLike, NDArray

from detectors.arrays import Array, Indices
from detectors.compiled import kernel
from detectors.windowed import methods
from detectors.windowed.change import Change, Progress, Scan, ScanOptions
from detectors.windowed.homogeneity.checking import check_with, passing_p_value
from detectors.windowed.homogeneity.dependence import Pool, whitened_p_value
from detectors.windowed.homogeneity.intervals import step_interval
from detectors.windowed.homogeneity.scores import (
    midranks,
    normal_scores,
    standardised,
)
from detectors.windowed.homogeneity.splitting import default_min_size, scan_with
from detectors.windowed.homogeneity.tails import smirnov_tail
from detectors.windowed.homogeneity.verdict import Verdict, column_of, peak, trimmed

Counts = NDArray[np.intp]

# Longer series are compared at this many quantiles, which keeps the work linear in their length.
MAX_THRESHOLDS = 256
# A monitor checks at every new value, and more quantiles than this add little power.
CHECK_THRESHOLDS = 32


@methods.ignoring_other_options
def ks(
    values: ArrayLike,
    *,
    alpha: float = 0.05,
    autocorrelation: bool = True,
    min_size: int | None = None,
    seed: int = 0,
    positions: Indices | None = None,
    progress: Progress | None = None,
) -> Scan:
    """Changes of distribution, by the two-sample Kolmogorov-Smirnov test over all splits.

    `values` has one row a period, with NaN in gaps. `ScanOptions` explains the keywords.
    """
    options = ScanOptions(
        alpha=alpha, autocorrelation=autocorrelation, min_size=min_size, seed=seed,
        positions=positions, progress=progress,
    )  # fmt: skip
    return methods.scan("ks", values, options)


def ks_test(
    values: ArrayLike,
    *,
    autocorrelation: bool = True,
    min_size: int = 1,
    pool: Pool | None = None,
) -> Verdict:
    """Test one column for any change of distribution.

    At each split k the largest gap D between the two empirical distribution functions is scaled
    by sqrt(k (n - k) / n), and the statistic is the largest of these. The p-value allows for the
    search, and with `autocorrelation` for dependent values; ties make it cautious. No regime is
    shorter than `min_size`.

    >>> ks_test([3, 1, 4, 1, 5, 2, 9, 8, 7, 9, 8, 7]).onset
    6
    """
    column = column_of(values, min_size)
    curve = trimmed(_distances(column, MAX_THRESHOLDS), min_size)
    onset = peak(curve)
    if autocorrelation:
        p_value_of = partial(_p_value, min_size=min_size)
        p_value = whitened_p_value(p_value_of, normal_scores(column), column, pool=pool)
    else:
        p_value = _p_value(column, min_size)
    interval = step_interval(
        _contrast(column, onset), onset, min_size, autocorrelation, fitted=True
    )
    return Verdict(onset, float(curve[onset]), p_value, interval, curve)


def scan(values: Array, options: ScanOptions) -> Scan:
    """Every change of distribution, by splitting again and again."""
    return scan_with(ks_test, None, "scaled KS distance", values, options)


def check(values: Array, alpha: float, seed: int = 0) -> Change | None:
    """The strongest change of distribution in a window, if it is significant at `alpha`."""
    return check_with(ks_test, _quick_p_value, np.asarray, None, values, alpha, seed)


def check_onset(column: Array, alpha: float, seed: int = 0) -> int | None:
    """The onset of the change that `check` finds."""
    if passing_p_value(_quick_p_value, np.asarray, column, alpha, seed) is None:
        return None
    min_size = default_min_size(len(column))
    return min_size + peak(_allowed_distances(column, min_size, MAX_THRESHOLDS))


def _quick_p_value(values: Array, min_size: int) -> float:
    return _p_value(values, min_size, CHECK_THRESHOLDS)


def _p_value(values: Array, min_size: int, most: int = MAX_THRESHOLDS) -> float:
    size = len(values)
    statistic = float(_allowed_distances(values, min_size, most).max())
    return smirnov_tail(statistic, size, min_size, min(size, most))


def _allowed_distances(values: Array, min_size: int, most: int) -> Array:
    """The distances at the splits that leave `min_size` values on each side."""
    return _distances(values, most)[min_size : len(values) - min_size + 1]


def _distances(values: Array, most: int) -> Array:
    """The scaled distance between the values before each position and the rest."""
    size = len(values)
    count = min(size, most)
    ordered = np.sort(values)
    thresholds = ordered[np.arange(1, count) * size // count - 1]
    totals = ordered.searchsorted(thresholds, side="right")
    distances = np.zeros(size)
    _fill_distances(thresholds.searchsorted(values), totals, np.zeros_like(totals), distances)
    return distances


@kernel
def _fill_distances(cells: Counts, totals: Counts, excess: Counts, distances: Array) -> None:
    """`cells` has the first threshold that each value does not exceed, `totals` how many do not.

    `excess` is how many more of them have come so far than an even spread would give, times the
    length so that it stays whole.
    """
    size = len(cells)
    for before in range(1, size):
        cell, widest = cells[before - 1], 0
        for i in range(len(totals)):
            excess[i] += (size if i >= cell else 0) - totals[i]
            if abs(excess[i]) > widest:
                widest = abs(excess[i])
        distances[before] = widest / math.sqrt(float(size) * before * (size - before))


def _contrast(values: Array, onset: int) -> Array:
    """The smooth function of the ranks whose mean differs most between the two sides."""
    places = 2 * midranks(values) / (len(values) + 1) - 1
    shapes = standardised(legvander(places, 4).T[1:].astype(np.float64))
    moves = shapes[:, onset:].mean(axis=1) - shapes[:, :onset].mean(axis=1)
    chance = 1 / onset + 1 / (len(values) - onset)
    # Shapes that moved only by chance are left out: they would make the onset seem too certain.
    real = moves**2 >= min(4 * chance, (moves**2).max())
    return standardised((moves * real) @ shapes)
