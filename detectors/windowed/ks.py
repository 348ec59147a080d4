"""The two-sample Kolmogorov-Smirnov test, over all splits."""

from functools import partial

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import ArrayLike

from detectors.windowed.change import Change, Floats, Scan, ScanOptions
from detectors.windowed.homogeneity.dependence import whitened_p_value
from detectors.windowed.homogeneity.intervals import step_interval
from detectors.windowed.homogeneity.scores import (
    midranks,
    normal_scores,
    standardised,
)
from detectors.windowed.homogeneity.splitting import check_with, scan_with
from detectors.windowed.homogeneity.tails import smirnov_tail
from detectors.windowed.homogeneity.verdict import Verdict, column_of, peak, trimmed

# Longer series are compared at this many quantiles, which keeps the work linear in their length.
MAX_THRESHOLDS = 256
# A monitor checks at every new value, and more quantiles than this add little power.
CHECK_THRESHOLDS = 32
# The most numbers that are held at once.
BATCH = 1 << 16


def ks_test(values: ArrayLike, *, autocorrelation: bool = True, min_size: int = 1) -> Verdict:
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
        p_value = whitened_p_value(p_value_of, normal_scores(column), column)
    else:
        p_value = _p_value(column, min_size)
    interval = step_interval(
        _contrast(column, onset), onset, min_size, autocorrelation, fitted=True
    )
    return Verdict(onset, float(curve[onset]), p_value, interval, curve)


def scan(values: Floats, options: ScanOptions) -> Scan:
    """Every change of distribution, by splitting again and again."""
    return scan_with(ks_test, None, "scaled KS distance", values, options)


def check(values: Floats, alpha: float, seed: int = 0) -> Change | None:
    """The strongest change of distribution in a window, if it is significant at `alpha`."""
    quick = partial(_p_value, most=CHECK_THRESHOLDS)
    return check_with(ks_test, quick, np.asarray, None, values, alpha, seed)


def _p_value(values: Floats, min_size: int, most: int = MAX_THRESHOLDS) -> float:
    size = len(values)
    statistic = float(_distances(values, most)[min_size : size - min_size + 1].max())
    return smirnov_tail(statistic, size, min_size, min(size, most))


def _distances(values: Floats, most: int) -> Floats:
    """The scaled distance between the values before each position and the rest."""
    size = len(values)
    count = min(size, most)
    thresholds = np.sort(values)[np.arange(1, count) * size // count - 1]
    whole: type[np.signedinteger] = np.int32 if size**2 < 2**31 else np.int64
    before, widest = np.arange(1, size + 1, dtype=whole), np.zeros(size, dtype=whole)
    rows = max(1, BATCH // size)
    for first in range(0, len(thresholds), rows):
        counts = np.cumsum(values <= thresholds[first : first + rows, None], axis=1, dtype=whole)
        excess = np.abs(size * counts - counts[:, -1:] * before).max(axis=0)
        widest = np.maximum(widest, excess)
    return np.r_[0.0, widest[:-1] / np.sqrt(float(size) * before[:-1] * before[-2::-1])]


def _contrast(values: Floats, onset: int) -> Floats:
    """The smooth function of the ranks whose mean differs most between the two sides."""
    places = 2 * midranks(values) / (len(values) + 1) - 1
    shapes = standardised(legvander(places, 4).T[1:].astype(np.float64))
    moves = shapes[:, onset:].mean(axis=1) - shapes[:, :onset].mean(axis=1)
    chance = 1 / onset + 1 / (len(values) - onset)
    # A shape that moved by chance alone would only flatter the onset that was found.
    real = moves**2 >= min(4 * chance, (moves**2).max())
    return standardised((moves * real) @ shapes)
