"""Intervals of 80% and 95% from a model's own past out-of-sample errors.

Each error is divided by the size that one-step errors had when its forecast was made. The
quantiles of these ratios, times the present size, give intervals that widen soon after a shift
and narrow when calm returns. The constants were chosen on the development data that
docs/measurements.md lists.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from detectors.arrays import Array, Indices
from detectors.forecast.history import History
from detectors.stats.filters import smoothed

# In the order lo80, hi80, lo95, hi95.
_PROBABILITIES = np.array([0.1, 0.9, 0.025, 0.975])
# The same quantiles of Student's t with 3 degrees of freedom, scaled to a mean size of 1.
_PRIOR = np.array([-1.485, 1.485, -2.886, 2.886])
# The gains of the running means of the errors' size, from quick to slow.
_GAINS = (0.3, 0.08, 0.015, 0.003)
# Beyond this horizon, the present size of the errors counts for less and less.
_NEAR = 12
# The origins whose errors are used, and the weight that each loses a period.
_WINDOW, _FORGETTING = 240, 0.02
# An error counts as at most this many upper quartiles of the latest errors' sizes.
_LARGEST_QUARTILES, _LATELY = 4.0, 80
# And at most this many mean sizes, in the quantiles.
_LARGEST_RATIO = 6.0
# How many errors the prior shape and symmetry are each worth.
_SHAPE_ERRORS, _SYMMETRY_ERRORS = 80.0, 150.0
# Errors are expected to grow with this power of the horizon, a guess worth this many errors.
_GROWTH, _GROWTH_ERRORS = 0.4, 2.0
# Intervals are widened by _MARGIN + _FEW_ERRORS / count, for clipping the errors and for estimating
# their size from few.
_MARGIN, _FEW_ERRORS = 1.06, 1.4
# The cycles needed to estimate how noisy each month or hour is.
_FEWEST_CYCLES = 4
# A series that has grown by this factor has intervals in proportion to its level.
_GROWN = 4.0
# Before any error is known, a one-step error is expected to be this many present sizes.
_FIRST_SPREAD = 1.3
# Its exponential is still a finite number.
LARGEST_LOG = 600.0


def errors_needed(horizon: int) -> int:
    """How many origins before a forecast its intervals can make use of."""
    return max(_WINDOW, 4 * horizon) + horizon


def bounds(
    history: History, origins: Indices, horizons: Indices, forecasts: Array, wanted: Indices
) -> Array:
    """lo80, hi80, lo95 and hi95 at each horizon, for the forecasts made at `origins[wanted]`.

    The first horizon must be 1. An origin's bounds use only the errors known by then.
    """
    result = _additive(history, origins, horizons, forecasts, wanted)
    grown = _has_grown(history.values)[origins[wanted]] & (forecasts[wanted] > 0).all(axis=1)
    if grown.any():
        logs = replace(history, values=_log(history.values))
        relative = _additive(logs, origins, horizons, _log(forecasts), wanted[grown])
        result[grown] = np.exp(relative.clip(max=LARGEST_LOG))
    return result


def _log(values: Array) -> Array:
    return np.log(np.where(values > 0, values, np.nan))


def _has_grown(values: Array) -> NDArray[np.bool_]:
    """The rows at which errors are better taken in proportion, as those of a price index are."""
    steps = np.diff(values, prepend=np.nan)
    rises, falls = np.nancumsum(steps.clip(min=0)), np.nancumsum(-steps.clip(max=0))
    lowest = np.fmin.accumulate(values)
    # Noise can look like growth in a few values, but not in many.
    steady = (rises > 2 * falls) & (np.cumsum(steps > 0) >= 10)
    return (lowest >= 0) & (values > _GROWN * lowest) & steady


def _additive(
    history: History, origins: Indices, horizons: Indices, forecasts: Array, wanted: Indices
) -> Array:
    errors = history.outcomes(origins, horizons) - forecasts
    sizes = _sizes(history, origins, horizons, forecasts[:, 0])
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(sizes > 0, errors / sizes, np.nan)
    targets = origins[:, None] + horizons
    reach, start = errors_needed(int(horizons[-1])), history.observed[0]
    result = np.empty((len(wanted), len(horizons), len(_PROBABILITIES)))
    for row, at in zip(result, wanted, strict=True):
        # Errors made before the model had seen a few cycles say little about it now.
        learning = min(3 * max(history.season, 2), (origins[at] - start) // 3)
        past = slice(max(at - reach, int(np.searchsorted(origins, start + learning))), at)
        known = np.where(targets[past] <= origins[at], ratios[past], np.nan)
        slots = targets[past.start : at + 1] % history.short_season
        row[:] = forecasts[at, :, None] + sizes[at, :, None] * _offsets(known, slots, horizons)
    return result


def _sizes(history: History, origins: Indices, horizons: Indices, forecasts: Array) -> Array:
    """The typical size of a one-step error, as known at each origin, for each horizon."""
    # Across a gap, the next value that there is stands in for the outcome.
    following = np.append(history.observed, len(history))
    following = following[np.searchsorted(following, origins, side="right")]
    arrived = np.full(len(history) + 1, np.nan)
    errors = np.append(history.values, np.nan)[following] - forecasts
    # Averaging square roots keeps one outlier, or a past hyperinflation, from dominating.
    arrived[following] = np.sqrt(np.abs(errors))
    quick, middle, slow, usual = (smoothed(arrived, gain)[origins, None] for gain in _GAINS)
    # Intervals should widen sooner than they narrow.
    present = (quick + middle + np.maximum(middle, slow)) / 3
    return (usual + (present - usual) * _nearness(horizons)) ** 2


def _nearness(horizons: Indices) -> Array:
    return np.minimum(_NEAR / horizons, 1.0)


def _offsets(ratios: Array, slots: Indices, horizons: Indices) -> Array:
    """The bounds' distances from the forecast, in units of the present size.

    `slots` has the place in the cycle of each ratio's target, then a row for the new forecasts.
    """
    known = ~np.isnan(ratios)
    spreads, independent = _spreads(ratios, horizons)
    shapes = (ratios / spreads)[known].clip(-_LARGEST_RATIO, _LARGEST_RATIO)
    count = len(shapes) / len(horizons)
    factors = _slot_factors(np.abs(shapes), slots[:-1][known], len(horizons), slots.max() + 1)
    quantiles = _quantiles(shapes / factors[slots[:-1][known]], count)
    widths = spreads * factors[slots[-1]] * (_MARGIN + _FEW_ERRORS / independent)
    return widths[:, None] * quantiles


def _spreads(ratios: Array, horizons: Indices) -> tuple[Array, Array]:
    """For each horizon, the mean absolute ratio and the number of independent errors behind it."""
    known = ~np.isnan(ratios)
    sizes, counts = np.where(known, np.abs(ratios), 0.0), known.sum(axis=0)
    weights = known * (1 - _FORGETTING * _nearness(horizons)) ** np.arange(len(ratios))[::-1, None]
    weights /= np.maximum(weights.sum(axis=0), 1e-300)
    lately = slice(-_LATELY - int(horizons[-1]), None)
    ordered = np.sort(np.vstack([np.zeros(len(horizons)), sizes[lately]]), axis=0)
    upper_quartile = ordered[-1 - known[lately].sum(axis=0) // 4, np.arange(len(horizons))]
    limits = np.where(upper_quartile > 0, _LARGEST_QUARTILES * upper_quartile, np.inf)
    means = (weights * np.minimum(sizes, limits)).sum(axis=0)
    spreads, independent = np.empty((2, len(horizons)))
    spread, previous = _FIRST_SPREAD, 1
    for column, horizon in enumerate(horizons.tolist()):
        expected = spread * (horizon / previous) ** _GROWTH
        # Errors overlap to the extent that they grow with the horizon.
        overlap = min(max((spread / spreads[0]) ** 2, 1.0), horizon) if column else 1.0
        errors = counts[column] / overlap
        spread = (errors * means[column] + _GROWTH_ERRORS * expected) / (errors + _GROWTH_ERRORS)
        spreads[column], independent[column], previous = spread, errors + 2, horizon
    return spreads, independent


def _slot_factors(sizes: Array, slots: Indices, horizons: int, cycle: int) -> Array:
    """How much larger the errors are at each place in the cycle: in January, or at noon.

    Differences that chance could explain are shrunk away.
    """
    if cycle == 1 or len(sizes) < _FEWEST_CYCLES * cycle * horizons or not sizes.any():
        return np.ones(cycle)
    sizes = sizes / sizes.mean()
    counts = np.bincount(slots, minlength=cycle)
    excess = np.bincount(slots, sizes - 1, cycle) / np.maximum(counts, 1)
    # The errors of all horizons at one target count as one.
    chance = sizes.var() * horizons / np.maximum(counts, 1)
    real = max(np.mean(excess**2) - chance.mean(), 0.0)
    return 1 + excess * real / (real + chance + 1e-12)


def _quantiles(shapes: Array, count: float) -> Array:
    if not len(shapes):
        return _PRIOR
    places = (np.arange(len(shapes)) + 0.5) / len(shapes)
    signed = np.interp(_PROBABILITIES, places, np.sort(shapes))
    mirrored = np.interp(np.abs(2 * _PROBABILITIES - 1), places, np.sort(np.abs(shapes)))
    skew, trust = count / (count + _SYMMETRY_ERRORS), count / (count + _SHAPE_ERRORS)
    observed = skew * np.maximum(signed * np.sign(_PRIOR), 0) + (1 - skew) * mirrored
    return trust * observed * np.sign(_PRIOR) + (1 - trust) * _PRIOR
