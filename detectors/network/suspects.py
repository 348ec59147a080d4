"""Neighbours with a recent break of their own, which are set aside so that it does not spread."""

from typing import NamedTuple

import numpy as np

from detectors.arrays import Array, Indices, Mask
from detectors.network import neighbours

# A neighbour is set aside while its own difference is this many standard errors from its level,
# over the last period or the last few. At 3, Alpine inversions set sound stations aside.
SUSPECT = 4.0
_SPANS = (1, 2, 3, 6, 12, 24)
# A step of this many standard errors is taken out of a neighbour's window, and the neighbour is
# trusted again once two blocks have shown its new level.
_STEP = 6.5
_BLOCKS_TO_TRUST = 2
# The factor on the weight of a neighbour that is set aside. It then counts only if all others are.
ASIDE_WEIGHT = 1e-4
# With less of the weight present, a difference would be too noisy; it waits for the rest.
LEAST_PRESENT = 1 / 3


class Levels(NamedTuple):
    """What the stations' own differences in the window say of them."""

    # To be taken from the values, to bring them to their latest level.
    steps: Array
    # The differences without those steps, and their mean and standard deviation.
    steady: Array
    level: Array
    noise: Array
    # Whether its latest step is too recent for it to serve as a neighbour.
    just_stepped: Mask


def without_suspects(
    gaps: Array, weights: Array, rows: Indices, levels: Levels
) -> tuple[Array, Mask, Array]:
    """The differences, which neighbours were set aside for them, and each station's score.

    A break shows in the differences of the stations around too, but less. So at first only a
    neighbour that is further out than the station itself is set aside.
    """
    enough, gaps = weights.sum(axis=1) >= LEAST_PRESENT, np.nan_to_num(gaps)

    def without(aside: Mask) -> Array:
        shares = neighbours.shares(weights * np.where(aside, ASIDE_WEIGHT, 1), axis=1)
        return np.where(enough, (shares * gaps).sum(axis=1), np.nan)

    aside = just_stepped = levels.just_stepped[rows][..., None]
    for share in (1, 0.5):
        scores = _scores(without(aside), levels)
        aside = just_stepped | (scores[rows] > np.maximum(share * scores, SUSPECT)[:, None])
    return without(aside), aside, scores


def _scores(differences: Array, levels: Levels) -> Array:
    """How many standard errors each station's latest differences are from its level."""
    longest, block = max(_SPANS), differences.shape[1]
    recent = np.hstack([levels.steady[:, -longest:], differences])
    recent = (recent - levels.level[:, None]) / levels.noise[:, None]
    padding = ((0, 0), (longest, 0))
    sums = np.pad(np.cumsum(np.nan_to_num(recent), axis=1), padding)
    counts = np.pad(np.cumsum(np.isfinite(recent), axis=1), padding)
    scores = [
        np.abs(sums[:, -block:] - sums[:, -block - span : -span])
        / np.sqrt(np.maximum(counts[:, -block:] - counts[:, -block - span : -span], 1))
        for span in _SPANS
    ]
    return np.max(scores, axis=0)


def levels_of(differences: Array, block: int) -> Levels:
    """Takes out up to two steps that stand out in each station's window."""
    stations, length = differences.shape
    present = np.isfinite(differences)
    counts = np.cumsum(present, axis=1)
    total = np.maximum(present.sum(axis=1), 1)
    steps, latest = np.zeros(differences.shape), np.zeros(stations, dtype=np.int64)

    def described(values: Array) -> tuple[Array, Array, Array]:
        level = np.nansum(values, axis=1) / total
        deviations = np.nan_to_num(values - level[:, None])
        noise = np.sqrt((deviations**2).sum(axis=1) / total)
        return level, deviations, np.where((total >= 8) & (noise > 0), noise, np.inf)

    for _ in range(2 if length else 0):
        sums = np.cumsum(described(differences - steps)[1], axis=1)
        balance = np.maximum(counts * (total[:, None] - counts) / total[:, None], 0.5)
        last = np.argmax(sums**2 / balance, axis=1)[:, None]
        size = np.take_along_axis(sums / balance, last, axis=1)
        step = size * (np.arange(length) <= last)
        error = described(differences - steps - step)[2][:, None]
        stands_out = np.abs(size) * np.sqrt(np.take_along_axis(balance, last, 1)) > _STEP * error
        steps += stands_out * step
        latest = np.maximum(latest, (stands_out * (last + 1))[:, 0])
    level, _, noise = described(differences - steps)
    just_stepped = (latest > 0) & (length - latest < _BLOCKS_TO_TRUST * block)
    return Levels(steps, differences - steps, level, noise, just_stepped)
