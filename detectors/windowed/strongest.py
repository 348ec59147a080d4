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
        (*_test(table[:, column], kind, rng), share / table.shape[1], kind, column)
        for kind, share in shares.items()
        for column in range(table.shape[1])
    ]
    passed = [test for test in tests if test[0] <= alpha * test[2]]
    if not passed:
        return None
    p_value, saved, share, kind, column = max(passed, key=lambda test: test[1].max())
    onset, times = int(saved.argmax()), np.arange(len(table), dtype=np.float64)
    before, after = (
        measure(kind, table[side, column], times[side]) for side in (np.s_[:onset], np.s_[onset:])
    )
    moved = tuple(dict.fromkeys([column, *(test[4] for test in passed)])) if values.ndim > 1 else ()
    interval = plausible_onsets(saved, onset)
    return make_change(onset, kind, (before, after), interval, moved, p_value / share)


def _test(values: Floats, kind: Kind, rng: np.random.Generator) -> tuple[float, Floats]:
    """The p-value, and the deviance saved by a change at each row."""
    n = len(values)
    if kind == "volatility":
        values = np.abs(values - np.median(values))
    scores = np.empty(n)
    # Ties are broken at random, which keeps the law of the statistic what it is without them.
    scores[np.lexsort((rng.random(n), values))] = ndtri((np.arange(n) + 0.625) / (n + 0.25))
    norms, path = _shapes(n, kind == "trend")
    sums = np.cumsum(scores[::-1])
    products = (np.cumsum(sums) if kind == "trend" else sums)[::-1]
    explained = np.zeros(n)
    onsets = np.s_[LEAST_SIDE : n - LEAST_SIDE + 1]
    explained[onsets] = products[onsets] ** 2 / (norms * (scores @ scores))
    left = 1 - explained.max()
    single = float(betainc((n - 2) / 2, 0.5, left))
    p_value = min(single + path / math.pi * left ** ((n - 2) / 2), single * len(norms), 1.0)
    return float(p_value), -n * np.log1p(-explained)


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
