"""Sudden, large and lasting moves, which stand out even where the series wanders."""

import numpy as np
from scipy.ndimage import percentile_filter

from detectors.windowed.change import Floats

# A jump is this many times the size that nine steps in ten around it stay under,
SUDDEN = 4.0
# and this share of the series' range.
LARGE = 0.15


def find_jumps(table: Floats, times: Floats, min_size: int) -> list[int]:
    """The onsets of jumps in any column, at least `min_size` apart."""
    n = len(table)
    reach = max(min_size, min(n // 30, 50), 4)
    found = []
    for column in table.T:
        steps = np.diff(column, prepend=column[0])
        sizes = np.abs(steps) / np.sqrt(np.diff(times, prepend=-1.0))
        large = LARGE * np.ptp(column)
        if sizes.max() < large:
            continue
        usual = np.maximum(
            percentile_filter(sizes, 90, min(41, n), mode="mirror"), np.quantile(sizes, 0.9)
        )
        for row in np.flatnonzero(sizes > np.maximum(SUDDEN * usual, large)).tolist():
            lasting = np.median(column[row : row + reach]) - np.median(
                column[max(row - reach, 0) : row]
            )
            if lasting / steps[row] > 0.6 and min_size <= row <= n - min_size:
                found.append((sizes[row], row))
    kept: list[int] = []
    for _, row in sorted(found, reverse=True):
        if all(abs(row - other) >= reach for other in kept):
            kept.append(row)
    return sorted(kept)
