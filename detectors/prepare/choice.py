"""The `auto` transform: is this a price index, a market price, a running total, or just itself?"""

import numpy as np

from detectors.arrays import Array

_LEAST_CHANGES = 10
# Rates in percent are mostly below this, and indices above.
_LEAST_INDEX = np.log(15)


def choose_transform(values: Array, per_year: float | None) -> str:
    """Name the transform for a dense stretch of warm-up data.

    Only a series that accumulates its changes is transformed. Cycles, trends and persistence are
    left to the whitening, so that alerts stay in the user's own units.
    """
    changes = np.diff(values)
    changes = changes[~np.isnan(changes)]
    if len(changes) < _LEAST_CHANGES or not changes.any():
        return "none"
    # An index of a country with hyperinflation begins as zeros once it is rebased and rounded.
    values = np.where(np.maximum.accumulate(np.nan_to_num(np.abs(values))) > 0, values, np.nan)
    if per_year is not None and np.nanmin(values) > 0 and np.isfinite(np.diff(values)).sum() > 5:
        if per_year <= 12 and _is_index(np.log(values), max(round(per_year), 1)):
            return "mom"
        if per_year > 12 and _is_price(np.log(values), per_year):
            return "log_return"
    return "diff" if _never_turns(changes) or _never_turns(-changes) else "none"


def _is_index(logs: Array, cycle: int) -> bool:
    growth = np.diff(logs)
    known = growth[~np.isnan(growth)]
    if _never_turns(known):
        return True
    adjusted = _without_cycle(growth, cycle)
    # Taking logs would make noise around a line from zero look like a walk, so try both ways.
    plain = _without_cycle(np.diff(np.exp(logs)), cycle)
    walk = min(_variance_ratio(changes, max(cycle, 6)) for changes in (adjusted, plain))
    yearly = logs[cycle:] - logs[:-cycle]
    yearly = yearly[~np.isnan(yearly)]
    rising = len(yearly) > 0 and np.mean(yearly >= 0) > 0.8
    # Rates and temperatures also wander, but by a far larger share of their level.
    volatility = known.std() * np.sqrt(cycle)
    if rising:
        drift = known.mean() * np.sqrt(len(known)) / max(float(np.nanstd(adjusted)), 1e-12)
        return bool(walk > 0.2 if volatility < 0.12 else walk > 0.33 and drift > 2.5)
    return bool(walk > 0.42 and volatility < (0.03 if np.nanmin(logs) < _LEAST_INDEX else 0.11))


def _is_price(logs: Array, per_year: float) -> bool:
    growth = np.diff(logs)
    # Weather moves by a large share of its level each day, or soon turns back.
    yearly_volatility = np.nanstd(growth) * np.sqrt(per_year)
    return bool(per_year < 400 and yearly_volatility < 1 and _variance_ratio(growth, 10) > 0.45)


def _never_turns(changes: Array) -> bool:
    return bool(np.mean(changes < 0) <= 0.05 and np.mean(changes > 0) >= 0.15)


def _without_cycle(growth: Array, cycle: int) -> Array:
    if cycle == 1 or len(growth) < 3 * cycle:
        return growth
    phase = np.arange(len(growth)) % cycle
    present = ~np.isnan(growth)
    counts = np.bincount(phase[present], minlength=cycle)
    means = np.bincount(phase[present], growth[present], minlength=cycle) / np.maximum(counts, 1)
    return growth - means[phase]


def _variance_ratio(changes: Array, lag: int) -> float:
    """The variance of sums of `lag` changes, over `lag` times that of one.

    It is 1 for a random walk, and 1 / lag for noise around a level or a line.
    """
    known = changes[~np.isnan(changes)]
    lag = min(lag, len(known) // 3)
    if known.var() == 0:
        return 0.0
    sums = np.convolve(known - known.mean(), np.ones(lag), mode="valid")
    return float(np.mean(sums**2) / (lag * known.var() * (1 - lag / len(known))))
