"""A quick look that spares the default windowed checks nearly all of their work."""

import numpy as np

from detectors.arrays import Array
from detectors.compiled import kernel

# The checks look at this many of the newest scores.
LONGEST_CHECK = 160
# In standard deviations. At the level that the budget gives them, the checks need over four.
_LEAST_CONTRAST = 3.5
_SHORTEST = 6
_CUTS = 9


@kernel
def stirs(scores: Array) -> bool:
    """Whether the mean, or the share above one of nine cuts, differs clearly across any split."""
    count = len(scores)
    # The first column sums the scores; each other one, the side of its cut that they lie on.
    sums, squares = np.zeros((count + 1, 1 + _CUTS)), np.zeros(1 + _CUTS)
    for i in range(count):
        for column in range(1 + _CUTS):
            cut = 0.35 * (column - 5)
            value = scores[i] if column == 0 else 1.0 * (scores[i] > cut) - (scores[i] < cut)
            sums[i + 1, column] = sums[i, column] + value
            squares[column] += value * value
    for column in range(1 + _CUTS):
        mean = sums[count, column] / count
        bound = _LEAST_CONTRAST**2 * max(squares[column] / count - mean * mean, 1e-9) / count
        for split in range(_SHORTEST, count - _SHORTEST + 1):
            if (sums[split, column] - split * mean) ** 2 > bound * split * (count - split):
                return True
    return False
