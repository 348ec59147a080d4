"""Likelihood-ratio scans for a step in the level and for a change of slope.

Whitening reshapes a shift: after a step, persistent noise leaves one large error and then small
ones. Each scan looks for the shape that its shift has after whitening, against a baseline whose
mean, and slope if it has one, are themselves uncertain.
"""

import math

import numpy as np

from detectors.compiled import inner_kernel, kernel
from detectors.online.trace import LEAST_BASELINE, Trace
from detectors.prepare.robust import Array, Indices
from detectors.prepare.whitening import Whitened

# The share of the doubt about persistence that is charged; the thresholds cover the rest.
DOUBT = 0.6


def level(stretch: Whitened, first: int, floor: int) -> Trace:
    """A lasting step."""
    return _trace(stretch, stretch.response, first, floor, (2, 0.4))


def trend(stretch: Whitened, first: int, floor: int) -> Trace:
    """A change of slope, or of drift in a series that wanders."""
    return _trace(stretch, stretch.response.cumsum(), first, floor, (3, 1.2))


def _trace(
    stretch: Whitened, shape: Array, first: int, floor: int, lengths: tuple[int, float]
) -> Trace:
    """`lengths` is the shortest shift sought, and the price of a longer one."""
    noise = stretch.model.noise
    evidence = (stretch.scores, stretch.excess, stretch.leverage)
    baseline = (stretch.model.slope != 0, noise.support, DOUBT * noise.doubt)
    return Trace(*_scan(evidence, baseline, shape, first, floor, lengths))


@kernel
def _scan(
    evidence: tuple[Array, Array, Array],
    baseline: tuple[bool, float, float],
    shape: Array,
    first: int,
    floor: int,
    lengths: tuple[int, float],
) -> tuple[Array, Indices]:
    scores, excess, leverage = evidence
    sloped, support, doubt = baseline
    shortest, price = lengths
    count = len(scores)
    floor = max(floor, LEAST_BASELINE)
    moments = _moments(shape)
    # A shift out of a turbulent spell must be larger to count.
    turbulence = np.ones(count)
    recent = 1.0
    for i in range(1, count):
        recent = 0.9 * recent + 0.1 * scores[i - 1] ** 2
        turbulence[i] = max(1.0, 1 + 0.6 * (recent - 1.2))

    ratios, onsets = np.zeros(count - first), np.zeros(count - first, np.int64)
    matches, pulls = np.zeros(count), np.zeros(count)
    total = tilt = pull = 0.0
    for now in range(count):
        total += scores[now]
        tilt += now * scores[now]
        pull += leverage[now]
        _match(matches[count - 1 - now : count - floor], shape, scores[now])
        if now > 0 and excess[now - 1] != 0:
            _match(matches[count - now : count - floor], shape, excess[now - 1])
        _match(pulls[count - 1 - now : count - floor], shape, leverage[now])
        if now < first:
            continue
        best, length = 0.0, shortest
        while now + 1 - length >= floor:
            onset = now + 1 - length
            match = matches[count - 1 - onset]
            match, information = _projected(match, moments, length, now + 1, total, tilt, sloped)
            # What an error in the estimate of persistence would add to the product.
            slip = pulls[count - 1 - onset] - moments[length, 0] * pull / (now + 1)
            square = match * match / (information * turbulence[onset] + doubt * slip * slip)
            # Whatever the whitening missed adds up over long stretches, so they need more.
            square -= price * math.log(length / 4)
            if square > best:
                best, onsets[now - first] = square, onset
            # Far back, neighbouring onsets score almost alike.
            length += 1 + length // 12
        # Student's form allows for a scale that is itself an estimate.
        ratios[now - first] = support / 2 * math.log(1 + best / max(support, 1.0))
    return ratios, onsets


@kernel
def contrasts(scores: Array, shape: Array, sloped: bool, floor: int) -> tuple[Array, Array]:
    """For each onset from `floor`, the shift's t statistic and its size, on all of `scores`."""
    count = len(scores)
    moments = _moments(shape)
    matches = np.zeros(count)
    total = tilt = 0.0
    for now in range(count):
        total += scores[now]
        tilt += now * scores[now]
        _match(matches[count - 1 - now : count - floor], shape, scores[now])
    statistics, sizes = np.zeros(count), np.zeros(count)
    for onset in range(floor, count):
        match = matches[count - 1 - onset]
        match, information = _projected(match, moments, count - onset, count, total, tilt, sloped)
        statistics[onset], sizes[onset] = match / math.sqrt(information), match / information
    return statistics, sizes


@inner_kernel
def _match(matches: Array, shape: Array, score: float) -> None:
    """Add one score to each onset's product with the shape. The newest onset comes first."""
    for age in range(len(matches)):
        matches[age] += shape[age] * score


@inner_kernel
def _moments(shape: Array) -> Array:
    """By length: the shape's sum, its sum weighted by age, and its sum of squares."""
    moments = np.zeros((len(shape) + 1, 3))
    for age in range(len(shape)):
        moments[age + 1, 0] = moments[age, 0] + shape[age]
        moments[age + 1, 1] = moments[age, 1] + shape[age] * age
        moments[age + 1, 2] = moments[age, 2] + shape[age] ** 2
    return moments


@inner_kernel
def _projected(
    match: float, moments: Array, length: int, count: int, total: float, tilt: float, sloped: bool
) -> tuple[float, float]:
    """The product and its variance, less what a mean, and a slope if asked, would explain."""
    mean = moments[length, 0] / count
    match -= mean * total
    information = moments[length, 2] - mean * moments[length, 0]
    if sloped:
        middle = (count - 1) / 2
        lean = moments[length, 1] + (count - length - middle) * moments[length, 0]
        slope = lean / (count * (count * count - 1.0) / 12)
        match -= slope * (tilt - middle * total)
        information -= slope * lean
    return match, max(information, 1e-6 * moments[length, 2])
