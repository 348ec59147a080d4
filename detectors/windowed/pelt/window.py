"""PELT as a test of one window, with the penalty that gives it the level alpha.

It runs on the normal scores of the ranks, so the level holds for independent noise of any
distribution. The penalty is what the best single step saves by chance with probability alpha.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array
from detectors.windowed.change import Change
from detectors.windowed.describe import (
    make_change,
    measure_sides,
    plausible_onsets,
    with_neighbours,
)
from detectors.windowed.homogeneity.scores import step_gains
from detectors.windowed.homogeneity.verdict import peak, trimmed
from detectors.windowed.pelt.costs import MEAN
from detectors.windowed.pelt.partition import partition
from detectors.windowed.strongest import LEAST_SIDE, search_tail, untied_scores, without_extremes

# The share of alpha for a single change; the rest is for partitions with several. In simulations
# of 12 to 500 values, the false-alarm rate is then 0.4 to 0.9 times alpha.
SINGLE_SHARE = 0.8


class _Step(NamedTuple):
    """PELT's strongest change in a column, between its neighbours."""

    p_value: float
    start: int
    onset: int
    stop: int


def check(values: Array, alpha: float, seed: int = 0) -> Change | None:
    """The strongest of PELT's changes of level. Several columns share `alpha`."""
    table = values.reshape(len(values), -1)
    share = 1 / table.shape[1]
    steps = [_strongest(column, share * alpha, seed) for column in table.T]
    found = sorted((step, column) for column, step in enumerate(steps) if step)
    if not found:
        return None
    (p_value, start, onset, stop), column = found[0]
    series = table[:, column]
    sides = measure_sides("level", series, slice(start, onset), slice(onset, stop))
    winsorised = without_extremes(series)[start:stop]
    left = np.maximum(
        1 - step_gains(winsorised) / (len(winsorised) * winsorised.var() + 1e-300), 1e-12
    )
    interval = plausible_onsets(-len(winsorised) * np.log(left), onset - start, start)
    moved = tuple(column for _, column in found) if values.ndim > 1 else ()
    return make_change(onset, "level", sides, interval, moved, min(p_value / share, alpha))


def check_onset(column: Array, alpha: float, seed: int = 0) -> int | None:
    """The onset of the change that `check` finds in one column."""
    step = _strongest(column, alpha, seed)
    return step.onset if step else None


def _strongest(column: Array, alpha: float, seed: int) -> _Step | None:
    n = len(column)
    scores = untied_scores(column, _draws(seed, n))
    scores /= np.linalg.norm(scores)
    onsets = partition(scores[:, None], MEAN.code, _penalty(n, alpha), LEAST_SIDE)
    if not onsets:
        return None
    saved, start, stop = max(
        (float(step_gains(scores[start:stop])[onset - start]), start, stop)
        for start, onset, stop in with_neighbours(onsets, n)
    )
    # Ranks flatten a large step, so the values say where it is.
    onset = start + peak(trimmed(step_gains(without_extremes(column)[start:stop]), LEAST_SIDE))
    return _Step(search_tail(saved, n) / SINGLE_SHARE, start, onset, stop)


@lru_cache(maxsize=4096)
def _penalty(n: int, alpha: float) -> float:
    """As a share of the scores' sum of squares, by bisection."""
    low, high = 0.0, 1.0
    for _ in range(24):
        middle = (low + high) / 2
        too_low = search_tail(middle, n) > SINGLE_SHARE * alpha
        low, high = (middle, high) if too_low else (low, middle)
    return high


@lru_cache(maxsize=256)
def _draws(seed: int, n: int) -> Array:
    """Seeding a generator takes longer than the test that a monitor needs it for."""
    return np.random.default_rng(seed).random(n)
