"""Likelihood-ratio scans for a step in the level and for a change of slope.

Whitening reshapes a shift: after a step, persistent noise leaves one large error and then small
ones. Each scan looks for the shape that its shift has after whitening, against a baseline whose
mean, and slope if it has one, are themselves uncertain.
"""

import math

import numpy as np

from detectors.arrays import Array, Indices
from detectors.compiled import inlined, inner_kernel, kernel
from detectors.online.trace import LEAST_BASELINE, Trace
from detectors.prepare.whitening import Whitened

# The share of the doubt about persistence that is charged; the thresholds cover the rest.
DOUBT = 0.6
# The shortest shift sought, and the price of a longer one. An int here would compile `_scan`
# once for each value.
_STEP_LENGTHS, _TREND_LENGTHS = (2.0, 0.4), (3.0, 1.2)
_BLOCK = 16


@inlined
def level(stretch: Whitened, first: int, floor: int) -> Trace:
    """A lasting step."""
    return _trace(stretch, stretch.response, first, floor, _STEP_LENGTHS)


@inlined
def trend(stretch: Whitened, first: int, floor: int) -> Trace:
    """A change of slope, or of drift in a series that wanders."""
    return _trace(stretch, ramp(stretch.response), first, floor, _TREND_LENGTHS)


@inlined
def _trace(
    stretch: Whitened, shape: Array, first: int, floor: int, lengths: tuple[float, float]
) -> Trace:
    noise = stretch.model.noise
    evidence = (stretch.scores, stretch.excess, stretch.leverage)
    baseline = (stretch.model.slope != 0, noise.support, DOUBT * noise.doubt)
    return Trace(*_scan(evidence, baseline, shape, first, floor, lengths))


@kernel
def ramp(response: Array) -> Array:
    """The shape of a change of slope, from that of a step."""
    shape = response.copy()
    for age in range(1, len(shape)):
        shape[age] += shape[age - 1]
    return shape


@kernel
def _scan(
    evidence: tuple[Array, Array, Array],
    baseline: tuple[bool, float, float],
    shape: Array,
    first: int,
    floor: int,
    lengths: tuple[float, float],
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

    ladder, prices = _ladder(int(shortest), price, count - floor)
    backwards = _backwards(shape)
    ratios, onsets = np.zeros(count - first), np.zeros(count - first, np.int64)
    # Each onset's product with the shape, from `floor` on.
    matches, pulls = np.zeros(count + _BLOCK), np.zeros(count + _BLOCK)
    total = tilt = pull = 0.0
    for now in range(count):
        total += scores[now]
        tilt += now * scores[now]
        pull += leverage[now]
        age = now - floor
        _match(matches, backwards, age, scores[now])
        if age > 0 and excess[now - 1] != 0:
            _match(matches, backwards, age - 1, excess[now - 1])
        _match(pulls, backwards, age, leverage[now])
        if now < first:
            continue
        best = 0.0
        for rung in range(len(ladder)):
            length = ladder[rung]
            onset = now + 1 - length
            if onset < floor:
                break
            match = matches[onset - floor]
            match, information = _projected(match, moments, length, now + 1, total, tilt, sloped)
            # What an error in the estimate of persistence would add to the product.
            slip = pulls[onset - floor] - moments[length, 0] * pull / (now + 1)
            square = match * match / (information * turbulence[onset] + doubt * slip * slip)
            square -= prices[rung]
            if square > best:
                best, onsets[now - first] = square, onset
        # Student's form allows for a scale that is itself an estimate.
        ratios[now - first] = support / 2 * math.log(1 + best / max(support, 1.0))
    return ratios, onsets


@inner_kernel
def _ladder(shortest: int, price: float, longest: int) -> tuple[Indices, Array]:
    """The lengths of shift that are tried, and what each is charged."""
    lengths, prices = np.empty(max(longest, 0), np.int64), np.empty(max(longest, 0))
    length, rungs = shortest, 0
    while length <= longest:
        # Whatever the whitening missed adds up over long stretches, so they need more.
        lengths[rungs], prices[rungs] = length, price * math.log(length / 4)
        # Far back, neighbouring onsets score almost alike.
        length += 1 + length // 12
        rungs += 1
    return lengths[:rungs], prices[:rungs]


@kernel
def contrasts(scores: Array, shape: Array, sloped: bool, floor: int) -> tuple[Array, Array]:
    """For each onset from `floor`, the shift's t statistic and its size, on all of `scores`."""
    count = len(scores)
    moments = _moments(shape)
    backwards, matches = _backwards(shape), np.zeros(count + _BLOCK)
    total = tilt = 0.0
    for now in range(count):
        total += scores[now]
        tilt += now * scores[now]
        _match(matches, backwards, now - floor, scores[now])
    statistics, sizes = np.zeros(count), np.zeros(count)
    for onset in range(floor, count):
        match = matches[onset - floor]
        match, information = _projected(match, moments, count - onset, count, total, tilt, sloped)
        statistics[onset], sizes[onset] = match / math.sqrt(information), match / information
    return statistics, sizes


@inner_kernel
def _backwards(shape: Array) -> Array:
    """The shape from its end to its start, and then a block of zeros."""
    backwards = np.zeros(len(shape) + _BLOCK)
    for age in range(len(shape)):
        backwards[len(shape) - 1 - age] = shape[age]
    return backwards


@inner_kernel
def _match(matches: Array, backwards: Array, age: int, score: float) -> None:
    """Add one score to each onset's product with the shape. The first onset has this age."""
    # Whole blocks and unsigned indices let the compiler use vector instructions throughout.
    start = np.uint64(len(backwards) - _BLOCK - 1 - age)
    for onset in range((age + _BLOCK) // _BLOCK * _BLOCK):
        matches[onset] += backwards[start + np.uint64(onset)] * score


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
