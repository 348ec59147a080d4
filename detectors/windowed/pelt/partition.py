"""The partition of least penalised cost."""

from collections.abc import Callable

import numpy as np

from detectors.arrays import Array
from detectors.windowed.pelt import kernels

# Returning to Python this often lets progress show and Ctrl-C work.
ROWS_AT_A_TIME = 2048


def partition(
    values: Array,
    cost: int,
    penalty: float,
    min_size: int,
    *,
    times: Array | None = None,
    weights: Array | None = None,
    within: Array | None = None,
    floors: Array | None = None,
    slope_penalty: float = 0.0,
    progress: Callable[[float], None] | None = None,
) -> list[int]:
    """The rows of `values`, a table, at which new segments start.

    `cost` is one of the codes in `kernels`. `floors` are added to each column's variances.
    A row may be the mean of a block of `weights` rows. `within` then holds the block's sums of
    products with time about their means: one for each column, and last that of time itself.
    """
    n, columns = values.shape
    if n < 2 * min_size:
        return []
    values = np.require(values, np.float64, ["C", "W"])
    best, previous = np.full(n + 1, np.inf), np.zeros(n + 1, dtype=np.int64)
    best[0] = 0.0
    if cost == kernels.MEAN and columns == 1 and weights is None:
        pieces, spare = np.empty((2, 2 * n + 2, 4))
        kernels.prune_by_function(
            values.ravel(), float(penalty), min_size, best, previous, pieces, spare
        )
    else:
        problem = (
            values,
            np.arange(n, dtype=np.float64) if times is None else np.array(times, np.float64),
            np.ones(n) if weights is None else np.array(weights, np.float64),
            np.zeros((n, columns + 1))
            if within is None
            else np.array(within, np.float64, order="C"),
            cost,
            float(penalty),
            float(slope_penalty),
            np.zeros(columns) if floors is None else np.array(floors, np.float64),
            min_size,
        )
        table, count = np.empty((kernels.FIXED_ROWS + 2 * columns, n)), 0
        for first in range(0, n, ROWS_AT_A_TIME):
            last = min(first + ROWS_AT_A_TIME, n)
            count = kernels.prune_by_inequality(*problem, best, previous, table, count, first, last)
            if progress:
                progress(last / n)
    onsets = []
    while (n := int(previous[n])) > 0:
        onsets.append(n)
    return onsets[::-1]
