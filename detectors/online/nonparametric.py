"""A change in any part of the distribution, after NP-FOCuS (Romano, Eckley and Fearnhead 2024)."""

import numpy as np

from detectors.arrays import Array, Indices
from detectors.online.focus import focus

# The normal law's 5%, 15%, 30% and 50% points, and their mirror images.
_CUTS = (-1.645, -1.036, -0.524, 0.0, 0.524, 1.036, 1.645)


def nonparametric(scores: Array, first: int, floor: int) -> tuple[Array, Indices]:
    """The mean evidence that the share of scores above each cut has changed."""
    traces = [focus((np.sign(scores - cut) + 1) / 2, first, floor) for cut in _CUTS]
    ratios = np.array([ratio for ratio, _ in traces])
    onsets = np.array([onset for _, onset in traces])
    return ratios.mean(axis=0), onsets[ratios.argmax(axis=0), np.arange(ratios.shape[1])]
