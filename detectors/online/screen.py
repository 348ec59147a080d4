"""A quick look that spares the default windowed checks nearly all of their work."""

import numpy as np

from detectors.compiled import kernel
from detectors.prepare.robust import Array

# In standard deviations. At the level that the budget gives them, the checks need over four.
_LEAST_CONTRAST = 3.5
_SHORTEST = 6


@kernel
def stirs(scores: Array) -> bool:
    """Whether the mean, or the share above one of nine cuts, differs clearly across any split."""
    count = len(scores)
    stream = np.empty(count)
    for cut in range(-5, 5):
        mean = squares = 0.0
        for i in range(count):
            stream[i] = scores[i] if cut == -5 else np.sign(scores[i] - 0.35 * cut)
            mean += stream[i] / count
            squares += stream[i] ** 2 / count
        bound = _LEAST_CONTRAST**2 * max(squares - mean * mean, 1e-9) / count
        partial = 0.0
        for split in range(1, count - _SHORTEST + 1):
            partial += stream[split - 1] - mean
            if split >= _SHORTEST and partial * partial > bound * split * (count - split):
                return True
    return False
