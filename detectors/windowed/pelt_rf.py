"""PELT on random-forest proximity scores."""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.ensemble import RandomForestClassifier

from detectors.arrays import Array, Indices
from detectors.windowed import methods
from detectors.windowed.change import Change, Progress, Scan, ScanOptions
from detectors.windowed.forest_scores import check_scores, scan_scores

# Each tree sees at most this many rows, which keeps the time linear in the length of the series.
ROWS_A_TREE = 4000


@methods.ignoring_other_options
def pelt_rf(
    values: ArrayLike,
    *,
    penalty: float | str | None = None,
    cost: str = "l2",
    autocorrelation: bool = True,
    min_size: int | None = None,
    seed: int = 0,
    positions: Indices | None = None,
    progress: Progress | None = None,
) -> Scan:
    """PELT on random-forest proximity scores.

    `values` has one row a period, with NaN in gaps. `ScanOptions` explains the keywords.
    """
    options = ScanOptions(
        penalty=penalty, cost=cost, autocorrelation=autocorrelation, min_size=min_size, seed=seed,
        positions=positions, progress=progress,
    )  # fmt: skip
    return methods.scan("pelt-rf", values, options)


def scan(values: Array, options: ScanOptions) -> Scan:
    """Changes in how far each row lies from the others."""
    return scan_scores(proximity_scores, "1 - mean proximity", values, options)


def check(values: Array, alpha: float, seed: int = 0) -> Change | None:
    """The strongest single change in the scores, if it is significant at `alpha`."""
    return check_scores(proximity_scores, values, alpha, seed)


def proximity_scores(table: Array, trees: int, seed: int) -> Array:
    """One minus the mean share of trees in which a row has the same leaf as another row.

    The forest learns to tell the rows from a copy with each column shuffled. Shuffling does nothing
    to a single column, so that is set against uniform draws over its range.
    """
    n, rng = len(table), np.random.default_rng(seed)
    if table.shape[1] > 1:
        contrast = rng.permuted(table, axis=0)
    else:
        contrast = rng.uniform(table.min(), table.max(), table.shape)
    forest = RandomForestClassifier(trees, max_samples=min(2 * n, ROWS_A_TREE), random_state=seed)
    forest.fit(np.vstack([table, contrast]), np.repeat([1, 0], n))
    # Counting each leaf's rows gives the mean proximity without the n by n matrix.
    neighbours = np.zeros(n)
    for tree in forest.estimators_:
        leaves = tree.apply(table)
        neighbours += np.bincount(leaves)[leaves] - 1
    return 1 - neighbours / (trees * (n - 1))
