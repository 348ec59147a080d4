"""The life of a shift: warned of, confirmed or withdrawn, and in time ended.

Observations are taken in rounds. A round learns the seasons from the window before it, and holds
each of its rows against the baselines of the rows before that. Rounds are counted from the first
observation, so nothing depends on how the observations are split into calls.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from detectors.arrays import Array, Indices
from detectors.online import review, slow
from detectors.online.alarms import TESTS, Alarm, Alarms, best_move
from detectors.online.baseline import STEP
from detectors.online.column import FEWEST, Break, Column, in_logarithms
from detectors.online.evidence import SIZE
from detectors.online.history import History
from detectors.online.jumps import jumps
from detectors.online.plan import Plan
from detectors.online.present import Present, present
from detectors.online.report import Reporter
from detectors.online.review import Warned
from detectors.online.shift import Finding, Move, located
from detectors.online.warmup import swings

# A trend that shows within so many warm-ups was there all along, and is no news.
_TREND_WARMUPS = 2


@dataclass
class Tracker:
    """Its containers are replaced and never changed, so a shallow copy is a copy."""

    plan: Plan
    # The window: a row for each period, NaN where a column has no value.
    periods: Indices
    values: Array
    histories: tuple[History, ...]
    # The rows seen, and the number at which judging began; None until that is known.
    count: int = 0
    warmup: int | None = None
    warned: Warned | None = None
    # The detectors on scores look for onsets from this period on.
    floor: int = -(2**62)
    # The onset of the last confirmed shift that was reported.
    regime_since: int | None = None
    now: Present | None = None
    # Called with the columns and the rows that were judged, for those who draw them.
    on_judged: Callable[[list[Column], int], None] | None = field(default=None, repr=False)

    @classmethod
    def start(cls, plan: Plan) -> "Tracker":
        columns = len(plan.growth)
        return cls(plan, np.empty(0, np.int64), np.empty((0, columns)), (History(),) * columns)

    @property
    def ready(self) -> bool:
        return self.warmup is not None and self.count >= self.warmup

    def observe(self, periods: Indices, values: Array) -> list[Finding]:
        """Take later rows, and return a finding for each change of status."""
        profile, seen = self.plan.profile, self.count
        self.periods = np.concatenate([self.periods, periods])
        self.values = np.concatenate([self.values, values])
        self.count += len(periods)
        if self.warmup is None:
            self.warmup = self._warmup()
        if self.warmup is None or self.count <= max(self.warmup, seen):
            return []

        # Rows are numbered from the first observation; the window starts at `dropped`.
        dropped, positions = self.count - len(self.periods), self.plan.positions(self.periods)
        findings: list[Finding] = []
        row = max(seen, self.warmup)
        while row < self.count:
            begin = row - (row - self.warmup) % profile.refit_every
            end = begin + profile.refit_every
            window = slice(max(begin - profile.memory - dropped, 0), min(end, self.count) - dropped)
            findings += self._round(window, positions, begin, row, end <= self.count, dropped)
            row = end
        self.periods, self.values = self.periods[window.start :], self.values[window.start :]
        return findings

    def _warmup(self) -> int | None:
        """The rows to learn from first: more, if they may be part of a cycle that is unseen."""
        profile = self.plan.profile
        if self.count < profile.warmup:
            return None
        first = self.values[: profile.warmup].T
        if not (profile.awaited_cycle and any(swings(one[~np.isnan(one)]) for one in first)):
            return profile.warmup
        enough = int(self.periods.searchsorted(self.periods[0] + 2 * profile.awaited_cycle - 1))
        return max(enough + 1, profile.warmup) if enough < self.count else None

    def _round(
        self, window: slice, positions: Indices, begin: int, row: int, is_whole: bool, dropped: int
    ) -> list[Finding]:
        """Judge the round that starts at the row `begin`, from `row` on."""
        until, period, last = self.periods[
            [begin - dropped, row - dropped, window.stop - 1]
        ].tolist()
        if row == begin:
            self.histories = tuple(h.since(int(self.periods[window.start])) for h in self.histories)
        columns = self._columns(window, positions, until)
        if row == begin <= _TREND_WARMUPS * (self.warmup or 0):
            breaks = [history.breaks for history in self.histories]
            self._study_beginning(columns, until, begin == self.warmup)
            if breaks != [history.breaks for history in self.histories]:
                columns = self._columns(window, positions, until)
        elif row == begin:
            self._drop_faded_trends(columns)
        findings: list[Finding] = []
        while fitted := self._fitted(columns, period):
            alarms = Alarms(fitted, self.floor)
            found, decided = self._judge(alarms, last if is_whole else None)
            findings += found
            if self.on_judged:
                self.on_judged(fitted, last if decided is None else decided)
            if decided is None:
                break
            period = decided + 1
        if window.stop == len(self.periods):
            self._note_present(columns, alarms if fitted else None, last)
        return findings

    def _columns(self, window: slice, positions: Indices, until: int) -> list[Column]:
        """The columns that have enough of a past."""
        columns = []
        for number, history in enumerate(self.histories):
            periods, values = self.periods[window], self.values[window, number]
            places, least = positions[:, window], FEWEST
            if len(self.histories) > 1:
                known = ~np.isnan(values)
                periods, values, places = periods[known], values[known], places[:, known]
                least = max(self.plan.profile.warmup // 2, FEWEST)
            if periods.searchsorted(until) >= least:
                arrays = periods, np.ascontiguousarray(values), np.ascontiguousarray(places)
                columns.append(Column(self.plan, number, *arrays, until, history.breaks))
        return columns

    def _study_beginning(self, columns: list[Column], until: int, is_first: bool) -> None:
        """Allow for a step in the warm-up, and for a trend that was there from the start."""
        for column in columns:
            history = self.histories[column.number]
            if is_first and (onset := slow.step_in_warmup(column)) is not None:
                self._remember(column, history._replace(breaks=(Break(onset, STEP, until - 1),)))
            elif self.plan.may_trend and not history.breaks and not self.warned:
                self._remember(column, history._replace(trending=slow.has_trend(column)))

    def _drop_faded_trends(self, columns: list[Column]) -> None:
        """Chance can give the first rows a trend, which would then hide every slow drift."""
        for column in columns:
            history = self.histories[column.number]
            if history.trending and history.has_trend:
                start = max((column.row(found.onset) for found in history.breaks), default=0)
                if start < column.learned and not slow.keeps_trend(column, start):
                    self._remember(column, history._replace(trending=False))

    def _fitted(self, columns: list[Column], period: int) -> list[Column]:
        """The columns with their evidence from the period on, if any of them reaches it."""
        fitted = columns if any(column.periods[-1] >= period for column in columns) else []
        for column in fitted:
            history = self.histories[column.number]
            column.fit(column.row(period), history.breaks, history.trending)
        return fitted

    def _judge(self, alarms: Alarms, closing: int | None) -> tuple[list[Finding], int | None]:
        """Go through the rows until a verdict changes the baselines, and say in which period.

        `closing` is the last period of the round, if it has come.
        """
        fired: set[int] = set()
        returned: dict[Column, set[int]] = {}
        notable, periods = {closing}, set()
        for column in alarms.columns:
            own, history = column.periods[column.first :], self.histories[column.number]
            periods.update(own.tolist())
            fired.update(alarms.fired(column))
            if history.episodes:
                least = review.end_threshold(column)
                sizes = column.deviates[:, SIZE:]
                notable.update(own[np.maximum(sizes[:, 0], sizes[:, 1]) >= least].tolist())
            if step := history.step:
                step = history.measured(step, column, column.learned)
                back = step.slowly_returned(column, review.end_threshold(column, step))
                returned[column] = set(own[back].tolist())
        leaps = jumps(alarms.columns[0]) if len(self.histories) == 1 else {}
        notable.update(fired, leaps, *returned.values())

        findings: list[Finding] = []
        for period in sorted(periods):
            if period not in notable and not self.warned:
                continue
            before, reporter = (
                (self.histories, self.floor),
                Reporter(self.plan, self.histories, alarms, period),
            )
            slowly = [column for column, found in returned.items() if period in found]
            findings += self._decide(reporter, period in fired, slowly, period == closing)
            if before != (self.histories, self.floor):
                return findings, period
            if period in leaps and not (self.warned and self.warned.reported):
                findings += reporter.jump(leaps[period])
        return findings, None

    def _decide(
        self, reporter: Reporter, has_fired: bool, slowly: list[Column], closes_round: bool
    ) -> list[Finding]:
        """What one period's rows change. Those in `slowly` have crept back to an old level."""
        alarms, period, rows = reporter.alarms, reporter.period, reporter.rows
        for column, row in rows.items():
            move = self._return(column, row, column in slowly)
            if move and not review.is_too_soon_to_end(move, column):
                return self._confirm(reporter, Alarm(move, {"level": 1.0}))

        findings = []
        alarm = alarms.strongest(rows, self.warned and self.warned.move) if has_fired else None
        moved = alarm and reporter.column(alarm.move.column)
        if alarm and moved and review.is_over(alarm.move, moved, rows[moved]):
            alarm = None
        if closes_round and not alarm and not self.warned:
            for column, row in rows.items():
                history = self.histories[column.number]
                if "pelt" in alarms.thresholds.checks and (
                    found := slow.drift(column, row, history.reported)
                ):
                    move = reporter.settled(found, found.onset) or found
                    return self._confirm(reporter, Alarm(move, {"pelt": 1.0}))
                alarm = alarm or alarms.from_checks(column, row)
        if alarm:
            findings += self._withdraw(reporter)
            self.warned = Warned(period, *alarm)

        if self.warned:
            findings += self._review(reporter, self.warned)
        return findings

    def _review(self, reporter: Reporter, warned: Warned) -> list[Finding]:
        """Announce, confirm or withdraw the open warning, as this period's data require."""
        alarms, period = reporter.alarms, reporter.period
        column = reporter.column(warned.move.column)
        if column is None:
            # It may have stopped for good.
            first, now = self.periods.searchsorted((warned.detected, period))
            return self._withdraw(reporter) if now - first > 2 * self.plan.profile.typical else []
        row = column.row(period)
        move = review.confirmed(warned, alarms, column, row)
        if move and (move := reporter.settled(move, warned.detected)):
            return self._confirm(reporter, Alarm(move, warned.evidence))
        is_due = not warned.reported and self._is_news(warned.move)
        if is_due and (finding := reporter.warning(warned)):
            self.warned = warned._replace(detected=period, reported=True, shifts=finding.shifts)
            return [finding]
        if review.is_spent(warned, alarms, column, row):
            if not warned.evidence.keys() <= TESTS.keys():
                self.floor = period
            return self._withdraw(reporter)
        return []

    def _return(self, column: Column, row: int, slowly: bool) -> Move | None:
        """The move that ends an episode. It needs less evidence, since it is expected."""
        history, profile = self.histories[column.number], self.plan.profile
        for side in sorted({-episode.move.side for episode in history.episodes}):
            deviate = column.deviates[row - column.first, SIZE + (side < 0)]
            if deviate >= review.end_threshold(column):
                move = best_move(column, row, SIZE, side)
                episode = history.ended_by(move, column)
                if episode and deviate >= review.end_threshold(column, episode):
                    return move if review.has_lasted(move, column, row) else None
        if slowly and history.step:
            move = located(column, row, profile.typical, -history.step.move.side)
            if history.ended_by(move, column) and review.has_lasted(move, column, row):
                return move
        return None

    def _confirm(self, reporter: Reporter, alarm: Alarm) -> list[Finding]:
        """Confirm the open warning if it was of this move, or else a new event."""
        warned, move, withdrawn = self.warned, alarm.move, []
        if warned and warned.is_of(move):
            warned = warned._replace(move=move._replace(onset=min(move.onset, warned.detected)))
        else:
            withdrawn, warned = self._withdraw(reporter), Warned(reporter.period, *alarm)
        findings, self.histories = reporter.confirmation(
            warned, warned.reported or self._is_news(move)
        )
        self.warned, self.floor = None, reporter.period
        if findings and findings[-1].status == "confirmed":
            self.regime_since = findings[-1].shifts[0].onset
        return withdrawn + findings

    def _is_news(self, move: Move) -> bool:
        """A move that began well within the warm-up is how the series began."""
        row = self.count - len(self.periods) + int(self.periods.searchsorted(move.onset))
        return move.kind != "level" or row >= (self.warmup or 0) - self.plan.profile.typical

    def _withdraw(self, reporter: Reporter) -> list[Finding]:
        warned, self.warned = self.warned, None
        return [reporter.retraction(warned)] if warned and warned.reported else []

    def _remember(self, column: Column, history: History) -> None:
        number = column.number
        self.histories = (*self.histories[:number], history, *self.histories[number + 1 :])

    def _note_present(self, columns: list[Column], alarms: Alarms | None, last: int) -> None:
        if alarms is None and (fitted := self._fitted(columns, last)):
            alarms = Alarms(fitted, self.floor)
        self.now = present(alarms, last, self.warned) if alarms else None

    def moments(self, since: int) -> tuple[float | None, float | None]:
        """The first column's mean and standard deviation from that period on, within the window."""
        values = self.values[self.periods.searchsorted(since) :, 0]
        values = values[~np.isnan(values)]
        if not len(values):
            return None, None
        mean = values.sum() / len(values)
        sd = (
            math.sqrt(((values - mean) ** 2).sum() / (len(values) - 1)) if len(values) > 1 else None
        )
        if self.plan.growth[0]:
            mean = 100 * math.expm1(in_logarithms(values).sum() / len(values) / 100)
        return float(mean), sd

    def to_plain(self) -> list[Any]:
        """All but the plan and the window, as JSON can hold it."""
        own = self.count, self.warmup, self.floor, self.regime_since
        return [*own, self.histories, self.warned, self.now]

    def restore(self, plain: list[Any], periods: Indices, values: Array) -> None:
        self.count, self.warmup, self.floor, self.regime_since, histories, warned, now = plain
        self.periods, self.values = periods, values
        self.histories = tuple(map(History.from_plain, histories))
        self.warned = warned and Warned.from_plain(warned)
        self.now = now and Present(*now)
