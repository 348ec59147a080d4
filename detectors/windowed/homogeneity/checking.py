"""From a test for one change to a monitor's check of one window."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from detectors.arrays import Array
from detectors.windowed.change import Change, Kind
from detectors.windowed.homogeneity.splitting import Test, changes_of, default_min_size
from detectors.windowed.homogeneity.verdict import FEWEST_VALUES, column_of

# A check runs at this share of its level, since the p-values are right only to about a tenth.
MARGIN = 0.8


def check_with(
    test: Test,
    p_value_of: Callable[[Array, int], float],
    scores_of: Callable[[Array], Array],
    kind: Kind | None,
    values: Array,
    alpha: float,
    seed: int,
    tested: Array | None = None,
) -> Change | None:
    """The strongest change in a window of independent values, if it is significant.

    `p_value_of` takes the scores, of `tested` if given, and a least size. It must depend on ranks
    alone, so that the noise's law does not matter. `test` runs only to place a change.
    """
    if len(values) < FEWEST_VALUES:
        return None
    min_size = default_min_size(len(values))
    scores = scores_of(column_of(values if tested is None else tested, min_size))
    p_value = passing_p_value(p_value_of, scores_of, scores, alpha, seed)
    if p_value is None:
        return None
    verdict = test(scores, autocorrelation=False, min_size=min_size)
    return changes_of([replace(verdict, p_value=p_value)], kind, values)[0]


def passing_p_value(
    p_value_of: Callable[[Array, int], float],
    scores_of: Callable[[Array], Array],
    scores: Array,
    alpha: float,
    seed: int,
) -> float | None:
    """The p-value of a window's scores, if a check at the level `alpha` may report it."""
    min_size = default_min_size(len(scores))
    p_value = p_value_of(scores, min_size)
    if p_value > MARGIN * alpha:
        return None
    ordered = np.sort(scores)
    if (ordered[1:] > ordered[:-1]).all():
        return p_value
    # Many ties make rare patterns commoner, so the change must survive their being broken.
    order = np.lexsort((np.random.default_rng(seed).random(len(scores)), scores))
    untied = scores_of(np.argsort(order).astype(np.float64))
    return p_value if p_value_of(untied, min_size) <= MARGIN * alpha else None
