"""Sudden, large and lasting moves, which stand out even where the series wanders."""

import numpy as np
from scipy.ndimage import maximum_filter1d, percentile_filter

from detectors.arrays import Array

# A jump is this many times the 90th percentile of moves: of those in one period (SUDDEN), or of
# those between the means of a few periods on either side (SWIFT).
SUDDEN, SWIFT = 4.0, 2.8
# It is also this share of the series' range,
LARGE = 0.15
# and this share of it is still there some time later.
LASTING = 0.6
# Moves are compared over this part of the series, and swift ones average at most so many values.
PARTS, WIDEST = 40, 12


def find_jumps(table: Array, times: Array, known: list[int], min_size: int) -> list[int]:
    """The onsets of jumps in any column. A swift move is left to a `known` onset near it."""
    n = len(table)
    reach, width = max(min_size, n // PARTS, 4), min(n // PARTS, WIDEST)
    found = [_jumps(column, times, 1, SUDDEN, reach) for column in table.T]
    kept = _apart(found, [], reach)
    if width >= 3:
        found = [_jumps(column, times, width, SWIFT, 2 * reach) for column in table.T]
        kept += _apart(found, known + kept, 2 * reach)
    return sorted(row for row in kept if min_size <= row <= n - min_size)


def _jumps(
    values: Array, times: Array, width: int, factor: float, reach: int
) -> list[tuple[float, int]]:
    """The size and onset of each jump between means of `width` values."""
    moves, spans = (_between_means(series, width) for series in (values, times))
    # Across a gap, a trend alone makes a large move.
    sizes = np.abs(moves) * width / spans
    least = max(LARGE * float(np.ptp(values)), factor * float(np.quantile(sizes, 0.9)))
    if sizes.max() <= least:
        return []
    nearby = percentile_filter(sizes, 90, min(20 * width + 21, len(sizes)), mode="mirror")
    peaks = (sizes > np.maximum(factor * nearby, least)) & (sizes == maximum_filter1d(sizes, width))
    found = []
    for index in np.flatnonzero(peaks).tolist():
        row = index + width
        before, after = values[max(row - reach, 0) : row], values[row : row + reach]
        if (np.median(after) - np.median(before)) / moves[index] > LASTING:
            found.append((float(sizes[index]), row))
    return found


def _between_means(series: Array, width: int) -> Array:
    return np.convolve(series[width:] - series[:-width], np.ones(width) / width, "valid")


def _apart(by_column: list[list[tuple[float, int]]], taken: list[int], reach: int) -> list[int]:
    """The largest jumps that keep their distance from each other and from those `taken`."""
    kept: list[int] = []
    for _, row in sorted((jump for jumps in by_column for jump in jumps), reverse=True):
        if all(abs(row - other) >= reach for other in taken + kept):
            kept.append(row)
    return kept
