"""The strongest single change in a window, with a p-value that allows for the search.

Values are replaced by the normal scores of their ranks, so the p-value holds for independent noise
of any distribution and a lone outlier cannot make a change. The statistic is the scores' largest
correlation with a step or a ramp, and its tail is bounded by Hotelling's (1939) tube formula.
"""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, ndtri

from detectors.arrays import Array
from detectors.stats import winsorise
from detectors.windowed.change import Change, Kind
from detectors.windowed.describe import make_change, measure_sides, plausible_onsets

LEAST_SIDE = 3


class _Test(NamedTuple):
    p_value: float
    # Its share of alpha.
    share: float
    kind: Kind
    column: int


def strongest_change(
    values: Array, alpha: float, seed: int, shares: Mapping[Kind, float]
) -> Change | None:
    """Test each column for each kind of change, at its share of `alpha`."""
    table = values.reshape(len(values), -1)
    rng = np.random.default_rng(seed)
    tests = [
        _Test(_p_value(_scores(series, kind, rng), kind), share / table.shape[1], kind, column)
        for kind, share in shares.items()
        for column, series in enumerate(table.T)
    ]
    passed = [test for test in tests if test.p_value <= alpha * test.share]
    if not passed:
        return None
    best = min(passed, key=lambda test: test.p_value / test.share)
    series, kind = table[:, best.column], best.kind

    # Ranks flatten a large step, so the values say where the change is and whether it is a ramp.
    if kind == "volatility":
        explained = _explained(_scores(series, kind, rng), kind)
    else:
        fits = {
            other: _explained(without_extremes(series), other)
            for other in shares
            if other != "volatility"
        }
        kind, explained = max(fits.items(), key=lambda fit: fit[1].max())
    onset = int(explained.argmax())
    sides = measure_sides(kind, series, slice(onset), slice(onset, None))
    interval = plausible_onsets(-len(series) * np.log(np.maximum(1 - explained, 1e-12)), onset)
    moved = tuple(dict.fromkeys(test.column for test in [best, *passed])) if values.ndim > 1 else ()
    return make_change(onset, kind, sides, interval, moved, best.p_value / best.share)


def without_extremes(values: Array) -> Array:
    """The values in units of their range, with the two highest and lowest pulled in."""
    inner = winsorise.by_count(values, 2)
    return inner / np.ptp(inner) if np.ptp(inner) else values / np.ptp(values)


def _scores(values: Array, kind: Kind, rng: np.random.Generator) -> Array:
    if kind == "volatility":
        values = np.abs(values - np.median(values))
    return untied_scores(values, rng.random(len(values)))


def untied_scores(values: Array, draws: Array) -> Array:
    """Normal scores with ties broken by `draws`, so that ties do not alter a statistic's law."""
    scores = np.empty(len(values))
    scores[np.lexsort((draws, values))] = _normal_quantiles(len(values))
    return scores


@lru_cache(maxsize=256)
def _normal_quantiles(n: int) -> Array:
    return ndtri((np.arange(n) + 0.625) / (n + 0.25))


def _explained(values: Array, kind: Kind) -> Array:
    """The share of the variance that a step or a ramp from each row explains."""
    n, values = len(values), values - values.sum() / len(values)
    sums = values[::-1].cumsum()
    products = (sums.cumsum() if kind == "trend" else sums)[::-1]
    explained, onsets = np.zeros(n), np.s_[LEAST_SIDE : n - LEAST_SIDE + 1]
    explained[onsets] = products[onsets] ** 2 / (_shapes(n, kind == "trend")[0] * (values @ values))
    return explained


def _p_value(scores: Array, kind: Kind) -> float:
    return search_tail(float(_explained(scores, kind).max()), len(scores), kind == "trend")


def search_tail(explained: float, n: int, ramp: bool = False) -> float:
    """The chance that some step, or ramp, explains this share of the variance of `n` scores.

    It is the lesser of the tube's bound and Bonferroni's.
    """
    norms, path = _shapes(n, ramp)
    left, half = max(1 - explained, 0.0), (n - 2) / 2
    single = float(betainc(half, 0.5, left))
    return min(single + path / math.pi * left**half, single * len(norms), 1.0)


@lru_cache(maxsize=512)
def _shapes(n: int, ramp: bool) -> tuple[Array, float]:
    """Each centred shape's squared norm, and the length of the path they trace on the sphere."""
    k = np.arange(n - LEAST_SIDE, LEAST_SIDE - 1, -1, dtype=np.float64)
    sums = k * (k + 1) / 2 if ramp else k
    squares = k * (k + 1) * (2 * k + 1) / 6 if ramp else k
    norms = squares - sums**2 / n
    with_next = (squares + sums if ramp else squares)[1:] - sums[1:] * sums[:-1] / n
    cosines = np.minimum(with_next / np.sqrt(norms[1:] * norms[:-1]), 1.0)
    return norms, float(np.arccos(cosines).sum())
