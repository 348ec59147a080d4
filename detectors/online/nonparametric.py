"""A change in any part of the distribution, after NP-FOCuS (Romano, Eckley and Fearnhead 2024)."""

import numpy as np

from detectors.online.focus import INDICATORS, focus
from detectors.online.trace import Trace
from detectors.prepare.whitening import Whitened

# The normal law's 5%, 15%, 30% and 50% points, and their mirror images.
_CUTS = (-1.645, -1.036, -0.524, 0.0, 0.524, 1.036, 1.645)


def nonparametric(stretch: Whitened, first: int, floor: int) -> Trace:
    """The mean evidence that the share of scores above each cut has changed."""
    scores = stretch.plain_scores
    traces = [
        focus((np.sign(scores - cut) + 1) / 2, INDICATORS, 1.0, 1.0, first, floor) for cut in _CUTS
    ]
    ratios = np.array([ratio for ratio, _ in traces])
    onsets = np.array([onset for _, onset in traces])
    return Trace(ratios.mean(axis=0), onsets[ratios.argmax(axis=0), np.arange(ratios.shape[1])])
