"""The `auto` transform: is this a price index, a market price, a running total, or just itself?"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_LEAST_CHANGES = 10
# The variance ratio is 1 for a random walk, and 1 / lag for noise around a level or a line.
_WALK_RATIO = 0.35


def choose_transform(values: Array, per_year: float | None) -> str:
    """Name the transform for a dense stretch of warm-up data.

    Only a series that accumulates its changes is transformed. Cycles, trends and persistence are
    left to the whitening, so that alerts stay in the user's own units.
    """
    changes = np.diff(values)
    changes = changes[~np.isnan(changes)]
    if len(changes) < _LEAST_CHANGES or not changes.any():
        return "none"
    if per_year is not None and np.nanmin(values) > 0:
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
    if _variance_ratio(adjusted, max(cycle, 6)) < _WALK_RATIO * (1 if known.std() > 0.006 else 0.6):
        return False
    drift = known.mean() * np.sqrt(len(known)) / max(float(np.nanstd(adjusted)), 1e-12)
    yearly = logs[cycle:] - logs[:-cycle]
    rising = np.mean(yearly[~np.isnan(yearly)] >= 0) if np.isfinite(yearly).any() else 0.0
    # Rates and temperatures also wander, but by a far larger share of their level.
    calm = known.std() * np.sqrt(cycle)
    return bool(calm < 0.02 or (calm < 0.06 and drift > 2) or (rising > 0.85 and drift > 3))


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
    """The variance of sums of `lag` changes, over `lag` times that of one."""
    known = changes[~np.isnan(changes)]
    lag = min(lag, len(known) // 3)
    if known.var() == 0:
        return 0.0
    sums = np.convolve(known - known.mean(), np.ones(lag), mode="valid")
    return float(np.mean(sums**2) / (lag * known.var() * (1 - lag / len(known))))
