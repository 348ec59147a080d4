"""Nadaraya-Watson regression with the Epanechnikov kernel."""

import numpy as np

from detectors.arrays import Array

# The regressor is rounded to this many points a bandwidth, which makes the work linear.
RESOLUTION = 64
# Points further from the median than this many bandwidths are pooled.
REACH = 100


def rule_of_thumb(x: Array) -> float:
    """Silverman's bandwidth for the Epanechnikov kernel; 1 for a constant."""
    low, high = np.percentile(x, [25, 75])
    spread = min(float(x.std()), (high - low) / 1.349) or float(x.std())
    return 2.34 * spread * len(x) ** -0.2 or 1.0


def nadaraya_watson(x: Array, y: Array, bandwidth: float) -> Array:
    """The local mean of `y` at each `x`.

    The overall mean counts as one more neighbour, or a lone point would be fitted exactly.
    """
    places = np.clip((x - np.median(x)) / bandwidth, -REACH, REACH)
    cells = np.round((places - places.min()) * RESOLUTION).astype(int)
    kernel = 1 - np.linspace(-1, 1, 2 * RESOLUTION + 1) ** 2
    totals, counts = (
        np.convolve(np.bincount(cells, weights), kernel)[cells + RESOLUTION]
        for weights in (y, None)
    )
    return (totals + y.mean()) / (counts + 1)
