"""Learning a series' baseline and noise from its past."""

import math
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array, Indices
from detectors.compiled import inlined, kernel
from detectors.prepare.baseline import fit_baseline
from detectors.prepare.errors import clustering, error_law, seasonal_sizes, standardise
from detectors.prepare.persistence import fit_persistence
from detectors.prepare.robust import clip, median, spread


class Noise(NamedTuple):
    """The prediction of a deviation, and the law of its error, in the newest regime."""

    last: float
    older: float
    fade: float
    # The variance of the estimate of `last + older`.
    doubt: float
    # The usual number of periods from one observation to the next.
    spacing: int
    scale: float
    # The usual size of a deviation, over that of an error.
    reach: float
    # How many observations the scale rests on.
    support: float
    # How far large errors come in spells: 0 for independent noise, about 1 for GARCH.
    clustering: float
    # The degrees of freedom of a Student law, and the spread of its scores below and above zero.
    tail: float
    below: float
    above: float


class Model(NamedTuple):
    """What was learned from the first `learned` observations."""

    learned: int
    # The newest regime's mean at the last period learned from, and its slope per period.
    level: float
    slope: float
    # Each seasonal cycle by slot, and the main cycle of the errors' size.
    shapes: Array
    sizes: Array
    # Errors are this much larger on new data than on the data that was fitted.
    optimism: float
    # Whether many values are equal, as the dry days of rainfall are.
    tied: bool
    noise: Noise


@inlined
def learn(
    values: Array, periods: Indices, edges: Indices, origins: Indices, cycles: Array
) -> Model:
    """Learn from regimes that run from one edge to the next, each begun as `origins` says."""
    learned = _learn(values, periods, edges, origins, cycles)
    level, slope, shapes, sizes, optimism, tied, noise = learned
    return Model(len(values), level, slope, shapes, sizes, optimism, tied, Noise(*noise))


@kernel
def _learn(
    values: Array, periods: Indices, edges: Indices, origins: Indices, cycles: Array
) -> tuple[float, float, Array, Array, float, bool, tuple]:
    count = len(values)
    fitted, line, shapes, slope, freedom = fit_baseline(values, periods, edges, origins, cycles)
    gaps, ties = np.ones(count), 0
    for i in range(1, count):
        gaps[i] = periods[i] - periods[i - 1]
        ties += values[i] == values[i - 1]
    spacing = 1 if periods[-1] - periods[0] < 1.4 * count else max(round(median(gaps)), 1)

    # Below this, differences are rounding error in the arithmetic.
    least_scale = 1e-150
    for i in range(count):
        least_scale = max(least_scale, 1e-10 * abs(line[i]))
    deviations, tamed, weights = np.empty(count), np.empty(count), np.empty(count)
    size = 0.0
    # Noise drifts by less than any alarm would show, so the newer rows count for more.
    newer = count - max(96, count // 2)
    for regime in range(len(origins)):
        start, stop = edges[regime], edges[regime + 1]
        for i in range(start, stop):
            deviations[i] = values[i] - fitted[i]
        own = max(spread(deviations[start:stop]), least_scale)
        size = own if stop - start >= 12 else max(own, size)
        for i in range(start, stop):
            deviations[i] = clip(deviations[i], 12 * size)
            tamed[i] = clip(deviations[i] / size, 4.0)
            weights[i] = (gaps[i] < 1.5 * spacing) * (1.0 if i >= newer else 0.35)
    means_fitted = len(origins) + (slope != 0)
    last, older, fade, doubt = fit_persistence(tamed, weights, edges, means_fitted)

    errors = np.zeros(count)
    for regime in range(len(origins)):
        memory = deviations[edges[regime]]
        weights[edges[regime]] = 0
        for i in range(edges[regime] + 1, edges[regime + 1]):
            errors[i] = deviations[i] - last * deviations[i - 1] - older * memory
            memory = fade * memory + (1 - fade) * deviations[i - 1]
    scale, support = standardise(errors, weights, edges, origins, least_scale)
    sizes = seasonal_sizes(errors, weights, periods, cycles)
    law, stretch = error_law(errors, weights)
    optimism = math.sqrt((count + freedom + 1) / (count - freedom - 1))
    scale = max(scale * stretch, least_scale)
    noise = (
        last,
        older,
        fade,
        doubt,
        spacing,
        scale,
        size / scale,
        support,
        clustering(errors, stretch),
    )
    return line[-1], slope, shapes, sizes, optimism, ties > 0.05 * count, noise + law
