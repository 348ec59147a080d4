"""Seasonal adjustment of a window, learned from its older rows."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array, Indices, Mask
from detectors.prepare.cycle import Cycle
from detectors.stats.seasons import moving_average, seasonal_effect

# Dividing by a smaller seasonal factor, or scale, would blow the noise of a quiet season up.
_LEAST_FACTOR, _LEAST_SPREAD = 0.2, 0.3
# A cycle multiplies if the noise is this much larger in its high season, beyond chance.
_MULTIPLIES_FROM = 1.1
# It must also grow with at least this power of the season: added noise has 0, and counts have 1/2.
_LEAST_POWER = 0.3
# No week repeats the last one exactly: its cycle stays in doubt by this share of the swing.
_IRREGULAR = 0.05
# With fewer values than this share above zero, as for snow, the low season is not judged.
_MOSTLY = 0.75
# A weekly cycle refines a daily one from the start. Alone, it must have been seen so many times.
_REPEATS = 2
# A row is not learned from if its season is in doubt by this share of the cycles' swing.
_UNSEEN_FROM = 0.3
# A peak that was seen once may have been an incident. It is narrower than this part of the cycle,
# four hours of a week, and higher than this many median heights, about three standard deviations.
_PEAK_SHARE, _PEAK_FROM = 42, 4.5


class Adjustment(NamedTuple):
    """For each row. The adjusted value is (value - offset) / factor."""

    offset: Array
    factor: Array
    # What to add for a row that was learned from, so that its season rests on the other cycles.
    left_out: Array
    # The size of the noise, against its average.
    spread: Array
    # The standard error of a season that has seldom been seen, and whether it never was.
    doubt: Array
    unseen: Mask


class _Seasons(NamedTuple):
    effect: Array
    left_out: Array
    doubt: Array
    # The root mean square of the effect.
    swing: float


def adjustment(
    values: Array,
    learned: int,
    starts: Sequence[int],
    cycles: Sequence[Cycle],
    positions: Indices,
    may_multiply: bool,
) -> Adjustment | None:
    """Learn from the first rows, whose regimes begin at `starts`. None if no cycle shows.

    The level and the cycles are estimated in turn, each without the other.
    """
    cycles = [cycle for cycle in cycles if cycle.needed <= learned]
    if not cycles:
        return None
    past, rows = values[:learned], len(values)
    level, ordinary = _level(past, starts, cycles)
    seasons = _seasons(past - level, ordinary, cycles, positions)
    if not seasons.swing:
        return _of_spread_alone(past - level, ordinary, cycles, positions)
    multiplies = may_multiply and _multiplies(past, level, seasons)
    if multiplies or len(starts) > 1 or cycles[0].length != cycles[-1].length:
        level, _ = _level(past - seasons.effect[:learned], starts, cycles)
        multiplies = multiplies and bool((level * level[0] > 0).all())
        residuals = past / level - 1 if multiplies else past - level
        seasons = _seasons(residuals, ordinary, cycles, positions)

    level = np.append(level, np.full(rows - learned, level[-1]))
    factor, unit = np.ones(rows), np.ones(rows)
    if multiplies:
        factor, unit = np.maximum(1 + seasons.effect, _LEAST_FACTOR), level
    offset = unit * seasons.effect + level * (1 - factor)
    left_out = seasons.left_out * unit / factor
    errors = ((values - offset) / factor + left_out - level)[:learned]
    unseen = seasons.doubt > _UNSEEN_FROM * seasons.swing
    doubt = seasons.doubt
    if multiplies and np.count_nonzero(past) < _MOSTLY * learned:
        dormant = 1 + seasons.effect < 2 * _LEAST_FACTOR
        unseen, doubt = unseen | dormant, np.maximum(doubt, dormant)
    errors[unseen[:learned]] = np.nan
    spread = _spread(errors, ordinary, cycles, positions)
    # A season's error is partly in proportion to it, and partly not.
    doubt = doubt * np.abs(unit) / np.sqrt(factor)
    return Adjustment(
        offset, factor, left_out, np.ones(rows) if spread is None else spread, doubt, unseen
    )


def _of_spread_alone(
    errors: Array, ordinary: Mask, cycles: Sequence[Cycle], positions: Indices
) -> Adjustment | None:
    if (spread := _spread(errors, ordinary, cycles, positions)) is None:
        return None
    zeros = np.zeros(len(spread))
    return Adjustment(zeros, zeros + 1, zeros, spread, zeros, zeros > 0)


def _level(values: Array, starts: Sequence[int], cycles: Sequence[Cycle]) -> tuple[Array, Mask]:
    """A moving average within each long regime, and which rows are in one.

    A short regime keeps the level before it. So an episode that recurs is learned as a season.
    """
    longest = max(cycle.length for cycle in cycles)
    least = max(cycles[0].length, longest // 2)
    level, ordinary = np.zeros(len(values)), np.ones(len(values), np.bool_)
    for start, stop in pairwise([*starts, len(values)]):
        if stop - start >= least or start == 0:
            moving_average(values, start, stop, longest, level)
        else:
            level[start:stop], ordinary[start:stop] = level[start - 1], False
    return level, ordinary


def _seasons(
    residuals: Array, ordinary: Mask, cycles: Sequence[Cycle], positions: Indices
) -> _Seasons:
    """Fit each cycle to what the earlier ones leave."""
    learned = len(residuals)
    rows = positions.shape[1]
    effect, left_out, doubt = np.zeros(rows), np.zeros(rows), np.zeros(rows)
    swing = 0.0
    for cycle, places in zip(cycles, positions, strict=False):
        if not swing and (cycle.refines or (cycle.doubt and learned < cycle.length * _REPEATS)):
            continue
        left = residuals - effect[:learned] if swing else residuals
        smooth, half = left.copy(), cycle.smoothing
        if half:
            moving_average(np.where(ordinary, left, np.nan), 0, learned, 2 * half + 1, smooth)
            smooth[:half] = smooth[-half:] = np.nan
        means, counts = np.zeros(cycle.positions), np.zeros(cycle.positions)
        trust = seasonal_effect(smooth, places, cycle.positions, ordinary, means, counts)
        if not (trust or (swing and cycle.doubt)):
            continue
        others = counts[places]
        others[:learned] -= ~np.isnan(smooth)
        if cycle.doubt:
            np.maximum(
                doubt, swing * np.hypot(cycle.doubt / (1 + others) ** 3, _IRREGULAR), out=doubt
            )
        if trust:
            own = means[places]
            if cycle.doubt and (is_single := counts[places] == 1).any():
                doubt = np.maximum(
                    doubt, _peaks(trust * own, is_single, cycle.length // _PEAK_SHARE)
                )
            effect += trust * own
            apart = np.nan_to_num(smooth - own[:learned]) / np.maximum(others[:learned], 1)
            left_out[:learned] += trust * (apart - left_out[:learned])
            swing = math.sqrt(effect[:learned] @ effect[:learned] / learned)
    return _Seasons(effect, left_out, doubt, swing)


def _peaks(effect: Array, rows: Mask, width: int) -> Array:
    """By how much the effect stands out from its surroundings in these rows, beyond noise."""
    around = np.zeros(len(effect))
    moving_average(effect, 0, len(effect), width, around)
    heights = np.abs(effect - around)
    return np.maximum(heights - _PEAK_FROM * np.median(heights[rows]), 0) * rows


def _multiplies(values: Array, level: Array, seasons: _Seasons) -> bool:
    """Whether the series keeps its sign, and its noise grows with its season."""
    if values.min() < 0 < values.max():
        return False
    effect = seasons.effect[: len(values)]
    sizes, high = np.abs(np.diff(values - effect)), (effect * level > 0)[1:]
    if high.all() or not high.any():
        return False
    margin = _MULTIPLIES_FROM + 3 / math.sqrt(len(values))
    ratio = abs(values[1:][high].mean()) / max(abs(values[1:][~high].mean()), 1e-300)
    margin = max(margin, min(ratio, 1 / _LEAST_FACTOR**2) ** _LEAST_POWER)
    return bool(sizes[high].mean() > margin * sizes[~high].mean())


def _spread(
    errors: Array, ordinary: Mask, cycles: Sequence[Cycle], positions: Indices
) -> Array | None:
    """How the size of the noise follows the cycles, if it does."""
    # An error counts as noise only as far as it differs from the one before.
    sizes = np.abs(errors)
    np.minimum(sizes[1:], np.abs(errors[1:] - errors[:-1]), out=sizes[1:])
    known = sizes[sizes >= 0]
    if not (total := known.sum()):
        return None
    of_noise = [
        cycle for cycle in cycles if cycle.of_noise and len(errors) >= _REPEATS * cycle.length
    ]
    seasons = _seasons(sizes * (len(known) / total) - 1, ordinary, of_noise, positions)
    return np.maximum(1 + seasons.effect, _LEAST_SPREAD) if seasons.swing else None
