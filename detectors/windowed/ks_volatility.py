"""Changes in the volatility of returns, by the KS-type statistic of Ngure and Waititu."""

from dataclasses import replace
from functools import partial
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

from detectors.arrays import Array, Indices
from detectors.stats.ljung_box import ljung_box
from detectors.windowed import methods
from detectors.windowed.change import Change, Progress, Scan, ScanOptions
from detectors.windowed.homogeneity.checking import check_with
from detectors.windowed.homogeneity.dependence import Pool, whitened_p_value
from detectors.windowed.homogeneity.intervals import noise_level, onset_interval
from detectors.windowed.homogeneity.scores import (
    about_steps,
    normal_scores,
    partial_sums,
    standardised,
    step_gains,
)
from detectors.windowed.homogeneity.smoothing import nadaraya_watson, rule_of_thumb
from detectors.windowed.homogeneity.splitting import scan_with
from detectors.windowed.homogeneity.tails import step_p_value
from detectors.windowed.homogeneity.verdict import Verdict, column_of, peak, trimmed
from detectors.windowed.independence import LEVEL
from detectors.windowed.snht import snht_test

# A series of n returns is tested in this many times sqrt(n) blocks.
BLOCKS = 3
# Added to relative sizes, for a pegged stretch has none and so no logarithm.
TINY = 1e-6
# Blocks with less than this share of the mean square are all alike calm.
CALM = 0.05


@methods.ignoring_other_options
def ks_volatility(
    values: ArrayLike,
    *,
    alpha: float = 0.05,
    standardise: bool = False,
    autocorrelation: bool = True,
    min_size: int | None = None,
    seed: int = 0,
    positions: Indices | None = None,
    progress: Progress | None = None,
) -> Scan:
    """Changes in the volatility of returns, by the statistic of Ngure and Waititu.

    `values` has one row a period, with NaN in gaps. `ScanOptions` explains the keywords.
    """
    options = ScanOptions(
        alpha=alpha, standardise=standardise, autocorrelation=autocorrelation, min_size=min_size,
        seed=seed, positions=positions, progress=progress,
    )  # fmt: skip
    return methods.scan("ks-volatility", values, options)


def ks_volatility_test(
    returns: ArrayLike,
    *,
    standardise: bool = False,
    autocorrelation: bool = True,
    min_size: int = 2,
    pool: Pool | None = None,
) -> Verdict:
    """Test one column of returns for a change in volatility.

    The residuals are taken from a Nadaraya-Watson regression on the last return, and with
    `standardise` divided by their fitted conditional deviation, which also absorbs part of a
    change. The curve is D = sqrt(s (1 - s)) |mean square before - mean square after|, for a share
    s of the series and in units of the overall mean square; the statistic is its maximum.

    The peak of D leans into the more volatile regime, so `onset` is where the likelihood of two
    scales is highest instead. The p-value comes from the same statistic on normal scores, which
    holds under heavy tails; with `autocorrelation`, on the whitened scores of blocks, which holds
    under volatility clustering too. No regime is shorter than `min_size`.

    >>> ks_volatility_test([1, -1, 2, 1, -2, -1, 1, -1, 30, 25, -20, 35, -30, -25, 20, -35]).onset
    8
    """
    squares = _residuals(column_of(returns, min_size), standardise) ** 2
    relative = squares / (squares.mean() or 1.0)
    curve = trimmed(np.sqrt(step_gains(relative) / len(squares)), min_size)
    onset, interval = _locate(np.sqrt(relative), min_size, autocorrelation)
    if autocorrelation:
        blocks = _block_means(relative)
        p_value_of = partial(step_p_value, min_size=1)
        p_value = whitened_p_value(
            p_value_of, normal_scores(blocks), np.log(blocks + CALM), pool=pool
        )
    else:
        p_value = step_p_value(normal_scores(squares), min_size)
    return Verdict(onset, float(np.nanmax(curve)), p_value, interval, curve)


def scan(values: Array, options: ScanOptions) -> Scan:
    """Every change in volatility, by binary segmentation."""
    test = partial(ks_volatility_test, standardise=options.standardise)
    found = scan_with(test, "volatility", "KS-type statistic D", values, options)
    onsets = [change.onset for change in found.changes]
    if options.autocorrelation or not onsets:
        return found
    sizes = normal_scores(np.abs(values - np.median(values)))
    if ljung_box(about_steps(sizes, onsets)).p_value >= LEVEL:
        return found
    note = (
        "Volatility clusters (the returns' sizes fail the Ljung-Box test), and the classical form "
        "assumes that it does not: some of these changes may be chance."
    )
    return replace(found, notes=[*found.notes, note])


def check(values: Array, alpha: float, seed: int = 0) -> Change | None:
    """The strongest change in volatility of a window, if it is significant at `alpha`.

    The window is white already, so its distances from the median stand for the residuals.
    """
    distances = np.abs(values - np.median(values))
    return check_with(
        snht_test, step_p_value, normal_scores, "volatility", values, alpha, seed, tested=distances
    )


def _residuals(returns: Array, standardise: bool) -> Array:
    now = standardised(returns)
    last = np.r_[0.0, now[:-1]]
    bandwidth = rule_of_thumb(last)
    residuals = now - nadaraya_watson(last, now, bandwidth)
    if not standardise or not residuals.any():
        return residuals
    return residuals / np.sqrt(nadaraya_watson(last, residuals**2, bandwidth))


def _block_means(values: Array) -> Array:
    count = min(len(values), int(BLOCKS * sqrt(len(values))))
    bounds = np.linspace(0, len(values), count + 1).round().astype(int)
    return np.add.reduceat(values, bounds[:-1]) / np.diff(bounds)


def _locate(sizes: Array, min_size: int, autocorrelation: bool) -> tuple[int, tuple[int, int]]:
    """The onset and its interval, by Laplace's likelihood, which one wild return sways little."""
    sizes = sizes + TINY
    before = np.maximum(np.arange(len(sizes)), 1)
    after = len(sizes) - before
    sums = np.maximum(partial_sums(sizes), TINY)
    remaining = np.cumsum(sizes[::-1])[::-1]
    split = before * np.log(sums / before) + after * np.log(remaining / after)
    gains = trimmed(2 * (len(sizes) * np.log(sizes.mean()) - split), min_size)
    onset = peak(gains)
    residuals = about_steps(sizes, [onset])
    dispersion = noise_level(residuals / (sizes - residuals), autocorrelation)
    return onset, onset_interval(gains, dispersion, onset)
