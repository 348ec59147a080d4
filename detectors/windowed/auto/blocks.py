"""A long series is searched in blocks, which keeps the time about linear in its length."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from detectors.windowed.change import Floats
from detectors.windowed.pelt.costs import MEAN
from detectors.windowed.pelt.partition import partition

BLOCKS = 600


def block_starts(scaled: Floats, min_size: int) -> NDArray[np.int64]:
    """An even grid, and every place where a quick search of unit noise sees a change of mean."""
    n = len(scaled)
    if n <= BLOCKS:
        return np.arange(n)
    penalty = 1.5 * math.log(n)
    while len(marks := _marks(scaled, penalty, min_size)) > BLOCKS + n / 100:
        penalty *= 4
    bounds = [0]
    for mark in marks:
        if mark - bounds[-1] >= min_size:
            bounds.append(mark)
    width = max(n / BLOCKS, min_size)
    return np.concatenate(
        [
            np.linspace(a, b, max(int((b - a) / width), 1), endpoint=False).astype(np.int64)
            for a, b in pairwise([*bounds, n])
        ]
    )


def _marks(scaled: Floats, penalty: float, min_size: int) -> list[int]:
    by_column = (partition(column[:, None], MEAN.code, penalty, min_size) for column in scaled.T)
    return sorted({onset for onsets in by_column for onset in onsets})
