"""Whether the first observations can serve as a baseline."""

import numpy as np

from detectors.arrays import Array

# The warm-up is cut into this many parts. It swings if their means vary by this share of the
# spread within them, as a season of temperatures does and AR(1) noise of 0.9 just does not.
_PARTS, _SWING = 6, 0.6


def swings(values: Array) -> bool:
    """Whether the level moves from one part to the next, or rests at zero for one."""
    if len(values) < 4 * _PARTS:
        return False
    parts = np.array_split(values, _PARTS)
    if any(not part.any() for part in parts):
        return True
    between = np.std([part.mean() for part in parts])
    return bool(between > _SWING * np.mean([part.std() for part in parts]))
