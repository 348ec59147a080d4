"""The shape and the exact period of one cycle in a whole series."""

import math

import numpy as np
from scipy.ndimage import uniform_filter1d

from detectors.arrays import Array, Indices
from detectors.stats.harmonics import pairs

MOST_HARMONICS = 12
# A period is rounded to a whole number if that shifts the last cycle by under this share of one.
ROUNDING_SHIFT = 0.15
# Two flat levels may leave this share of the smooth fit's variance more than it does.
SQUARE_TOLERANCE = 0.06


def harmonics(times: Array, period: float) -> Array:
    """The cosine and sine of each harmonic, as columns."""
    return pairs(times, period, max(min(int(period / 2), MOST_HARMONICS), 1))


def fit_harmonics(waves: Array, values: Array) -> tuple[Array, Array]:
    """The fit by as many harmonics as BIC allows, and its coefficients."""
    n, values = len(values), values - values.mean()
    gram, products = waves.T @ waves + 1e-6 * np.eye(waves.shape[1]), waves.T @ values
    explained = np.cumsum(np.linalg.solve(np.linalg.cholesky(gram), products) ** 2)
    left = np.maximum(values @ values - np.r_[0, explained[1::2]], 1e-12)
    used = 2 * int(np.argmin(n * np.log(left) + 2 * math.log(n) * np.arange(len(left))))
    coefficients = np.linalg.solve(gram[:used, :used], products[:used])
    return waves[:, :used] @ coefficients, coefficients


def fit_profile(values: Array, rows: Indices, period: int) -> tuple[Array, Array]:
    """A cycle of any shape: the harmonics of each phase's median that stand out from the noise.

    The noise at each frequency is measured by how the repeats differ, so it may be autocorrelated.
    """
    repeats = np.full((rows[-1] // period + 1, period), np.nan)
    repeats.flat[rows] = values - values.mean()
    seen = ~np.isnan(repeats).all(axis=0)
    profile = np.interp(
        np.arange(period),
        np.flatnonzero(seen),
        np.nanmedian(repeats[:, seen], axis=0),
        period=period,
    )
    spectrum = np.fft.rfft(profile)[1:]
    noise = np.sum(np.abs(np.fft.rfft(np.nan_to_num(repeats - profile))[:, 1:]) ** 2, axis=0)
    noise = uniform_filter1d(noise, 5) * (period / len(rows)) ** 2
    power = np.abs(spectrum) ** 2
    # A median is noisier than a mean by pi / 2. One harmonic must be clear, or there is no cycle.
    clear = power > 2 * np.pi / 2 * noise
    clear &= np.any(power > math.log(len(rows)) * np.pi * noise)
    kept = np.fft.irfft(np.r_[0, spectrum * clear], period)
    return kept[rows % period], spectrum[clear].view(np.float64)


def refined_period(period: float, detrended: Array, times: Array) -> float:
    """The period that fits best near this one, or the whole number that fits as well."""
    frequency, error = 1 / period, math.inf
    for _ in range(2):
        waves = harmonics(times, 1 / frequency)
        fitted, coefficients = fit_harmonics(waves, detrended)
        by_order = coefficients.reshape(-1, 2)
        turned = 2 * np.pi * np.arange(1, len(by_order) + 1)[:, None] * by_order[:, ::-1] * [1, -1]
        slope = (times - times.mean()) * (waves[:, : len(coefficients)] @ turned.ravel())
        if slope @ slope < 1e-12:
            break
        left, reach = detrended - fitted, 0.25 / times[-1]
        frequency += float(np.clip(slope @ left / (slope @ slope), -reach, reach))
        error = float(left.std() / np.linalg.norm(slope))
    whole = max(round(1 / frequency), 2)
    near = abs(frequency - 1 / whole) < min(3 * error, ROUNDING_SHIFT / times[-1])
    return float(whole) if near or frequency > 0.5 else 1 / frequency


def is_square(detrended: Array, waves: Array) -> bool:
    """Whether two flat levels describe the cycle about as well as two harmonics do."""
    first, smooth = (
        waves[:, :used] @ np.linalg.lstsq(waves[:, :used], detrended)[0] for used in (2, 4)
    )
    allowed = np.var(detrended - smooth) + SQUARE_TOLERANCE * np.var(smooth)
    for shape in (first, smooth):
        high = shape > (shape.max() + shape.min()) / 2
        square = (
            np.where(high, detrended[high].mean(), detrended[~high].mean()) if high.any() else 0
        )
        if np.var(detrended - square) < allowed:
            return True
    return False
