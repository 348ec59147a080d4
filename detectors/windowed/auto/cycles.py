"""Seasonal cycles, from the calendar or found in the data, are taken out before the search."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from detectors.arrays import Array
from detectors.stats import winsorise
from detectors.stats.autoregression import autoregressive_deviance
from detectors.stats.cycle_shapes import (
    MOST_HARMONICS,
    fit_harmonics,
    fit_profile,
    harmonics,
    is_square,
    refined_period,
)
from detectors.stats.scale import noise_scale
from detectors.stats.spectrum import likely_periods
from detectors.windowed.pelt.costs import LINE, MEAN
from detectors.windowed.pelt.partition import partition

MOST_CYCLES = 3
# A period that had to be found costs as much as this many coefficients.
PERIOD_PENALTY = 3
# A square wave this slow is a series of regimes, unless the calendar explains it.
SLOW_PERIOD = 30
# A cycle found in the data has at least this share of the variance of the noise around it.
LEAST_STRENGTH = 0.2
# With this many repeats, a step hardly disturbs the estimate of the cycle.
MANY_REPEATS = 40
# With this much support, a cycle that the calendar suggests needs no other test.
CLEAR_SUPPORT = 8
# A few swings can line up by chance, so a cycle found with fewer repeats needs that support too.
FEW_REPEATS = 4.5
# With this many, a long cycle found in the data may have any shape, as the calendar's may.
PROFILE_REPEATS = 20
# No cycle is looked for in fewer values, or where gaps make the span this many times their number.
FEWEST_VALUES, SPARSEST = 16, 20
# The deviance that a cycle must save by a changing amplitude.
AMPLITUDE_DEVIANCE = 15


@dataclass(frozen=True, eq=False)
class Cycle:
    period: float
    values: Array
    coefficients: int
    # Its variance over that of the noise around it, times the number of repeats. Without a true
    # cycle this is about 1 at most, however autocorrelated the noise.
    support: float


def find_cycles(values: Array, times: Array, season: float | None) -> list[Cycle]:
    """The cycles of one column, which add up."""
    cycles: list[Cycle] = []
    if len(values) < FEWEST_VALUES or times[-1] > SPARSEST * len(values):
        return cycles
    values = winsorise.by_distance(values)
    if season and 2 <= season <= (times[-1] + 1) / 2:
        # A day of hours or minutes is part of a week.
        weekly = season >= 24 and season % 1 == 0 and len(values) >= FEW_REPEATS * 7 * season
        periods = [season, 7 * season] if weekly else [season]
        cycles += _simplest(values, times, periods, calendar=True)
    while len(cycles) < MOST_CYCLES:
        rest = values - sum(cycle.values for cycle in cycles)
        found = _simplest(rest, times, likely_periods(_filled(rest, times)), calendar=False)
        if not found:
            break
        cycles += found
    return cycles


def _simplest(values: Array, times: Array, periods: list[float], calendar: bool) -> list[Cycle]:
    """The cycle whose removal shortens the description most, if it does or has clear support."""
    cycles = [cycle for period in periods if (cycle := _fit(values, times, period, calendar))]
    if not cycles:
        return []
    penalty = math.log(len(values))
    lengths = [
        _description_length(values - c.values, times) + penalty * c.coefficients for c in cycles
    ]
    best = cycles[int(np.argmin(lengths))]
    extra, support = (0, CLEAR_SUPPORT) if calendar else (PERIOD_PENALTY, 2 * CLEAR_SUPPORT)
    if best.support > support or min(lengths) + penalty * extra < _description_length(
        values, times
    ):
        return [best]
    return []


def _fit(values: Array, times: Array, period: float, calendar: bool) -> Cycle | None:
    rows, window = times.astype(np.int64), max(round(period), 2)
    trend = _running(uniform_filter1d, _filled(values, times), window)[rows]
    detrended = values - trend
    if not calendar:
        period = refined_period(period, winsorise.by_distance(detrended), times)
    waves = harmonics(times, period)
    repeats = len(values) / period
    enough = repeats >= (FEW_REPEATS if calendar else PROFILE_REPEATS)
    sharp = period % 1 == 0 and period > 2 * MOST_HARMONICS and enough
    if not calendar and period >= SLOW_PERIOD and is_square(detrended, waves):
        return None
    cycle = np.zeros(len(values))
    for _ in range(3 if repeats < MANY_REPEATS else 2):
        target = cycle + winsorise.by_distance(values - trend - cycle)
        cycle, coefficients = (
            fit_profile(target, rows, int(period)) if sharp else fit_harmonics(waves, target)
        )
        if not len(coefficients):
            return None
        cycle = _with_amplitude(cycle, values - trend, trend, times)
        if repeats < MANY_REPEATS:
            # A running median follows a step, which would otherwise leak into the cycle.
            rest = _filled(values - cycle, times)
            trend = _running(median_filter, rest, max(window | 1, 9))[rows]
    if not calendar and np.var(cycle) < LEAST_STRENGTH * np.var(
        winsorise.by_distance(values - trend - cycle)
    ):
        return None
    steady = cycle if sharp else fit_harmonics(waves, detrended)[0]
    support = (repeats - 1) * np.var(steady) / (np.var(detrended - steady) + 1e-300)
    if not calendar and repeats < FEW_REPEATS and support < CLEAR_SUPPORT:
        return None
    return Cycle(period, cycle, len(coefficients), float(support))


def _running(statistic: Callable[[Array, int], Array], values: Array, window: int) -> Array:
    """A running mean or median, with the first and last window repeated along their trends."""
    reach = min(window, len(values) // 2)
    drifts = values[reach:] - values[:-reach]
    before = values[:reach] - np.median(drifts[:reach])
    after = values[-reach:] + np.median(drifts[-reach:])
    return statistic(np.concatenate([before, values, after]), window)[reach:-reach]


def _with_amplitude(cycle: Array, detrended: Array, trend: Array, times: Array) -> Array:
    """Let the cycle's size follow the level, or else time, where it clearly does."""
    target = cycle + winsorise.by_distance(detrended - cycle)
    best, least = cycle, np.var(target - cycle) * math.exp(-AMPLITUDE_DEVIANCE / len(cycle))
    for driver in (trend, times / times[-1]):
        design = np.stack([cycle, cycle * (driver - driver.mean())])
        scaled = np.linalg.lstsq(design @ design.T, design @ target)[0] @ design
        if (left := np.var(target - scaled)) < least:
            best, least = scaled, left
    return best


def _description_length(values: Array, times: Array) -> float:
    """The least penalised deviance of the values as a line, or as steps, in AR(2) noise."""
    column, penalty = values[:, None], 2 * math.log(len(values)) + 4
    lengths = [autoregressive_deviance(values - LINE.fit(column, times, [])[:, 0])]
    scaled = column / noise_scale(column)
    for onsets in (partition(scaled, MEAN.code, penalty * factor, 2) for factor in (1, 4, 32)):
        left = values - MEAN.fit(column, times, onsets)[:, 0]
        lengths.append(autoregressive_deviance(left) + penalty * len(onsets))
    return min(lengths)


def _filled(values: Array, times: Array) -> Array:
    return np.interp(np.arange(times[-1] + 1), times, values)
