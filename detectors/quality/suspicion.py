"""The full test of one candidate value: is it a spike, a decimal slip or a new unit?

The limits were set on simulated heavy-tailed noise and on half of the real series: see
benchmarks/quality.py.
"""

import math
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array, Indices
from detectors.prepare.quantity import Quantity
from detectors.quality.candidates import LEAST_FOR_SLIP, LEAST_HISTORY
from detectors.quality.conversions import CONVERSIONS, DECIMAL, DEGREES, UNITS
from detectors.quality.limits import is_fill_value
from detectors.quality.traits import Traits
from detectors.stats.lags import variance_ratio

# The values that are remembered: ten years of months.
MEMORY = 120

# A spike exceeds the largest remembered surprise (a one-step forecast error) by this factor, as
# Student's t with three degrees of freedom does once in 8,000 values. The narrow margin is for
# temperatures, which have light tails, and prices, whose real jumps are not reversed at once.
_MARGIN, _NARROW_MARGIN = 4.0, 2.0
# It is also this many standard deviations, so that an ordinary large step is never held.
_LEAST_DEVIATIONS = 9.0
# A price or an income can be a few percent off for one period, and be right.
_LEAST_PRICE_SPIKE = 0.05
# A value is back if it keeps less than this share of the jump.
_BACK = 0.25
# A converted value may miss the expected one by twice the largest of this many recent changes.
_RECENT = 12
# Bounds on that tolerance, in logs. The lower allows for rounding. Above the upper, the series is
# too noisy to tell one power of ten from another.
_LEAST_TOLERANCE, _MOST_TOLERANCE = 0.02, 1.0
# The largest miss in logs, however noisy the series: a factor of 6 must not pass for 10.
_MOST_MISS = 0.5
# Within this tolerance a slip can be undone, and a lasting factor of 100 is a new unit.
_TIGHT = 0.2
# A series is smooth if it moves by less than this share of its level, as consumer prices do. Rates
# and volumes that move more have fallen to a tenth, or to nothing, in a crisis.
_SMOOTH = 0.05
# Prices do jump by up to this factor at once.
_DEVALUATION = 5.0
# An annual cycle that leaves less than this share of the variance is like a temperature's.
_CYCLIC = 0.25
# Rain and counts vary by more than this share of their mean, and have long tails.
_SKEWED = 0.3
# Above this variance ratio a series is a random walk, like a price; below it, noise, like a sensor.
WALK = 0.5
# A pegged currency moves by less than this share of its level.
PEGGED = 0.002
# Air temperatures in °C.
_COLDEST, _HOTTEST = -60.0, 45.0
# A temperature in another unit may miss the expected one by this many largest surprises.
_DEGREES_TOLERANCE = 1.5


class Suspicion(NamedTuple):
    expected: float
    # The conversion that explains the value, and whether it would mean a new unit if it lasted.
    conversion: str
    may_be_unit: bool
    # How far a converted value may be from the expected one.
    tolerance: float
    # Whether each value follows so closely from the last that a slip can be undone.
    repairable: bool
    # It may be a real jump, and so can raise a shift's warning while it is held.
    plausible: bool
    # It can hardly be real, and so is reported without waiting for the next value.
    alarming: bool


class _Fit(NamedTuple):
    """What the past expects. Surprises are in logs if `in_logs`."""

    expected: float
    surprises: Array
    walks: bool
    in_logs: bool = False
    cyclic: bool = False


def suspect(
    traits: Traits, periods: Indices, past: Array, period: int, value: float
) -> Suspicion | None:
    """Why the value should wait for the next one, or None if it may pass."""
    if len(past) < LEAST_FOR_SLIP:
        return None
    named = traits.quantity is Quantity.TEMPERATURE
    if traits.quantity is Quantity.WEATHER_TOTAL or not (named or past[-_RECENT:].all()):
        return None
    if not (named or _stands_out(past, value, traits.cycle)):
        return None
    fit = _fit(traits, periods, past, period)
    # A random walk can move further across a gap.
    gap = max(period - int(periods[-1]), 1) if fit.walks and not named else 1
    like_temperature = named or fit.cyclic
    conversion, tolerance = _conversion(traits, fit, past, value, gap)
    spike = _is_spike(traits, fit, past, value, gap, like_temperature)
    if conversion in DEGREES and not (spike or named):
        conversion = ""
    repairable = bool(conversion) and fit.walks and tolerance < _TIGHT * abs(fit.expected)
    slip = bool(conversion) and not _is_outage(traits, fit, value)
    slip &= not traits.is_sub_daily or _is_smooth(fit)
    may_be_unit = bool(conversion) and _may_be_unit(
        traits, fit, past, value, conversion, slip and repairable
    )
    if not (spike or slip or may_be_unit):
        return None
    moderate = 1 / _DEVALUATION < value / fit.expected < _DEVALUATION if fit.in_logs else False
    # A level with noise may collapse to about a tenth, but does not grow tenfold.
    is_larger = abs(value) > abs(fit.expected)
    plain_slip = repairable if fit.walks else slip and spike and is_larger
    hardly_real = (plain_slip and not _is_administered(past)) or (fit.in_logs and value <= 0)
    alarming = may_be_unit or named or (traits.is_slow and hardly_real)
    plausible = moderate and not like_temperature
    return Suspicion(
        fit.expected, conversion, may_be_unit, tolerance, repairable, plausible, alarming
    )


def _stands_out(past: Array, value: float, cycle: int) -> bool:
    """Whether the value may be a slip, or its change far exceeds all that are remembered."""
    if not 1 / _DEVALUATION < value / past[-1] < _DEVALUATION:
        return True
    return any(
        len(past) > lag
        and abs(value - past[-lag]) > _NARROW_MARGIN * np.abs(past[lag:] - past[:-lag]).max()
        for lag in {1, cycle}
    )


def is_back(
    traits: Traits, periods: Indices, past: Array, held: float, at: int, value: float
) -> bool:
    """Whether the value after a held one is where the past would have it."""
    fit = _fit(traits, periods, past, at)
    jump, left = _distance(fit, held), _distance(fit, value)
    # A walk has taken two steps since, and neither need be a spike.
    usual = _NARROW_MARGIN * (1 + fit.in_logs) * float(np.abs(fit.surprises).max())
    return left < _BACK * jump and (left <= usual or left < _BACK**2 * jump)


def is_another_slip(
    traits: Traits, periods: Indices, past: Array, held: Suspicion, at: int, value: float
) -> bool:
    """Whether the value after a slip is off by another power of ten, and so bears nothing out."""
    second = suspect(traits, periods, past, at, value) if held.repairable else None
    return bool(second and second.repairable and second.conversion != held.conversion)


def is_placeholder(traits: Traits, periods: Indices, past: Array, value: float) -> bool:
    """Whether a spike stands for no value, however often it comes."""
    if value != 0:
        return is_fill_value(value)
    fit = _fit(traits, periods, past, int(periods[-1]) + 1)
    return (traits.is_slow or traits.is_business_daily) and _is_like_index(traits, fit, past)


def slip_between(traits: Traits, periods: Indices, past: Array, held: float, after: float) -> str:
    """The decimal slip whose undoing puts a price's spike in line with both neighbours, if any.

    The value that follows settles this where the past alone was too noisy, or too calm, to tell.
    """
    fit = _fit(traits, periods, past, int(periods[-1]) + 1)
    if not fit.in_logs or min(held, after) <= 0:
        return ""
    reach = math.exp(np.clip(np.abs(fit.surprises).max(), _LEAST_TOLERANCE, _TIGHT))
    low, high = min(fit.expected, after) / reach, max(fit.expected, after) * reach
    return next((name for name, slip in DECIMAL.items() if low <= slip.undo(held) <= high), "")


def is_converted(
    traits: Traits, periods: Indices, past: Array, suspicion: Suspicion, at: int, value: float
) -> bool:
    """Whether the value after a held one is in the same new unit."""
    true = CONVERSIONS[suspicion.conversion].undo(value)
    return abs(true - _fit(traits, periods, past, at).expected) <= 2 * suspicion.tolerance


def _fit(traits: Traits, periods: Indices, past: Array, period: int) -> _Fit:
    """The last value or the season's mean, whichever has had the smaller errors."""
    cycle = traits.cycle if len(past) >= 2 * traits.cycle else 1
    phase = periods % cycle
    counts = np.bincount(phase, minlength=cycle)
    if counts.min() < 2:
        cycle, phase, counts = 1, phase * 0, counts.sum(keepdims=True)
    means = np.bincount(phase, past) / counts
    # As if each value had been left out of its own mean.
    departures = (past - means[phase]) * (counts / (counts - 1))[phase]
    changes = past[1:] - past[:-1]
    if np.abs(departures).sum() < np.abs(changes).sum():
        cyclic = cycle > 1 and departures @ departures < _CYCLIC * len(past) * past.var()
        return _Fit(float(means[period % cycle]), departures, False, cyclic=bool(cyclic))
    # An index that is rebased after hyperinflation begins as zeros.
    past = past[np.argmax(past != 0) :]
    if traits.quantity is Quantity.TEMPERATURE or len(past) < LEAST_FOR_SLIP or past.min() <= 0:
        return _Fit(float(past[-1]), changes, True)
    return _Fit(float(past[-1]), np.log(past[1:] / past[:-1]), True, in_logs=True)


def _distance(fit: _Fit, value: float) -> float:
    if not fit.in_logs:
        return abs(value - fit.expected)
    ratio = value / fit.expected
    return abs(math.log(ratio)) if ratio > 0 else 1 - ratio


def _is_smooth(fit: _Fit) -> bool:
    return fit.in_logs and bool(np.abs(fit.surprises[-_RECENT:]).max() < _SMOOTH)


def _is_administered(past: Array) -> bool:
    """Whether the series mostly stands still, as a peg or a policy rate, which may move tenfold."""
    return bool((np.diff(past[-_RECENT - 1 :]) == 0).mean() > 2 / 3)


def _is_like_index(traits: Traits, fit: _Fit, past: Array) -> bool:
    """Whether no real move takes the series to zero, or by exactly ten times."""
    if traits.quantity in (Quantity.RATE, Quantity.PERCENTAGE) or not fit.in_logs:
        return False
    return traits.quantity is Quantity.INDEX or (_is_smooth(fit) and not _is_administered(past))


def _is_spike(
    traits: Traits, fit: _Fit, past: Array, value: float, gap: int, like_temperature: bool
) -> bool:
    named = traits.quantity is Quantity.TEMPERATURE
    if len(past) < LEAST_HISTORY or not (named or _can_spike(traits, fit, past, value)):
        return False
    distance, largest = _distance(fit, value) / gap, float(np.abs(fit.surprises).max())
    deviation = math.sqrt(fit.surprises @ fit.surprises / len(fit.surprises))
    # A short past has shown less of its tails.
    margin = _MARGIN * (MEMORY / len(past)) ** (1 / 3)
    margin = _NARROW_MARGIN if like_temperature or fit.in_logs else margin
    least = _LEAST_PRICE_SPIKE if fit.in_logs else 0.0
    if distance <= max(margin * largest, _LEAST_DEVIATIONS * deviation, least):
        return False
    # Coarse rounding makes a small series look steadier than it is.
    resolution = np.diff(np.unique(past)).min(initial=math.inf)
    return bool(abs(value - fit.expected) > _LEAST_DEVIATIONS * resolution)


def _can_spike(traits: Traits, fit: _Fit, past: Array, value: float) -> bool:
    """False for series with real spikes: latency, traffic, rain and counts."""
    if traits.is_sub_daily or _is_outage(traits, fit, value):
        return False
    skewed = past.min() >= 0 and fit.surprises.std() > _SKEWED * past.mean()
    return fit.in_logs or value < 0 or not skewed


def _is_outage(traits: Traits, fit: _Fit, value: float) -> bool:
    if traits.is_slow or traits.quantity is Quantity.TEMPERATURE or not 0 <= value < fit.expected:
        return False
    is_price = fit.in_logs and (
        fit.surprises.std() < PEGGED or variance_ratio(fit.surprises, 10) > WALK
    )
    return not is_price


def _conversion(
    traits: Traits, fit: _Fit, past: Array, value: float, gap: int
) -> tuple[str, float]:
    """The conversion that explains the value, if any, and how closely it had to."""
    named = traits.quantity is Quantity.TEMPERATURE
    if (named or fit.cyclic) and len(past) >= LEAST_HISTORY:
        tolerance = (
            _DEGREES_TOLERANCE
            * float(np.abs(fit.surprises).max())
            * (fit.expected if fit.in_logs else 1)
        )
        for name, conversion in DEGREES.items():
            celsius = conversion.undo(value) if name.endswith("°C") else value
            fits = abs(conversion.undo(value) - fit.expected) < tolerance
            # The value must also be far enough out that a thaw or a cold front cannot explain it.
            if value != celsius:
                far = value > past[-LEAST_HISTORY:].max() + tolerance / 2
            else:
                far = abs(value - fit.expected) > 1.5 * tolerance and past.max() > _HOTTEST
            if not conversion.offset:  # tenths are whole numbers, and no thaw comes near them
                far &= named and value > _HOTTEST and round(value, 6) % 1 == 0
            if fits and far and _COLDEST < celsius < _HOTTEST:
                return name, tolerance
    recent = past[-_RECENT - 1 :]
    if not fit.expected or value / fit.expected <= 0 or (recent / fit.expected <= 0).any():
        return "", 0.0
    spread = 2 * np.abs(np.log(recent[1:] / recent[:-1])).max() * gap
    # A few values say little of the tails, and a temperature near zero changes by any factor.
    tolerance = max(float(spread) * _RECENT / (len(recent) - 1), _LEAST_TOLERANCE)
    for name, conversion in DECIMAL.items():
        # No month's noise comes near a factor of 1,000.
        most = _TIGHT if named else _MOST_TOLERANCE * (1 + (traits.is_slow and name in UNITS))
        miss = abs(math.log(value / fit.expected) - math.log(conversion.factor))
        if tolerance < most and miss < min(tolerance, _MOST_MISS):
            return name, math.expm1(tolerance) * abs(fit.expected)
    return "", 0.0


def _may_be_unit(
    traits: Traits, fit: _Fit, past: Array, value: float, conversion: str, is_close: bool
) -> bool:
    """Whether the factor would mean a new unit if it lasted, rather than a crash or an outage."""
    if conversion in DEGREES:
        return True
    factor = CONVERSIONS[conversion].factor
    if conversion in UNITS:
        counted = float(value).is_integer() and (past == np.round(past)).all()
        return traits.is_slow or factor > 1 or not counted
    if traits.is_sub_daily or not is_close:
        return False
    return max(factor, 1 / factor) > 10 or _is_like_index(traits, fit, past)
