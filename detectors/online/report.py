"""Verdicts as findings: which columns moved, by how much, and whether anyone asked to know."""

import math
from collections.abc import Sequence

from detectors.online import slow
from detectors.online.alarms import Alarms
from detectors.online.column import Column
from detectors.online.history import History
from detectors.online.plan import Plan
from detectors.online.review import Warned, is_too_soon_to_end
from detectors.online.shift import Finding, Move, Shift, episode_between, measured, moved

# Another column of a joint watch is said to have moved too from this many standard errors.
_MOVED_TOO = 2.5
# The volatility test cannot see less than this ratio of standard deviations, so if they differ by
# less, it saw something else.
_LEAST_RATIO = 1.3
# A trend must explain this many long-run variances more than a step, which it does for about one
# in thirty steps that are just detectable.
_TREND_MARGIN = 3.0
# With less of the move than this, the quoted numbers would not look like a shift.
_LEAST_SHOWN = 0.25


class Reporter:
    """What there is to say in one period."""

    def __init__(
        self, plan: Plan, histories: Sequence[History], alarms: Alarms, period: int
    ) -> None:
        self.plan, self.histories, self.alarms, self.period = plan, histories, alarms, period
        # The columns that have a value in this period, and its row in each.
        self.rows = {
            column: row
            for column in alarms.columns
            if (row := column.row(period)) < len(column.periods) and column.periods[row] == period
        }

    def column(self, number: int) -> Column | None:
        """The column, if it has a value in this period."""
        return next((column for column in self.rows if column.number == number), None)

    def warning(self, warned: Warned) -> Finding | None:
        """None while the move is not one that is watched for, or is only a return."""
        column = self.column(warned.move.column)
        episode = column and self.histories[column.number].ended_by(warned.move, column)
        if episode and episode.reported and warned.move.kind == "level":
            return None
        shifts = tuple(shift for _, _, shift in self._measured(warned.move))
        if self._is_hidden_by_spikes(warned.move) or not self._is_wanted(warned.move, shifts[0]):
            return None
        return Finding("warning", self.period, self.period, shifts, warned.evidence)

    def retraction(self, warned: Warned, unwanted: bool = False) -> Finding:
        """It quotes what the warning said."""
        own = warned.detected, self.period, warned.shifts, warned.evidence
        return Finding("retracted", *own, unwanted=unwanted)

    def jump(self, shift: Shift) -> list[Finding]:
        if self.plan.direction * shift.side < 0 or not self._is_large(shift):
            return []
        finding = Finding("confirmed", self.period, self.period, (shift,), {"level": 1.0})
        return [finding._replace(status="warning"), finding]

    def settled(self, move: Move, detected: int) -> Move | None:
        """A confirmed move as a step or as a trend. None while it may still be climbing, or
        while spikes hide it."""
        column, history = self.column(move.column), self.histories[move.column]
        if not column or move.kind != "level":
            return move
        if self._is_hidden_by_spikes(move):
            return None
        if history.ended_by(move, column):
            return None if is_too_soon_to_end(move, column) else move
        if column.is_sparse or not self.plan.may_trend:
            return move
        row, earlier = column.row(self.period), self._beginning_of(move, column)
        trend, gain = slow.as_trend(column, row, move, earlier)
        typical = self.plan.profile.typical
        is_young = row - column.row(move.onset) < typical
        doubt = _TREND_MARGIN * is_young * min(move.sd**2 / (move.long_run or 1), 1)
        if gain > -doubt and row - column.row(detected) < 2 * typical:
            return None
        return trend if gain > (0 if earlier or move.slope else _TREND_MARGIN) else move

    def confirmation(
        self, warned: Warned, is_news: bool
    ) -> tuple[list[Finding], tuple[History, ...]]:
        """The findings for a move that is beyond doubt, and the histories with it."""
        move, history = warned.move, self.histories[warned.move.column]
        lead = self.column(move.column)
        assert lead is not None
        row = lead.row(self.period)
        parts = self._measured(move)
        shifts = tuple(shift for _, _, shift in parts)
        episode = history.ended_by(move, lead, shifts[0]) if move.kind != "trend" else None
        is_end = bool(episode and episode.reported)
        is_wanted = is_news and self._is_wanted(move, shifts[0], is_end)
        detected = warned.detected if warned.reported else self.period

        histories = list(self.histories)
        for column, own, shift in parts:
            rows = column.row(self.period) + 1 - column.row(own.onset)
            past = histories[column.number]
            ended = episode if column is lead else past.ended_by(own, column, shift)
            past = past.after(own, shift, rows, detected, ended, is_wanted, self._settles(own))
            if own.kind == "level" and not shift.on_trend:
                is_small = not self._is_large(shift)
                past = past._replace(unreported=shift.before if is_small else None)
            elif own.kind == "trend":
                past = past._replace(unreported=None)
            histories[column.number] = past
        if not is_wanted:
            return [self.retraction(warned, unwanted=True)] * warned.reported, tuple(histories)

        evidence = {**warned.evidence, **self.alarms.agreeing(lead, row, move.onset)}
        finding = Finding("confirmed", detected, self.period, shifts, evidence)
        if episode and is_end:
            first = episode.move
            span = episode.detected, first.onset, move.onset, first.side, shifts[0].adjusted
            return [finding._replace(ended=episode_between(lead, *span))], tuple(histories)
        warning = [] if warned.reported else [finding._replace(status="warning")]
        return [*warning, finding], tuple(histories)

    def _beginning_of(self, move: Move, column: Column) -> Move | None:
        """The confirmed move that began this regime, if it was to the same side."""
        episodes = self.histories[move.column].episodes
        earlier = episodes[-1].move if episodes else None
        if earlier and earlier[:3] == move[:3] and column.row(earlier.onset) == column.start:
            return earlier
        return None

    def _measured(self, move: Move) -> list[tuple[Column, Move, Shift]]:
        """The move, and those of the other columns since the same onset, the clearest first."""
        others = []
        for number in range(len(self.histories)):
            column = self.column(number) if number != move.column else None
            if column and column.floor < (onset := column.row(move.onset)) <= column.row(
                self.period
            ):
                rows = column.row(self.period) + 1 - onset
                own = moved(column, onset + rows - 1, "level", 0, onset)
                error = math.sqrt(own.long_run * (1 / rows + 1 / own.support)) + 1e-9 * abs(
                    own.mean
                )
                if abs(own.mean - own.expected) > _MOVED_TOO * error:
                    others.append((error / abs(own.mean - own.expected), own))
        parts = []
        for own in [move, *(other for _, other in sorted(others))]:
            column = self.column(own.column)
            assert column is not None
            before = self.histories[own.column].unreported if own.kind == "level" else None
            parts.append((column, own, measured(column, column.row(self.period), own, before)))
        return parts

    def _is_hidden_by_spikes(self, move: Move) -> bool:
        """The tests leave spikes out, but a sentence must quote the mean of all values."""
        column = self.column(move.column)
        if not column or move.kind != "level":
            return False
        mean = column.adjusted[column.row(move.onset) : column.row(self.period) + 1].mean()
        least = _LEAST_SHOWN * abs(move.mean - move.expected)
        return bool(move.side * (mean - move.expected) <= least)

    def _settles(self, move: Move) -> bool:
        column = self.column(move.column)
        return bool(column and self.histories[move.column].settles(move, column))

    def _is_wanted(self, move: Move, shift: Shift, is_end: bool = False) -> bool:
        if self._settles(move) or (move.kind == "level" and shift.side != move.side):
            return False
        return self.plan.direction * shift.side >= 0 and (
            shift.before != shift.after if is_end else self._is_large(shift)
        )

    def _is_large(self, shift: Shift) -> bool:
        before, after = shift.before, shift.after
        if shift.kind == "trend":
            before, after = shift.level_before, shift.level_after
        elif shift.kind == "distribution" and not (self.plan.min_shift or self.plan.min_share):
            return True
        elif shift.kind == "volatility" and max(before, after) < _LEAST_RATIO * min(before, after):
            return False
        least = max(self.plan.min_shift, self.plan.min_share * abs(before))
        return abs(after - before) >= least and after != before
