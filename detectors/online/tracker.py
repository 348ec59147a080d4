"""The life of a shift: quiet, a warning, its verdict, and a new baseline."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from detectors.arrays import Array, Indices
from detectors.online.alarms import Alarm, agreeing, checked_alarm, sweep
from detectors.online.cruise import cruise
from detectors.online.dormancy import awake, dormant_slots
from detectors.online.pace import oldest_onset_row, rows_held_back, rows_until_lesson
from detectors.online.plan import Plan
from detectors.online.shift import Shift
from detectors.online.verdict import Case, Outcome, hear, shifts_of
from detectors.online.warmup import awaits_cycle, split_at_step
from detectors.online.window import Window
from detectors.prepare.baseline import NEW_LEVEL, NEW_SCALE, NEW_SLOPE


class Finding(NamedTuple):
    """A change of status. `detected` tells the findings of one shift from those of another."""

    status: Literal["warning", "confirmed", "retracted"]
    detected: int
    decided: int
    # One for each column that moved, the clearest first.
    shifts: tuple[Shift, ...]
    evidence: Mapping[str, float]
    # Whether a retracted shift was real, but not of a size or direction that was asked for.
    unwanted: bool = False


@dataclass
class Tracker:
    """Takes observations in order. What it finds does not depend on how they are batched."""

    plan: Plan
    window: Window
    # Observations until the baseline is next learned, and since the checks last ran.
    due: int
    unchecked: int = 0
    ready: bool = False
    # The earliest period that may be an onset.
    floor: int = 0
    # The onset of a shift that is hinted at, from which nothing is learned for a while.
    suspect: int | None = None
    case: Case | None = None
    # The warning that was given for the open case, unless it is being kept quiet.
    announced: Finding | None = None
    last_confirmed: Shift | None = None
    # Confirmed changes of level that were each under `min_shift`.
    unreported: float = 0.0
    scores: dict[str, float] = field(default_factory=dict)
    # For each column, the parts of the year that are not watched.
    dormant: list[list[int]] = field(default_factory=list)

    @classmethod
    def start(cls, plan: Plan, columns: int = 1) -> "Tracker":
        cycles = np.array(plan.profile.cycles, dtype=np.float64).reshape(-1, 2)
        window = Window(np.empty(0, np.int64), np.empty((0, columns)), cycles)
        return cls(plan, window, plan.profile.warmup)

    def observe(self, periods: Indices, values: Array) -> list[Finding]:
        """Take later rows, each with a value in at least one column."""
        while len(periods) and not self.ready:
            taken = min(self.due, len(periods))
            self.window = self.window.extended(periods[:taken], values[:taken])
            periods, values, self.due = periods[taken:], values[taken:], self.due - taken
            if self.due == 0:
                self._finish_warmup()
        if self.dormant:
            periods, values = awake(self.window, self.dormant, periods, values)

        findings: list[Finding] = []
        done = 0
        while done < len(periods):
            if self.case is None:
                done += self._cruise(periods[done:], values[done:])
            rows, batch = len(self.window), slice(done, done + self.due)
            self.window = self.window.extended(periods[batch], values[batch])
            alarm = self._watch(int(periods[done]))
            taken = len(self.window) - rows
            done += taken
            self.due -= taken
            self.unchecked += taken
            if self.case is not None and (alarm is not None or self.due == 0):
                findings += self._review(self.case, alarm)
            elif alarm is not None:
                findings += self._open(alarm)
            elif self.due == 0:
                findings += self._check_and_relearn()
        return findings

    def _cruise(self, periods: Indices, values: Array) -> int:
        """Take the first of these rows for as long as they are quiet, and count them."""
        self.window, self.due, taken = cruise(
            self.plan, self.window, self.due, self.floor, periods, values
        )
        if taken:
            self.unchecked = 0
        return taken

    def _check_and_relearn(self) -> list[Finding]:
        alarm = checked_alarm(self.plan, self.window, self._floor(), self.unchecked)
        self.unchecked = 0
        if alarm is not None:
            return self._open(alarm)
        self._relearn(hold_back=True)
        return []

    def _finish_warmup(self) -> None:
        profile = self.plan.profile
        if profile.awaits_cycle and len(self.window) < profile.memory and awaits_cycle(self.window):
            self.due = max(profile.warmup // 8, 1)
            return
        self.ready = True
        self.floor = int(self.window.periods[-min(profile.holdback // 2, len(self.window))])
        self.dormant = dormant_slots(self.window)
        if self.dormant:
            rows = awake(self.window, self.dormant, self.window.periods, self.window.values)
            self.window = Window(*rows, self.window.cycles)
        self._relearn(hold_back=False)
        self.window = split_at_step(self.window)

    def _relearn(self, hold_back: bool) -> None:
        profile, window = self.plan.profile, self.window
        age = min(len(window) - window.regime_start, profile.memory)
        suspected = 0
        if self.suspect is not None:
            suspected = len(window) - int(window.periods.searchsorted(self.suspect))
        held_back = rows_held_back(age, suspected, profile.holdback, profile.patience[1])
        self.window = window.relearned(profile.memory, held_back if hold_back else 0)
        self.due = rows_until_lesson(age)

    def _floor(self) -> int:
        learned = int(self.window.periods.searchsorted(self.window.learned_until))
        oldest = oldest_onset_row(learned, self.plan.profile.memory)
        return max(self.floor, int(self.window.periods[oldest]))

    def _watch(self, since: int) -> Alarm | None:
        """The first alarm from period `since` on. The window is cut back to it."""
        floor = self._floor() if self.case is None else self.case.detected + 1
        alarm, self.scores, self.suspect = sweep(self.plan, self.window, since, floor)
        if alarm is not None:
            self.window, self.suspect = self.window.until(alarm.period), alarm.onset
        return alarm

    def _open(self, alarm: Alarm) -> list[Finding]:
        self.case = Case(alarm.period, alarm.onset, self._floor(), alarm.weights, alarm.evidence)
        return self._announce(self.case, hear(self.plan, self.window, self.case))

    def _announce(self, case: Case, outcome: Outcome) -> list[Finding]:
        """Give the warning, as soon as the shift is one that the user asked to hear of."""
        self.due = outcome.wait if self.announced is not None else 1
        if self.announced is not None:
            return []
        shifts = self._wanted(shifts_of(self.window, case, outcome.account))
        if not shifts:
            return []
        now = int(self.window.periods[-1])
        self.announced = Finding("warning", now, now, shifts, case.evidence)
        self.due = outcome.wait
        return [self.announced]

    def _review(self, case: Case, alarm: Alarm | None) -> list[Finding]:
        outcome = hear(self.plan, self.window, case, alarm)
        if outcome.verdict == "open":
            return self._announce(case, outcome)
        if outcome.verdict == "confirmed":
            findings = self._announce(case, outcome) + self._confirm(case, outcome)
            self.suspect = None
        else:
            findings = self._retraction()
            # What raised the warning is spent, but a shift hinted at since then is not.
            if self.suspect is not None and self.suspect <= case.detected + 2:
                self.suspect = None
            self.floor = int(self.window.periods[-1]) if self.suspect is None else self.suspect
        self.case = self.announced = None
        if outcome.verdict == "superseded" and alarm is not None:
            self.floor = (case.detected + 1 + 3 * alarm.onset) // 4
            return findings + self._open(alarm)
        self.unchecked = 0
        self._relearn(hold_back=self.suspect is not None)
        return findings

    def _confirm(self, case: Case, outcome: Outcome) -> list[Finding]:
        account, stretch = outcome.account, self.window.blend(case.weights)
        assert stretch is not None
        moved, last = shifts_of(self.window, case, account), self.last_confirmed
        shifts, findings = self._wanted(moved), self._retraction(unwanted=True)
        if shifts and self.announced is not None:
            floor = int(stretch.periods.searchsorted(case.floor))
            evidence = {**case.evidence, **agreeing(self.plan, stretch, account.onset, floor)}
            now = int(self.window.periods[-1])
            findings = [Finding("confirmed", self.announced.detected, now, shifts, evidence)]
            self.last_confirmed, self.unreported = shifts[0], 0.0
        elif moved[0].kind == "level" and len(case.weights) == 1:
            size = moved[0].size + self.unreported
            self.unreported = size if abs(size) < self.plan.min_shift else 0.0
        origin = NEW_SLOPE if account.may_slope or self._settles(moved[0], last) else NEW_LEVEL
        if account.kind not in ("level", "trend"):
            origin = NEW_SCALE
        self.window = self.window.with_break(moved[0].onset, origin)
        self.floor = moved[0].onset
        return findings

    def _retraction(self, unwanted: bool = False) -> list[Finding]:
        if self.announced is None:
            return []
        now = int(self.window.periods[-1])
        return [self.announced._replace(status="retracted", decided=now, unwanted=unwanted)]

    def _wanted(self, shifts: tuple[Shift, ...]) -> tuple[Shift, ...]:
        """The shifts that the user asked to hear of."""
        if self.announced is None and self._settles(shifts[0], self.last_confirmed):
            return ()
        wanted = []
        for shift in shifts:
            if shift.kind == "level" and shift.size * self.unreported > 0:
                shift = shift._replace(
                    before=shift.before - self.unreported, size=shift.size + self.unreported
                )
            if abs(shift.size) >= self.plan.min_shift and shift.size * self.plan.direction >= 0:
                wanted.append(shift)
        return tuple(wanted)

    def _settles(self, shift: Shift, last: Shift | None) -> bool:
        """Whether this is only the last confirmed shift running its course."""
        if last is None or last.onset < self.window.periods[0]:
            return False
        start, stop = self.window.periods.searchsorted((last.onset, shift.onset))
        if stop - start > self.plan.profile.holdback:
            return False
        if "volatility" in (shift.kind, last.kind):
            return shift.kind == "volatility" and (
                last.kind != shift.kind or shift.size * last.size > 0
            )
        covered = last.level_after - last.level_before
        if shift.column != last.column or covered == 0:
            return False
        return 0.5 < (shift.level_after - last.level_before) / covered < 2.5
