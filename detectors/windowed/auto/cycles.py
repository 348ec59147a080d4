"""Seasonal cycles, from the calendar or found in the data, are taken out before the search."""

import math

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from detectors.windowed.change import Floats
from detectors.windowed.noise import lag_one, noise_scale
from detectors.windowed.pelt.costs import LINE, MEAN
from detectors.windowed.pelt.partition import partition

MOST_CYCLES = 3
MOST_HARMONICS = 12
LEAST_REPEATS = 2.7
# A square wave this slow is a series of regimes, unless the calendar explains it.
SLOW_PERIOD = 30


def find_cycles(values: Floats, times: Floats, season: float | None) -> tuple[Floats, list[float]]:
    """The sum of one column's cycles, and their periods."""
    total, periods = np.zeros(len(values)), []
    if len(values) < 16 or times[-1] > 20 * len(values):
        return total, periods
    if season and 2 <= season <= (times[-1] + 1) / 2:
        cycle = _cycle(values, times, season, calendar=True)
        if cycle is not None:
            total, periods = cycle, [season]
    while len(periods) < MOST_CYCLES and (period := _peak_period(values - total, times)):
        cycle = _cycle(values - total, times, period, calendar=False)
        if cycle is None:
            break
        total = total + cycle
        periods.append(period)
    return total, periods


def _peak_period(values: Floats, times: Floats) -> float | None:
    """The period of the largest peak that stands clear of the spectrum around it."""
    filled = _filled(values - LINE.fit(values[:, None], times, [])[:, 0], times)
    rho = max(float(lag_one(filled)), 0.0)
    whitened = _tamed(filled[1:] - rho * filled[:-1])
    n, fine = len(whitened), 8
    size = 1 << math.ceil(math.log2(n * fine))
    power = np.abs(np.fft.rfft(whitened - whitened.mean(), size)) ** 2
    frequencies = np.arange(len(power)) / size
    stride = size // n
    floor = np.repeat(median_filter(power[::stride], min(31, n // 2), mode="mirror"), stride)
    clear = power > floor[: len(power)] / math.log(2) * (math.log(n) + 3)
    clear &= frequencies >= LEAST_REPEATS / n
    clear[1:-1] &= (power[1:-1] >= power[:-2]) & (power[1:-1] >= power[2:])
    if not clear.any():
        return None
    gain = 1 + rho**2 - 2 * rho * np.cos(2 * np.pi * frequencies[clear])
    peak = int(np.flatnonzero(clear)[np.argmax(power[clear] / gain)])
    if peak == len(power) - 1:
        return 2.0
    left, top, right = power[peak - 1 : peak + 2]
    period = size / (peak + 0.5 * (left - right) / min(left - 2 * top + right, -1e-300))
    # Take a whole number where the two would drift apart by little over the whole series.
    whole = round(period)
    return float(whole if abs(n / period - n / whole) < 0.06 else period)


def _cycle(values: Floats, times: Floats, period: float, calendar: bool) -> Floats | None:
    """The cycle of this period, if the series is simpler without it."""
    rows, window = times.astype(np.int64), max(round(period), 2)
    trend = uniform_filter1d(_filled(values, times), window, mode="reflect")[rows]
    waves = _harmonics(times, period)
    cycle, parameters = np.zeros(len(values)), 0
    for _ in range(3):
        cycle, parameters = _fit_waves(waves, cycle + _tamed(values - trend - cycle))
        if not parameters:
            return None
        cycle = _with_amplitude(cycle, values - trend, trend)
        # A running median follows a step, which would otherwise leak into the cycle.
        rest = _filled(values - cycle, times)
        trend = median_filter(rest, max(window | 1, 9), mode="reflect")[rows]
    if not calendar and period >= SLOW_PERIOD and _is_square(values, times, period, waves):
        return None
    price = math.log(len(values)) * (parameters + (0 if calendar else 3))
    simpler = _description(values - cycle, times) + price < _description(values, times)
    return cycle if simpler else None


def _harmonics(times: Floats, period: float) -> Floats:
    count = max(min(int(period / 2), MOST_HARMONICS), 1)
    turn = np.exp(2j * np.pi * times / period)
    return np.cumprod(np.tile(turn[:, None], count), axis=1).view(np.float64)


def _fit_waves(waves: Floats, values: Floats) -> tuple[Floats, int]:
    """The fit by as many harmonics as BIC allows, and the number of its coefficients."""
    n, values = len(values), values - values.mean()
    gram, products = waves.T @ waves + 1e-6 * np.eye(waves.shape[1]), waves.T @ values
    explained = np.cumsum(np.linalg.solve(np.linalg.cholesky(gram), products) ** 2)
    left = np.maximum(values @ values - np.r_[0, explained[1::2]], 1e-12)
    used = 2 * int(np.argmin(n * np.log(left) + 2 * math.log(n) * np.arange(len(left))))
    return waves[:, :used] @ np.linalg.solve(gram[:used, :used], products[:used]), used


def _with_amplitude(cycle: Floats, detrended: Floats, trend: Floats) -> Floats:
    """Let the cycle's size follow the level, where it clearly does."""
    design = np.column_stack([cycle, cycle * (trend - trend.mean())])
    target = cycle + _tamed(detrended - cycle)
    scaled = design @ np.linalg.lstsq(design, target)[0]
    clear = np.var(target - scaled) < np.var(target - cycle) * math.exp(-15 / len(cycle))
    return scaled if clear else cycle


def _is_square(values: Floats, times: Floats, period: float, waves: Floats) -> bool:
    """Whether a few flat levels describe the cycle better than two harmonics do."""
    rows = times.astype(np.int64)
    detrended = (
        values - uniform_filter1d(_filled(values, times), round(period), mode="reflect")[rows]
    )
    smooth = waves[:, :4] @ np.linalg.lstsq(waves[:, :4], detrended)[0]
    high = smooth > (smooth.max() + smooth.min()) / 2
    square = np.where(high, detrended[high].mean(), detrended[~high].mean())
    return bool(np.var(detrended - square) < np.var(detrended - smooth))


def _description(values: Floats, times: Floats) -> float:
    """How much it takes to describe the values as a line, steps and AR(1) noise, in deviance."""
    n = len(values)
    price = 2 * math.log(n) + 4
    column = values[:, None] - LINE.fit(values[:, None], times, [])
    lengths = []
    for start in (column, values[:, None]):
        scaled = start / noise_scale(start)
        for onsets in (partition(scaled, MEAN.code, price * f, 2) for f in (1, 4, 16, n)):
            left = (start - MEAN.fit(start, times, onsets))[:, 0]
            variance = np.var(left) * (1 - max(float(lag_one(left)), 0.0) ** 2)
            lengths.append(n * math.log(variance + 1e-12) + price * len(onsets))
    return min(lengths)


def _filled(values: Floats, times: Floats) -> Floats:
    return np.interp(np.arange(times[-1] + 1), times, values)


def _tamed(values: Floats) -> Floats:
    centre = np.median(values)
    reach = 2.5 * np.quantile(np.abs(values - centre), 0.9)
    return np.clip(values, centre - reach, centre + reach)
