"""Seasonal cycles, as harmonics that are kept only as far as they stand out of the noise."""

import math

import numpy as np

from detectors.arrays import Array, Indices
from detectors.compiled import kernel

# A cycle is fitted once the data span this many of it.
LEAST_CYCLES = 1.9
# A harmonic's power is about 1 in noise alone, and shrinks to nothing below this.
_LEAST_POWER = 2.5


@kernel
def phases(periods: Indices, length: float) -> Indices:
    """Each period's place in a cycle, which need not be a whole number of periods long."""
    slots = round(length)
    places = np.empty(len(periods), np.int64)
    for i in range(len(periods)):
        turns = (periods[i] + 0.5) / length
        places[i] = min(int((turns - math.floor(turns)) * slots), slots - 1)
    return places


@kernel
def fit_cycle(
    values: Array, places: Indices, slots: int, harmonics: int, variance: float, rho: float
) -> tuple[Array, float]:
    """The cycle's value in each slot, and the degrees of freedom that it used.

    The noise is taken as AR(1) with this variance and correlation. With a variance of zero
    nothing is shrunk.
    """
    sums, counts = np.zeros(slots), np.zeros(slots)
    for i in range(len(values)):
        sums[places[i]] += values[i]
        counts[places[i]] += 1
    cosines, sines = np.empty(slots), np.empty(slots)
    for slot in range(slots):
        cosines[slot] = math.cos(2 * math.pi * slot / slots)
        sines[slot] = math.sin(2 * math.pi * slot / slots)

    cycle, freedom = np.zeros(slots), 0.0
    for harmonic in range(1, harmonics + 1):
        # The ridge keeps the fit defined when a wave is zero in every slot that has data.
        cc = ss = 1e-6 * len(values)
        cs = cy = sy = 0.0
        for slot in range(slots):
            turn = slot * harmonic % slots
            cosine, sine, rest = cosines[turn], sines[turn], sums[slot] - counts[slot] * cycle[slot]
            cc += counts[slot] * cosine * cosine
            ss += counts[slot] * sine * sine
            cs += counts[slot] * cosine * sine
            cy += rest * cosine
            sy += rest * sine
        a, b = (cy * ss - sy * cs) / (cc * ss - cs * cs), (sy * cc - cy * cs) / (cc * ss - cs * cs)
        waves = 1 if 2 * harmonic == slots else 2
        noise = variance * (1 - rho * rho) / (1 + rho * rho - 2 * rho * cosines[harmonic])
        power = (a * cy + b * sy) / waves
        if power <= _LEAST_POWER * noise:
            continue
        keep = 1 - (_LEAST_POWER * noise / power) ** 2
        freedom += waves * keep
        for slot in range(slots):
            turn = slot * harmonic % slots
            cycle[slot] += keep * (a * cosines[turn] + b * sines[turn])
    return cycle, freedom
