"""The `auto` transform: is this a price index, a market price, a running total, or just itself?

Only a series that accumulates its changes is transformed. Cycles, trends and persistence are left
to the detector, so that alerts stay in the user's own units.
"""

import math
from enum import IntEnum

import numpy as np

from detectors.arrays import Array
from detectors.prepare.quantity import Quantity
from detectors.stats.lags import variance_ratio

LEAST_CHANGES = 10

# The limits below were set on every other country of the World Bank's price indices, against
# stations, published rates and simulated noise: see benchmarks/transforms.py.

# Variance ratios at a lag of 12: white noise has 0.08, AR(0.7) 0.27 and a walk 1.
_WHITE, _REVERTING, _WALKING = 0.16, 0.25, 0.6
_MOST_WALK = 2.0
# At a lag of 2 white noise has 0.5, as each change undoes half of the last.
_UNDONE = 0.72
# A year's standard deviation as a share of the level. Rates mostly move by more, indices by less.
_VOLATILE = 0.11
# A period's standard deviation of this share is no more than the timing of Easter.
_SMOOTH = 0.007
# The mean growth over its standard error, from a mere rise to one that no walk makes by chance.
_RISING, _CLIMBING, _STEEP, _RELENTLESS = 1.0, 2.5, 3.5, 5.0
# A rise in logs that no temperature makes.
FAR = 0.25
# An index that does not climb is near its base, above rates in % and temperatures in °C. It takes
# this many changes to tell its wandering from noise.
LEAST_FLAT_INDEX, _LEAST_FLAT_CHANGES = 40.0, 30
# Its changes over half of the stretch are at least this share of a random walk's, in mean square.
# Five years of AR(0.9) noise reach that one time in eight, and ten years hardly ever.
_DRIFTING = 0.7
# Or it has a season: the F ratio of the months' mean changes, at about the 1% level.
_SEASONAL_F = 2.5
# The share of the variance in the annual wave: above this even in tropical seas.
_WAVE_SHARE = 0.2
# A cycle that multiplies the variance of the changes by this is no chance of a short sample.
_CYCLIC = 3.0
# Changes are clipped at twice this quantile of their size, so that a step or two make no walk.
_CLIPPED = 0.9
# A running total falls in at most this share of periods, at resets, and rises in at least that.
_MOST_FALLS, _LEAST_RISES = 0.05, 0.15
_LEAST_STAIRS = 2
# A sawtooth's drop is this many typical rises, and a counter's reset ends within as many of zero.
_DROP = 4.0
# An index that is rebased drops too, but not this often; nor does it rise in this share of periods
# and end where it began.
_MANY_TEETH, _MOSTLY = 3, 0.8
# Markets are quoted at most daily, and move by less than their whole level in a year.
_DAILY, _MOST_PRICE_VOLATILITY = 366, 1.0


class Evidence(IntEnum):
    """How much a stretch of values looks like an index or a price."""

    AGAINST = 0
    # Only a name can make it one.
    DOUBTFUL = 1
    POSSIBLE = 2
    LIKELY = 3
    CLEAR = 4


def evidence_needed(quantity: Quantity) -> Evidence:
    """A name such as `CPI` lowers the evidence needed, and one such as `rate` raises it."""
    if quantity is Quantity.INDEX:
        return Evidence.DOUBTFUL
    return Evidence.CLEAR if quantity is Quantity.RATE else Evidence.LIKELY


def choose_transform(
    values: Array, per_year: float | None, quantity: Quantity = Quantity.UNKNOWN
) -> str:
    """Name the transform for a dense stretch of values, with NaN in its gaps."""
    changes = _known(np.diff(values))
    if len(changes) < LEAST_CHANGES or not quantity.may_accumulate:
        return "none"
    growth = growth_transform(per_year)
    if growth and evidence(values, per_year) >= evidence_needed(quantity):
        return growth
    is_total = any(never_turns(sign * changes) and not _teeth(sign * values) for sign in (1, -1))
    return "diff" if is_total else "none"


def growth_transform(per_year: float | None) -> str | None:
    """The transform of an index or a price on this calendar, if it has such series."""
    if per_year is None or per_year > _DAILY:
        return None
    return "mom" if per_year <= 12 else "log_return"


def evidence(values: Array, per_year: float | None) -> Evidence:
    """Weigh a dense stretch by its drift, its volatility, and whether its changes last."""
    # An index of a country with hyperinflation begins as zeros once it is rebased and rounded.
    values = values[np.argmax(np.abs(values) > 0) :]
    if per_year is None or (values <= 0).any():
        return Evidence.AGAINST
    growth = np.diff(np.log(values))
    known = _known(growth)
    if len(known) < LEAST_CHANGES or not known.any():
        return Evidence.POSSIBLE
    if _is_sawtooth(values) or _is_sawtooth(-values):
        return Evidence.DOUBTFUL
    if per_year > 12:
        return _price_evidence(known, per_year)
    cycle = max(round(per_year), 1)
    if never_turns(known) or _climbs_in_stairs(values, known, cycle):
        return Evidence.CLEAR

    adjusted = _without_cycle(growth, cycle)
    # Logs make noise around a line from zero look like a walk, so it must be one both ways.
    plain = _without_cycle(np.diff(values), cycle)
    walk = min(variance_ratio(changes, max(cycle, 6)) for changes in (adjusted, plain))
    spread = math.sqrt(_variance(adjusted))
    volatility = spread * math.sqrt(cycle * walk)
    # Overlapping sums overstate a long-run variance as often as they understate it.
    climb = adjusted.sum() / max(spread * math.sqrt(len(adjusted) * min(walk, _MOST_WALK)), 1e-12)
    # One step is no climb, so the largest does not count.
    far = known.sum() - known.max() > FAR
    lasting = walk > (_WHITE if far else _REVERTING) and variance_ratio(plain, 2) > _UNDONE
    if climb > _RELENTLESS and (lasting or spread < _SMOOTH):
        return Evidence.CLEAR
    calm, high = volatility < _VOLATILE, _known(values)[-1] >= LEAST_FLAT_INDEX
    needed = (_RISING if far else _CLIMBING) if calm or high else _STEEP
    if lasting and climb > needed:
        return Evidence.LIKELY
    # Sales and holidays give a flat index a sharp cycle, where the weather's is one smooth wave.
    with_cycle = _variance(_clipped(known))
    near_base = spread < _SMOOTH and abs(math.log(_known(values)[-1] / 100)) < FAR
    if near_base and with_cycle > _CYCLIC * spread**2 and _wave_share(growth, cycle) < 0.5:
        return Evidence.LIKELY
    if not high or (walk < _REVERTING and climb < _CLIMBING):
        return Evidence.POSSIBLE if lasting and climb > _CLIMBING else Evidence.AGAINST
    # Persistent noise passes for a walk over a year, but has no season and returns to its mean.
    by_chance = spread**2 * (cycle - 1) / max(len(known) - cycle, 1)
    seasonal = cycle > 1 and with_cycle - spread**2 > _SEASONAL_F * by_chance
    if not (seasonal or _drifts(adjusted)):
        return Evidence.DOUBTFUL
    flat_index = calm and walk > _WALKING and len(known) >= _LEAST_FLAT_CHANGES
    if flat_index and _wave_share(values, cycle) <= _WAVE_SHARE:
        return Evidence.LIKELY
    return Evidence.POSSIBLE


def _drifts(changes: Array) -> bool:
    """Whether changes tend to repeat, or get as far in half the stretch as a random walk's."""
    if variance_ratio(changes, 2) > 1 + 2 / math.sqrt(len(changes)):
        return True
    lag = len(changes) // 2
    sums = np.convolve(changes, np.ones(lag), mode="valid")
    return bool(sums @ sums / len(sums) > _DRIFTING * lag * _variance(changes))


def _is_sawtooth(values: Array) -> bool:
    rises = np.count_nonzero(values[1:] > values[:-1])
    return bool(rises > _MOSTLY * len(values) and _teeth(values) >= _MANY_TEETH)


def _teeth(values: Array) -> int:
    """The number of drops of a rising sawtooth, such as memory between collections; else 0.

    Its drops give back what it has gained, and stop short of zero, where a counter starts again.
    """
    known = _known(values)
    # The median of three takes out a mistyped value, which also rises and drops.
    known = np.median([known[:-2], known[1:-1], known[2:]], axis=0)
    changes = np.diff(known)
    rises = changes[changes > 0]
    if not len(rises):
        return 0
    reach = _DROP * np.median(rises)
    drops = changes[(changes < -reach) & (np.abs(known[1:]) > reach)]
    # A stretch with k drops holds at most k + 1 teeth; one more allows for uneven ones.
    return len(drops) if -drops.sum() * (len(drops) + 2) > rises.sum() * len(drops) else 0


def _climbs_in_stairs(values: Array, growth: Array, cycle: int) -> bool:
    """Rounding hides most rises of an index that is far below its base, but no year falls."""
    yearly = _known(values[cycle:] - values[:-cycle])
    return bool(
        np.count_nonzero(growth == 0) > len(growth) / 2
        and np.sign(growth).sum() >= _LEAST_STAIRS
        and np.count_nonzero(yearly < 0) <= _MOST_FALLS * len(yearly)
    )


def _wave_share(values: Array, cycle: int) -> float:
    """The share of the variance in one smooth wave a year, which is large in a temperature."""
    present = np.flatnonzero(~np.isnan(values))
    centred = values[present] - values[present].mean()
    wave = abs(centred @ np.exp(2j * np.pi * present / cycle)) ** 2 * 2 / len(present)
    return float(wave / (centred @ centred)) if cycle > 2 and wave else 0.0


def _price_evidence(growth: Array, per_year: float) -> Evidence:
    # Weather moves by a large share of its level each day, or soon turns back.
    walk = variance_ratio(_clipped(growth), 10)
    if walk < _REVERTING or _variance(growth) * per_year > _MOST_PRICE_VOLATILITY**2:
        return Evidence.AGAINST
    if walk < (_REVERTING + _WALKING) / 2:
        return Evidence.POSSIBLE
    return Evidence.CLEAR if walk > _WALKING else Evidence.LIKELY


def never_turns(changes: Array) -> bool:
    """Whether these are the changes of a running total."""
    falls, rises = np.count_nonzero(changes < 0), np.count_nonzero(changes > 0)
    return bool(falls <= _MOST_FALLS * len(changes) and rises >= _LEAST_RISES * len(changes))


def _without_cycle(changes: Array, cycle: int) -> Array:
    """The known changes, clipped, less each season's departure from their mean."""
    present = ~np.isnan(changes)
    known, phase = _clipped(changes[present]), np.flatnonzero(present) % cycle
    if len(known) < 3 * cycle:
        return known
    means = np.bincount(phase, known) / np.maximum(np.bincount(phase), 1)
    return known - means[phase] + known.sum() / len(known)


def _clipped(changes: Array) -> Array:
    middle = np.sort(changes)[len(changes) // 2]
    reach = 2 * np.sort(np.abs(changes - middle))[int(_CLIPPED * len(changes))]
    return np.minimum(np.maximum(changes, middle - reach), middle + reach)


def _variance(values: Array) -> float:
    centred = values - values.sum() / len(values)
    return float(centred @ centred / len(values))


def _known(values: Array) -> Array:
    return values[~np.isnan(values)]
