"""Whether later data bear a warning out."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from detectors.online.alarms import Alarms, best_move
from detectors.online.column import Column
from detectors.online.episodes import Episode
from detectors.online.evidence import LEVEL, RAMP, SIZE, VOLATILITY
from detectors.online.shift import Move, Shift

# A move this many deviates beyond its threshold is confirmed on its size: noise that has reached
# the threshold goes so much further about once in fifty times.
_LEVEL_MARGIN, _VOLATILITY_MARGIN = 1.5, 0.8
# A surge in prices nearly always ends, and is noisier than what follows it.
_SURGE_DISCOUNT = 0.8
# Fewer rows are outliers, however large.
_LEAST_ROWS = 3
# A metric's usual change must move by this many times its wander to be a new volatility.
_WANDERS = 2.0
# A move of any size has lasted after so many typical spans, just before its review ends.
_LASTING = 1.9
# After the typical span, a warning is withdrawn once its deviate is below this.
_SPENT = 1.6
# A joint warning is confirmed at this multiple of its threshold.
_JOINT_RATIO = 1.5
# On the data since the warning: the deviate of Mann and Whitney's test on the sizes of changes, and
# Kolmogorov and Smirnov's 2% point.
_FRESH_RANKS, _FRESH_KS = 2.8, 1.52


class Warned(NamedTuple):
    """A warning that awaits its verdict."""

    detected: int
    move: Move
    evidence: Mapping[str, float]
    # False while it is too small to report, or in a direction that is not watched.
    reported: bool = False
    # What the warning said.
    shifts: tuple[Shift, ...] = ()

    def is_of(self, move: Move) -> bool:
        """Whether the move is the one warned of. A level may turn out to be a volatility."""
        is_alike = move.side == self.move.side or move.kind == "volatility"
        is_in_time = move.earliest <= self.detected or move.kind != "level"
        return move.column == self.move.column and is_alike and is_in_time

    @classmethod
    def from_plain(cls, plain: list[Any]) -> "Warned":
        """From the nested lists that JSON makes of it."""
        detected, move, evidence, reported, shifts = plain
        return cls(detected, Move(*move), evidence, reported, tuple(Shift(*s) for s in shifts))


def confirmed(warned: Warned, alarms: Alarms, column: Column, row: int) -> Move | None:
    """The move as it now stands, if it is beyond doubt."""
    move, limits, typical = warned.move, alarms.thresholds.model, column.plan.profile.typical
    deviates, fall = column.deviates[row - column.first].tolist(), int(move.side < 0)
    waited = row - column.row(warned.detected)
    if move.kind == "level":
        is_last = waited >= 2 * typical and deviates[LEVEL + fall] >= limits["level"]
        is_large = deviates[SIZE + fall] >= limits["level"] + _LEVEL_MARGIN
        # New volatility makes large means too.
        if is_last or (is_large and deviates[SIZE + fall] > deviates[VOLATILITY]):
            found = best_move(column, row, SIZE, move.side)
            if has_lasted(found, column, row) and not _is_brief(found, column, row):
                return _with_its_beginning(found, warned, column, row)
        is_joint = bool(alarms.pooled) and alarms.ratios(column, row)["joint"] >= _JOINT_RATIO
        is_due = 3 * waited >= typical and not _is_brief(_continued(move, column, row), column, row)
        if is_due and (is_joint or _is_borne_out(move, column, row, waited)):
            if deviates[SIZE + fall] >= limits["level"] and not is_joint:
                found = best_move(column, row, SIZE, move.side)
                if found.onset <= warned.detected:
                    return found
            return _continued(move, column, row)
    place = VOLATILITY + (fall if move.kind == "volatility" else 0)
    # As for a level, it is enough to be still at the threshold after the usual wait.
    needed = limits["volatility"] + _VOLATILITY_MARGIN * (waited < 2 * typical)
    if deviates[place] >= needed and 2 * waited >= typical:
        found = best_move(column, row, VOLATILITY, -1 if place % 2 else 1)
        if row + 1 - column.row(found.onset) >= typical and not _is_of_spikes(found, column, row):
            return found
    is_due = move.kind != "level" and waited in (typical, 2 * typical)
    if is_due and not _is_of_spikes(move, column, row):
        return _continued(move, column, row) if _differs(move, column, row, waited) else None
    return None


def end_threshold(column: Column, episode: Episode | None = None) -> float:
    """An end is expected, so the threshold of a warning confirms it; but chance can give back half
    of a small move. With no episode, it is the lowest that any has."""
    level = column.plan.thresholds.model["level"]
    if column.is_growth:
        return level - _SURGE_DISCOUNT
    return level + _LEVEL_MARGIN / 2 * bool(episode and not episode.is_large)


def is_too_soon_to_end(move: Move, column: Column) -> bool:
    """Prices often pause for a few months within a surge, and metrics have blips."""
    row = column.row(move.seen)
    is_pause = row + 1 - column.row(move.onset) < column.plan.profile.typical // 2
    return is_pause if column.is_growth else _is_brief(move, column, row)


def has_lasted(move: Move, column: Column, row: int) -> bool:
    """Whether enough rows are nearer to the new level than to the old one."""
    values = column.adjusted[column.row(move.onset) : row + 1]
    if min(move.side * (mean - move.expected) for mean in (move.mean, values.mean())) <= 0:
        return False
    gaps = move.side * (values - (move.expected + move.mean) / 2)
    # Even a wet spell is dry on most days.
    share = 1 / 4 if column.is_sparse and move.side > 0 else 1 / 2
    return int(np.count_nonzero(gaps > 0)) >= max(_LEAST_ROWS, share * len(gaps))


def is_over(move: Move, column: Column, row: int) -> bool:
    """Whether all that a long span shows is a short spell that has passed."""
    is_old = row - column.row(move.onset) >= 2 * column.plan.profile.typical
    return move.kind == "level" and is_old and not has_lasted(move, column, row)


def _is_brief(move: Move, column: Column, row: int) -> bool:
    """Whether too few rows show the move; for a metric, few for its share of the level."""
    profile, least_rows = column.plan.profile, column.allowances.least_rows
    if not (profile.least_area or least_rows):
        return False
    gaps = move.side * (column.as_of(row, column.row(move.onset)) - move.expected)
    rows = int(np.count_nonzero(gaps > abs(move.mean - move.expected) / 2))
    area = rows * float(np.median(gaps))
    is_blip = rows < _LASTING * profile.typical and area < profile.least_area * abs(move.expected)
    return is_blip or rows < least_rows


def _is_of_spikes(move: Move, column: Column, row: int) -> bool:
    """Whether a metric's usual change is as it was, so that only its spikes differ."""
    profile, onset = column.plan.profile, column.row(move.onset)
    if not profile.least_area:
        return False
    parts = column.as_of(onset, max(onset - profile.recent, 0)), column.as_of(row, onset - 1)
    old, new = (float(np.median(np.abs(np.diff(part)))) for part in parts)
    return abs(new - old) < _WANDERS * column.wander


def is_spent(warned: Warned, alarms: Alarms, column: Column, row: int) -> bool:
    """Whether there is no more reason to wait."""
    move, typical = warned.move, column.plan.profile.typical
    waited = row - column.row(warned.detected)
    deviates = column.deviates[row - column.first, int(move.side < 0) :]
    if move.kind == "volatility" and 2 * typical <= waited < column.plan.profile.longest_span:
        # Its evidence grows slowly, and would soon raise the same warning again.
        return deviates[VOLATILITY] < alarms.thresholds.model["volatility"] - _VOLATILITY_MARGIN
    if waited < typical or waited >= 2 * typical or move.kind == "distribution":
        return waited >= 2 * typical
    tests = (VOLATILITY,) if move.kind == "volatility" else (LEVEL, RAMP)
    return max(deviates[test] for test in tests) < _SPENT and (
        max(alarms.ratios(column, row).get(name, 0) for name in warned.evidence) < 1
    )


def _is_borne_out(move: Move, column: Column, row: int, waited: int) -> bool:
    """Whether the rows since the warning, which played no part in raising it, show the move."""
    first = row + 1 - waited
    fresh = column.as_of(row, first)
    gap = float(fresh.sum()) / waited - move.expected
    if move.slope:
        gap -= (
            move.slope * (column.periods[row] + column.periods[first] - move.onset - move.seen) / 2
        )
    gap *= move.side
    if gap <= 0:
        return False
    spread, changes = column.spread[first : row + 1], fresh[1:] - fresh[:-1]
    noise = float(spread @ spread) / waited
    if move.sd and waited > 1 and not column.is_growth:
        noise = max(noise, float(changes @ changes) / (2 * (waited - 1) * move.sd**2))
    variance = move.long_run * (noise / waited + 1 / move.support) + column.lumps / waited
    variance += (float(column.doubt[first : row + 1].sum()) / waited) ** 2 + column.wander**2
    needed = column.allowances.fresh_deviate
    return bool(gap > needed * math.sqrt(variance) + 1e-9 * abs(move.expected))


def _differs(move: Move, column: Column, row: int, waited: int) -> bool:
    """Whether the rows since the warning are unlike those before the onset."""
    onset = column.row(move.onset)
    start = max(column.start, onset - column.plan.profile.baseline)
    if onset - start < column.plan.profile.typical:
        return False
    old, new = column.as_of(onset - 1, start), column.as_of(row, row + 1 - waited)
    if move.kind == "volatility":
        old, new = (move.side * np.abs(np.diff(part)) for part in (old, new))
    old, weight = np.sort(old), len(old) * len(new) / (len(old) + len(new))
    if move.kind == "volatility":
        ranks = (old.searchsorted(new) + old.searchsorted(new, "right")) / (2 * len(old))
        return bool((ranks.mean() - 0.5) * math.sqrt(12 * weight) > _FRESH_RANKS)
    both = np.append(old, new)
    shares = [np.sort(part).searchsorted(both, "right") / len(part) for part in (old, new)]
    return bool(np.abs(shares[0] - shares[1]).max() * math.sqrt(weight) > _FRESH_KS)


def _with_its_beginning(found: Move, warned: Warned, column: Column, row: int) -> Move:
    """A move that began after the warning is the same one, unless that had lapsed in between."""
    move = warned.move
    if found.onset <= warned.detected:
        return found
    between = column.despiked[0, column.row(warned.detected) : column.row(found.onset)]
    is_same = move.side * (between.mean() - (move.expected + move.mean) / 2) > 0
    return _continued(move, column, row) if is_same or found.earliest <= warned.detected else found


def _continued(move: Move, column: Column, row: int) -> Move:
    """The same move, with the rows that have come since."""
    mean = float(column.as_of(row, column.row(move.onset)).mean())
    seen = int(column.periods[row])
    expected = move.expected + move.slope * (seen - move.seen) / 2
    return move._replace(mean=mean, seen=seen, expected=expected)
