"""The periods that a series' spectrum suggests."""

import math

import numpy as np
from scipy.ndimage import median_filter

from detectors.arrays import Array
from detectors.stats import winsorise
from detectors.stats.autocorrelation import innovations, lag_one

LEAST_REPEATS = 2.7
MOST_PEAKS = 3
# The spectrum is taken on a grid at least this much finer than its resolution.
REFINEMENT = 4
# The noise floor is the median power over this many frequencies.
FLOOR_WIDTH = 31
# A peak's power over the floor. White noise reaches it at one frequency in 55.
LEAST_CLARITY = 4
# A peak may be a harmonic of at most this order.
HIGHEST_ORDER = 4


def likely_periods(values: Array) -> list[float]:
    """The largest peaks that stand clear of their surroundings, and cycles they may be part of."""
    n = len(values) - 1
    power, gain, stride = _spectrum(values)
    size = 2 * (len(power) - 1)
    floor = median_filter(power[::stride], min(FLOOR_WIDTH, n // 2), mode="mirror") / math.log(2)
    clarity = power / np.maximum(np.repeat(floor, stride)[: len(power)], 1e-300)
    repeats = np.arange(len(power)) * n / size
    # Slow cycles are few, so they need less evidence than the many fast ones.
    clear = (repeats >= LEAST_REPEATS) & (clarity > np.log(1 + repeats) + LEAST_CLARITY)
    padded = np.r_[power[1], power, power[-2]]
    peaks = np.flatnonzero(clear & (power >= padded[:-2]) & (power >= padded[2:]))
    sizes = power[peaks] / gain[peaks]
    peaks = peaks[np.argsort(-sizes)][: min(MOST_PEAKS, np.sum(sizes > sizes.max(initial=0) / 10))]

    periods: list[float] = []
    for peak in peaks.tolist():
        left, top, right = padded[peak : peak + 3]
        centre = peak + 0.5 * (left - right) / min(left - 2 * top + right, -1e-300)
        for multiple in range(1, HIGHEST_ORDER + 1):
            base, period = round(centre / multiple), size * multiple / centre
            if repeats[base] < LEAST_REPEATS or clarity[base] < LEAST_CLARITY:
                continue
            if all(abs(n / period - n / other) > 0.2 for other in periods):
                periods.append(float(period))
    return periods[: 2 * MOST_PEAKS]


def _spectrum(values: Array) -> tuple[Array, Array, int]:
    """The power after whitening, the whitening's gain, and the grid points to a resolution step."""
    time = np.linspace(-1, 1, len(values))
    level = values - values.mean() - time * (time @ values) / (time @ time)
    rho = max(float(lag_one(level)), 0.0)
    whitened = winsorise.by_distance(innovations(level, rho)[1:])
    size = 1 << math.ceil(math.log2(len(whitened) * REFINEMENT))
    power = np.abs(np.fft.rfft(whitened - whitened.mean(), size)) ** 2
    gain = 1 + rho**2 - 2 * rho * np.cos(np.linspace(0, np.pi, len(power)))
    return power, gain, size // len(whitened)
