"""Whether volatility comes in spells, as in exchange rates."""

import math

import numpy as np

from detectors.arrays import Array
from detectors.compiled import kernel

# The size of a change is held against the mean of so many earlier ones. The one just before it is
# left out, since the two share a value.
_LAGS = 10
# For the same reason, a mean of such sizes has this many times the variance of independent ones.
OVERLAP = 1.45
# The covariance is taken less this many standard errors, so that plain noise seldom shows any.
_ERRORS = 1.0

CLUSTERING, SPELL = range(2)


@kernel
def clustering(values: Array, spread: Array, first: int, length: int) -> Array:
    """For each row from `first`, over the `length` rows up to it: the relative variance of the
    volatility, and the newest changes' size over the usual one.

    Square roots of the sizes are used, so that a lone large change does not decide.
    """
    rows = len(values)
    out = np.zeros((rows - first, 2))
    roots, sizes, products = np.zeros(rows + 1), np.zeros(rows + 1), np.zeros(rows + 1)
    for row in range(1, rows):
        stop = row + 1
        size = 2 * abs(values[row] - values[row - 1]) / (spread[row] + spread[row - 1])
        earlier = (roots[row - 1] - roots[max(row - 1 - _LAGS, 0)]) / _LAGS
        roots[stop], sizes[stop] = roots[row] + math.sqrt(size), sizes[row] + size
        products[stop] = products[row] + math.sqrt(size) * earlier
        begin = max(stop - length, 0) + _LAGS + 2
        count, lag = stop - begin, _LAGS // 2 + 2
        if row < first or count <= _LAGS:
            continue
        root, size = (roots[stop] - roots[begin]) / count, (sizes[stop] - sizes[begin]) / count
        earlier = (roots[stop - lag] - roots[begin - lag]) / count
        if root * earlier > 0:
            covariance = (products[stop] - products[begin]) / count / (root * earlier) - 1
            error = OVERLAP * (size / (root * root) - 1) / math.sqrt(_LAGS * count)
            # A square root has a quarter of the relative variance.
            out[row - first, CLUSTERING] = 4 * max(covariance - _ERRORS * error, 0.0)
            out[row - first, SPELL] = (sizes[stop] - sizes[stop - _LAGS]) / _LAGS / size
    return out
