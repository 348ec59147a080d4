"""Ranks, scores and their partial sums."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from detectors.arrays import Array
from detectors.stats import winsorise
from detectors.windowed.homogeneity.verdict import peak, trimmed


def midranks(values: Array) -> Array:
    """Ranks from 1, equal values sharing the mean of theirs."""
    _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[group]


def standardised(values: Array) -> Array:
    """Mean 0 and sample standard deviation 1 along the last axis; zeros if constant."""
    shifted = values - values[..., :1]
    reach = np.abs(shifted).max(axis=-1, keepdims=True)
    # Dividing first keeps the squares of very large or very small units in range.
    scaled = shifted / np.where(reach > 0, reach, 1)
    centred = scaled - scaled.mean(axis=-1, keepdims=True)
    spread = np.sqrt((centred**2).sum(axis=-1, keepdims=True) / (values.shape[-1] - 1))
    return centred / np.where(spread > 0, spread, 1)


def rank_scores(values: Array) -> Array:
    """Standardised ranks. Using their own deviation is the correction for ties."""
    return standardised(midranks(values))


def normal_scores(values: Array) -> Array:
    """The ranks, spaced like a normal sample and standardised."""
    return standardised(ndtri(midranks(values) / (len(values) + 1)))


def winsorised(values: Array) -> Array:
    """Standardised values without their wildest 1% on each side, where ranks would bend a shape."""
    return standardised(winsorise.by_count(values, 1 + len(values) // 100))


def partial_sums(scores: Array) -> Array:
    """The sum of the scores before each position, along the last axis."""
    return np.cumsum(scores, axis=-1) - scores


def step_gains(scores: Array) -> Array:
    """The sum of squares explained by a step at each position, along the last axis."""
    size = scores.shape[-1]
    before = np.arange(size, dtype=np.float64)
    sums = partial_sums(scores - scores.mean(axis=-1, keepdims=True))
    return sums**2 * size / np.maximum(before * (size - before), 1)


def about_steps(scores: Array, onsets: list[int]) -> Array:
    """The scores less the mean of their regime."""
    bounds = np.array([0, *sorted(onsets), len(scores)])
    sizes = np.diff(bounds)
    return scores - np.repeat(np.add.reduceat(scores, bounds[:-1]) / sizes, sizes)


def strongest_steps(scores: Array, min_size: int) -> Iterator[tuple[int, float]]:
    """Onsets by greedy least squares, each with the sum of squares that it explains."""
    candidates: list[tuple[float, int, int, int]] = []
    fresh = [(0, len(scores))]
    while True:
        for start, stop in fresh:
            if stop - start >= 2 * min_size:
                gains = trimmed(step_gains(scores[start:stop]), min_size)
                best = peak(gains)
                candidates.append((float(gains[best]), start, start + best, stop))
        if not candidates:
            return
        candidates.sort()
        gain, start, onset, stop = candidates.pop()
        yield onset, gain
        fresh = [(start, onset), (onset, stop)]
