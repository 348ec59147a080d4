"""Moves that take longer than any span: drift from the reported level, and trends."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array
from detectors.online.baseline import SLOPE
from detectors.online.column import FEWEST, Column
from detectors.online.drift import last_segment
from detectors.online.shift import PLAUSIBLE, Move, moved
from detectors.stats.autocorrelation import long_run_variance

# PELT's penalty is the square of the level's threshold and this much: its finds are confirmed at
# once, and it may spend a twentieth of the budget.
_PENALTY_MARGIN = 10.0
# A drift is reported from this many standard deviations of the noise; in a growth rate, from one
# and from this many times its usual wander, so up to four points.
_LEAST_DRIFT, _LEAST_WANDERS = 1.5, 4.0
# A line or a step is clear if it explains this many long-run variances: a t ratio of three.
_CLEAR = 9.0
# A trend from the start is given up under a t ratio of two.
_STILL_CLEAR = 4.0
# A step that no warning pointed to must explain this many. A random walk's best one seldom does.
_STEP_PENALTY = 25.0
# Residuals with this ratio of long-run to plain variance have an autocorrelation of 0.7.
_WALKS_FROM = 5.7
# AR(1) understates the long-run variance of wandering noise: by about this power of its ratio to
# the plain variance, up to the factor for a random walk.
_CAUTION_POWER, _WALK_CAUTION = 0.7, 3.0
_FEWEST = 12


class Reported(NamedTuple):
    """The level of a column that was last confirmed."""

    decided: int
    # In the adjusted units: the level, the rows behind it, and the move that led to it.
    level: float
    rows: int
    size: float


def drift(column: Column, row: int, reported: Reported | None) -> Move | None:
    """The move by which the regime has left its reported level or its first one, if it has."""
    profile, start = column.plan.profile, column.start
    if row - start < 3 * profile.typical or column.baseline_at(row)[SLOPE]:
        return None
    if column.is_in_doubt(start):
        return None
    values = column.as_of(row, start)
    penalty = column.plan.thresholds.model["level"] ** 2 + _PENALTY_MARGIN
    first_end, onset, variance, long_run = last_segment(values, penalty)
    least = _LEAST_DRIFT * math.sqrt(variance)
    if column.is_growth:
        least = max(math.sqrt(variance), _LEAST_WANDERS * column.wander)
    if variance > 0:
        penalty *= min((long_run / variance) ** _CAUTION_POWER, _WALK_CAUTION)
    if reported and not onset:
        # A climb that was confirmed on its way is one shift, unless it went as far again.
        onset, least = max(column.row(reported.decided + 1) - start, 1), max(least, reported.size)
    if not onset or len(values) - onset < profile.typical:
        return None
    level, count = reported[1:3] if reported else (float(values[:first_end].mean()), first_end)
    new = values[onset:]
    gap = float(new.sum()) / len(new) - level
    if count < first_end < len(values):
        # The reported level rests on few rows, and the regime's first segment may bear it out.
        other = float(new.mean() - values[:first_end].mean())
        gap, count = min(gap, other, key=abs) * (gap * other > 0), first_end
    if abs(gap) <= max(least, 1e-9 * abs(level)) or gap * (new.mean() - values[:onset].mean()) <= 0:
        return None
    # The new rows may be noisier than the regime as a whole.
    own = max(long_run, long_run_variance(new - new.mean(), 1)[1] / 2)
    error = own / len(new) + long_run / max(count, 2 * profile.typical)
    error += column.doubt[start + onset : row + 1].mean() ** 2
    error += (column.burst / min(len(new), count)) ** 2
    if gap * gap < penalty * (error + column.wander**2 * (not column.is_growth)):
        return None
    reach = round(min(2 * math.sqrt(penalty) * long_run / gap / gap, len(values)))
    interval = [start + max(onset - reach, 1), min(start + onset + reach, row)]
    move = moved(column, row, "level", 1 if gap > 0 else -1, start + onset, interval)
    return move._replace(expected=float(values[:onset].mean()), is_drift=True)


def pelt_agrees(column: Column, row: int, onset: int) -> bool:
    """Whether PELT's last change in the regime is near the row `onset`."""
    if row - column.start < _FEWEST:
        return False
    found = last_segment(column.as_of(row, column.start), _CLEAR)[1]
    return bool(found) and abs(column.start + found - onset) <= max(3, (row - onset) // 2)


def step_in_warmup(column: Column) -> int | None:
    """The onset of a step that would otherwise be learned as persistence."""
    values = column.as_of(column.learned - 1)
    if len(values) < _FEWEST or column.is_in_doubt(0):
        return None
    _, onset, variance, _ = last_segment(values, _STEP_PENALTY)
    if not onset or variance > _line(values, column.periods[: len(values)])[1]:
        return None
    return int(column.periods[onset])


def has_trend(column: Column) -> bool:
    """Whether the rows that were learned from lie along a sloping line."""
    values = column.as_of(column.learned - 1)
    return (
        len(values) >= _FEWEST
        and not column.is_in_doubt(0)
        and _line(values, column.periods[: len(values)])[0] > _CLEAR
    )


def keeps_trend(column: Column, start: int) -> bool:
    """Whether a trend that was assumed still shows in the rows from `start`, or they are few."""
    values = column.as_of(column.learned - 1, start)
    periods = column.periods[start : column.learned]
    return len(values) < column.plan.profile.baseline or _line(values, periods)[0] > _STILL_CLEAR


def _line(values: Array, periods: np.ndarray) -> tuple[float, float]:
    """The square of the slope's t ratio, and the variance about the line."""
    times, centred = periods - periods.mean(), values - values.mean()
    slope = times @ centred / (times @ times)
    variance, long_run = long_run_variance(centred - slope * times, 2)
    if long_run > _WALKS_FROM * variance:
        # A line through a random walk says nothing; the mean of its changes does.
        changes = np.diff(values)
        return float(changes.mean() ** 2 * len(changes) / (changes.var() + 1e-300)), variance
    explained = float(slope * (times @ centred))
    return float(explained / (long_run + 1e-18 * values[0] ** 2 + 1e-300)), variance


def _gain_of_step(values: Array) -> float:
    """The sum of squares that the best single step explains."""
    rows, before = len(values), np.arange(1, len(values))
    excess = (values - values.sum() / max(rows, 1)).cumsum()[:-1]
    return float((excess**2 * rows / (before * (rows - before))).max(initial=0))


def as_trend(column: Column, row: int, move: Move, earlier: Move | None) -> tuple[Move, float]:
    """A level move as a change of slope, and how many long-run variances more that explains.

    It may also explain the `earlier` move to the same side, which then was its beginning.
    """
    steps = [column.row(one.onset) for one in (earlier, move) if one]
    start = max(steps[0] - column.plan.profile.baseline, column.start_before(steps[0]))
    if steps[0] - start < 2 or row - start < FEWEST:
        return move, -math.inf
    slope = (earlier or move).slope
    times = (column.periods[start : row + 1] - column.periods[row]).astype(np.float64)
    values = column.as_of(row, start)
    # The newest value of a steep climb looks like a spike.
    if move.side * (column.adjusted[row] - values[-1]) > 0:
        values[-1] = column.adjusted[row]
    values -= slope * times
    values -= values.mean()
    parts = [values[low - start : high - start] for low, high in pairwise([start, *steps, row + 1])]
    long_run = (earlier or move).long_run + 1e-18 * move.mean**2 + 1e-300
    by_steps = sum(part.sum() ** 2 / len(part) for part in parts if len(part))
    # Stairs are no trend, even if one of them went unreported.
    by_steps += max(max(map(_gain_of_step, parts)) - _STEP_PENALTY * long_run, 0)

    # Regress on the time since each possible turn, from sums over the rows after it.
    terms = np.array([np.ones(len(times)), times, times * times, values, times * values])
    count, time, square, value, product = terms[:, ::-1].cumsum(axis=1)[:, :1:-1][:, 1:]
    turn = times[: len(count)]
    squares = (
        square - 2 * turn * time + count * turn * turn - (time - count * turn) ** 2 / len(times)
    )
    products = product - turn * value
    by_turn = products**2 / squares * (move.side * products > 0)
    plausible = np.flatnonzero(by_turn >= by_turn.max() - 2 * PLAUSIBLE * long_run)
    turns = start + 1 + np.array([by_turn.argmax(), plausible[0], plausible[-1]])
    best, earliest, latest = column.periods[turns].tolist()
    trend = move._replace(kind="trend", onset=best, earliest=earliest, latest=latest, slope=slope)
    return trend, float(by_turn.max() - by_steps) / long_run
