"""The strongest single change in a window, with a p-value that allows for the search.

Values are replaced by the normal scores of their ranks, so the p-value holds for independent noise
of any distribution and a lone outlier cannot make a change. The statistic is the scores' largest
correlation with a step or a ramp, and its tail is bounded by Hotelling's (1939) tube formula.
"""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from scipy.special import betainc, ndtri

from detectors.windowed.change import Change, Floats, Kind
from detectors.windowed.describe import make_change, measure, plausible_onsets

LEAST_SIDE = 3


def strongest_change(
    values: Floats, alpha: float, seed: int, shares: Mapping[Kind, float]
) -> Change | None:
    """Test each column for each kind of change, at its share of `alpha`."""
    table = values.reshape(len(values), -1)
    rng = np.random.default_rng(seed)
    tests = [
        (_p_value(_scores(table[:, column], kind, rng), kind), share / table.shape[1], kind, column)
        for kind, share in shares.items()
        for column in range(table.shape[1])
    ]
    passed = [test for test in tests if test[0] <= alpha * test[1]]
    if not passed:
        return None
    p_value, share, kind, column = min(passed, key=lambda test: test[0] / test[1])

    # Ranks flatten a large step, so the values say where the change is and whether it is a ramp.
    series = table[:, column]
    kinds = [kind] if kind == "volatility" else [other for other in shares if other != "volatility"]
    tamed = (
        _scores(series, kind, rng)
        if kind == "volatility"
        else np.clip(series, *np.sort(series)[[2, -3]])
    )
    tamed = tamed if np.ptp(tamed) else series
    explained = {other: _explained(tamed / np.ptp(tamed), other) for other in kinds}
    kind = max(kinds, key=lambda other: explained[other].max())
    onset = int(explained[kind].argmax())
    before, after = (measure(kind, side) for side in np.split(series, [onset]))
    interval = plausible_onsets(
        -len(series) * np.log(np.maximum(1 - explained[kind], 1e-12)), onset
    )
    moved = tuple(dict.fromkeys([column, *(test[3] for test in passed)])) if values.ndim > 1 else ()
    return make_change(onset, kind, (before, after), interval, moved, p_value / share)


def _scores(values: Floats, kind: Kind, rng: np.random.Generator) -> Floats:
    n = len(values)
    if kind == "volatility":
        values = np.abs(values - np.median(values))
    scores = np.empty(n)
    # Ties are broken at random, which keeps the law of the statistic what it is without them.
    scores[np.lexsort((rng.random(n), values))] = ndtri((np.arange(n) + 0.625) / (n + 0.25))
    return scores


def _explained(values: Floats, kind: Kind) -> Floats:
    """The share of the variance that a step or a ramp from each row explains."""
    n, values = len(values), values - values.mean()
    sums = np.cumsum(values[::-1])
    products = (np.cumsum(sums) if kind == "trend" else sums)[::-1]
    explained, onsets = np.zeros(n), np.s_[LEAST_SIDE : n - LEAST_SIDE + 1]
    explained[onsets] = products[onsets] ** 2 / (_shapes(n, kind == "trend")[0] * (values @ values))
    return explained


def _p_value(scores: Floats, kind: Kind) -> float:
    """The lesser of the tube's bound and Bonferroni's."""
    norms, path = _shapes(len(scores), kind == "trend")
    left, half = 1 - float(_explained(scores, kind).max()), (len(scores) - 2) / 2
    single = float(betainc(half, 0.5, left))
    return min(single + path / math.pi * left**half, single * len(norms), 1.0)


@lru_cache(maxsize=512)
def _shapes(n: int, ramp: bool) -> tuple[Floats, float]:
    """Each centred shape's squared norm, and the length of the path they trace on the sphere."""
    k = np.arange(n - LEAST_SIDE, LEAST_SIDE - 1, -1, dtype=np.float64)
    sums = k * (k + 1) / 2 if ramp else k
    squares = k * (k + 1) * (2 * k + 1) / 6 if ramp else k
    norms = squares - sums**2 / n
    with_next = (squares + sums if ramp else squares)[1:] - sums[1:] * sums[:-1] / n
    cosines = np.minimum(with_next / np.sqrt(norms[1:] * norms[:-1]), 1.0)
    return norms, float(np.arccos(cosines).sum())
