"""Least-squares fits of gradual changes to standardised scores."""

from typing import NamedTuple

import numpy as np

from detectors.arrays import Array
from detectors.windowed.homogeneity.intervals import noise_level, onset_interval
from detectors.windowed.homogeneity.scores import partial_sums
from detectors.windowed.homogeneity.verdict import peak, trimmed

# A ramp is preferred to a step when it explains this many noise variances more.
GRADUAL = 4.0
# Ramps of up to about 50 values are all tried; longer ones in steps of 2%.
WIDTH_RATIO = 1.02
# Onsets that are tried at once.
BATCH = 128


class Ramp(NamedTuple):
    onset: int
    # The first position at the new level; None for a step, and for a trend that never settles.
    end: int | None
    interval: tuple[int, int]
    # The sum of squares explained from each onset.
    curve: Array
    fitted: Array


def fit_ramp(scores: Array, min_size: int, autocorrelation: bool) -> Ramp:
    """A straight passage between two levels, each held for at least `min_size` values."""
    size = len(scores)
    areas = _areas(scores)
    curve, widths = _best_widths(areas, min_size)
    onset = peak(curve)
    fitted = _fitted(scores, onset, widths[onset])
    variance = noise_level(scores - fitted, autocorrelation)
    steps = _gains(areas, np.arange(min_size, size - min_size + 1), 1)
    end: int | None = onset + int(widths[onset]) - 1
    if curve[onset] - steps.max() <= GRADUAL * variance + 1e-9:
        onset, end = min_size + peak(steps), None
    return Ramp(onset, end, onset_interval(curve, variance, onset), curve, fitted)


def fit_trend(scores: Array, min_size: int, autocorrelation: bool) -> Ramp:
    """A level, and then a straight line to the last value."""
    size = len(scores)
    onsets = np.arange(1, size)
    curve = trimmed(np.r_[0.0, _gains(_areas(scores), onsets, size - onsets)], min_size)
    onset = peak(curve)
    fitted = _fitted(scores, onset, size - onset)
    variance = noise_level(scores - fitted, autocorrelation)
    return Ramp(onset, None, onset_interval(curve, variance, onset), curve, fitted)


def _best_widths(areas: Array, min_size: int) -> tuple[Array, np.ndarray]:
    """For each onset, the gain and the width of the best ramp that starts there."""
    size = len(areas) - 1
    longest = size - 2 * min_size + 1
    count = int(np.log(longest) / np.log(WIDTH_RATIO)) + 2
    tried = np.unique(np.geomspace(1, longest, count).round().astype(int))
    curve, best = np.full(size, np.nan), np.ones(size, dtype=int)
    allowed = np.arange(min_size, size - min_size + 1)
    for onsets in np.array_split(allowed, 1 + len(allowed) // BATCH):
        widths = np.minimum(tried, size - min_size + 1 - onsets[:, None])
        gains = _gains(areas, onsets[:, None], widths)
        chosen = np.arange(len(onsets)), gains.argmax(axis=1)
        curve[onsets], best[onsets] = gains[chosen], widths[chosen]
    return curve, best


def _areas(scores: Array) -> Array:
    return np.r_[0.0, np.cumsum(partial_sums(scores))]


def _gains(areas: Array, onsets: np.ndarray, width: np.ndarray | int) -> Array:
    """The sum of squares explained by ramps that leave 0 at `onsets` and reach 1 in `width`."""
    size = len(areas) - 1
    product = (areas[onsets + width] - areas[onsets]) / width
    held = size - onsets - width
    total = (width + 1) / 2 + held
    squares = (width + 1) * (2 * width + 1) / (6 * width) + held
    return product**2 / (squares - total**2 / size)


def _fitted(scores: Array, onset: int, width: int) -> Array:
    ramp = np.clip((np.arange(len(scores)) - onset + 1) / width, 0, 1)
    ramp -= ramp.mean()
    return ramp * (ramp @ scores) / (ramp @ ramp)
