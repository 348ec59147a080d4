"""The two-sample Kolmogorov-Smirnov test, over all splits."""

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import ArrayLike

from detectors.windowed.change import Change, Floats, Scan, ScanOptions
from detectors.windowed.homogeneity.dependence import whitened
from detectors.windowed.homogeneity.intervals import step_interval
from detectors.windowed.homogeneity.scores import (
    midranks,
    normal_scores,
    partial_sums,
    standardised,
)
from detectors.windowed.homogeneity.splitting import check_with, scan_with
from detectors.windowed.homogeneity.tails import smirnov_tail
from detectors.windowed.homogeneity.verdict import Verdict, column_of, peak, trimmed

# Longer series are compared at this many quantiles, which keeps the work linear in their length.
MAX_THRESHOLDS = 256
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
    size = len(column)
    curve = trimmed(_distances(column), min_size)
    onset = peak(curve)
    tested = curve
    if autocorrelation:
        tested = trimmed(_distances(whitened(normal_scores(column))), min_size)
    p_value = smirnov_tail(float(np.nanmax(tested)), size, min_size, min(size, MAX_THRESHOLDS))
    interval = step_interval(_contrast(column, onset), onset, min_size, autocorrelation)
    return Verdict(onset, float(curve[onset]), p_value, interval, curve)


def scan(values: Floats, options: ScanOptions) -> Scan:
    """Every change of distribution, by splitting again and again."""
    return scan_with(ks_test, None, "scaled KS distance", values, options)


def check(values: Floats, alpha: float, seed: int = 0) -> Change | None:
    """The strongest change of distribution in a window, if it is significant at `alpha`."""
    return check_with(ks_test, None, values, alpha, seed)


def _distances(values: Floats) -> Floats:
    """The scaled distance between the values before each position and the rest."""
    size = len(values)
    places = np.linspace(0, size - 1, min(size, MAX_THRESHOLDS)).round().astype(int)
    thresholds = np.unique(np.sort(values)[places])
    widest = np.zeros(size)
    rows = max(1, BATCH // size)
    for first in range(0, len(thresholds), rows):
        below = values <= thresholds[first : first + rows, None]
        excess = partial_sums(below - below.mean(axis=1, keepdims=True))
        np.maximum(widest, np.abs(excess).max(axis=0), out=widest)
    before = np.arange(size, dtype=np.float64)
    return widest * np.sqrt(size / np.maximum(before * (size - before), 1))


def _contrast(values: Floats, onset: int) -> Floats:
    """The smooth function of the ranks whose mean differs most between the two sides."""
    shapes = standardised(legvander(2 * midranks(values) / (len(values) + 1) - 1, 4).T[1:])
    moves = shapes[:, onset:].mean(axis=1) - shapes[:, :onset].mean(axis=1)
    chance = 1 / onset + 1 / (len(values) - onset)
    # A shape that moved by chance alone would only flatter the onset that was found.
    real = moves**2 >= min(4 * chance, (moves**2).max())
    return standardised((moves * real) @ shapes)
