"""A likelihood-ratio scan for a change in the size of the errors."""

import numpy as np

from detectors.arrays import Array, Indices
from detectors.compiled import inlined, kernel
from detectors.online.focus import SQUARES, focus, variance_ratio
from detectors.online.trace import Trace
from detectors.prepare.whitening import Whitened

# Variances wander by these factors without any change of regime.
_RISE, _FALL = 1.35, 1.5


@inlined
def volatility(stretch: Whitened, first: int, floor: int) -> Trace:
    """A lasting rise or fall in volatility."""
    return Trace(*_scan(stretch.wary_scores, _discount(stretch), first, floor))


def volatility_by_onset(stretch: Whitened, floor: int) -> Array:
    """For each onset from `floor`, the score on the whole stretch."""
    return _ratios(stretch.wary_scores, floor) / _discount(stretch)


@inlined
def _discount(stretch: Whitened) -> float:
    """Where large errors have always been common, or come in spells, a few more say less."""
    noise = stretch.model.noise
    return 1 + 0.6 * noise.clustering + max(1 / noise.tail - 0.18, 0.0)


@kernel
def _scan(scores: Array, discount: float, first: int, floor: int) -> tuple[Array, Indices]:
    squares = np.empty(len(scores))
    for i in range(len(scores)):
        squares[i] = scores[i] ** 2
    ratios, onsets = focus(squares, SQUARES, _RISE, _FALL, first, floor)
    for i in range(len(ratios)):
        ratios[i] /= discount
    return ratios, onsets


@kernel
def _ratios(scores: Array, floor: int) -> Array:
    count = len(scores)
    total = 0.0
    for i in range(count):
        total += scores[i] ** 2
    ratios, later = np.zeros(count), 0.0
    for onset in range(count - 1, floor - 1, -1):
        later += scores[onset] ** 2
        new = count - onset
        before = max(total - later, 0.0) / onset
        ratios[onset] = variance_ratio(before, onset, later / new, new, _RISE, _FALL)
    return ratios
