"""All that happens to a value before the tracker sees it: the screen, then the transform."""

from collections import Counter
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from detectors.arrays import Array, Indices
from detectors.prepare.stream import Transformer
from detectors.quality.fault import Fault
from detectors.quality.screen import Passed, Screen
from feeds.errors import InputError
from monitor.analysis.announcer import Announcer
from monitor.analysis.derive import describe, transformer_for
from monitor.analysis.fault_events import fault_event
from monitor.analysis.screening import screen_for
from monitor.model.event import Event
from monitor.model.watch import LEAST_WARMUP, Watch


class Batch(NamedTuple):
    """Transformed rows for the tracker, each with a value in at least one column."""

    periods: Indices
    values: Array
    # They are the first for a fresh tracker: the transforms have just been settled, or changed.
    is_first: bool = False
    # They are for a copy of the tracker, which is then thrown away.
    on_trial: bool = False


Observe = Callable[[Batch], list[Event]]
Part = TypeVar("Part")


@dataclass
class Intake:
    """Gives the same however the observations are split into calls. `copy` makes it independent."""

    watch: Watch
    # One of each for every column; no screens if they are switched off.
    screens: list[Screen]
    transformers: list[Transformer]
    announcer: Announcer
    # The rows that passed the screen, kept while the transform is not settled or may change.
    periods: Indices
    values: Array
    passed: int = 0
    waiting: bool = True
    # The period and the latest transformed value of the first column.
    latest: tuple[int, float] | None = None

    @classmethod
    def start(cls, watch: Watch) -> "Intake":
        columns = watch.columns or ("",)
        return cls(
            watch,
            [screen_for(watch, column) for column in columns if watch.quality],
            [transformer_for(watch, column) for column in columns],
            Announcer(watch),
            np.empty(0, np.int64),
            np.empty((0, len(columns))),
        )

    def __copy__(self) -> "Intake":
        twin = shallow_copy(self)
        twin.screens = [shallow_copy(screen) for screen in self.screens]
        twin.transformers = [shallow_copy(transformer) for transformer in self.transformers]
        twin.announcer = shallow_copy(self.announcer)
        return twin

    @property
    def base_length(self) -> int:
        """How many rows wait for the transform to be settled."""
        return self.transformers[0].base_length

    def take(self, periods: Indices, values: Array, observe: Observe) -> list[Event]:
        """Hand later rows to `observe`, and return its events and the screen's, in their order.

        Raises InputError if the transform does not suit the data.
        """
        events = []
        for found in self._screened(periods, values):
            if isinstance(found, Event):
                events += [found, *self.announcer.withdraw_trial(found.decided)]
            elif not found.on_trial:
                events += self._feed(found, observe)
            elif not self.waiting:
                rows = copy(self)._transformed(found.periods, found.values)
                events += self.announcer.announce_trial(observe(Batch(*rows, on_trial=True)))
        events.sort(key=lambda event: (event.decided, event.kind != "quality"))
        return events

    def _screened(self, periods: Indices, values: Array) -> Iterator[Passed | Event]:
        if not self.screens:
            yield Passed(periods, values)
        elif not self.watch.columns:
            for found in self.screens[0].take(periods, values[:, 0]):
                if isinstance(found, Fault):
                    yield fault_event(self.watch, found)
                else:
                    yield Passed(found.periods, found.values[:, None], *found[2:])
        else:
            yield from self._screened_jointly(periods, values)

    def _screened_jointly(self, periods: Indices, values: Array) -> Iterator[Passed | Event]:
        """A row cannot wait for one column: a held value goes on at once if it can be real."""
        passed = np.full_like(values, np.nan)
        for number, (column, screen) in enumerate(
            zip(self.watch.columns, self.screens, strict=True)
        ):
            present = ~np.isnan(values[:, number])
            for found in screen.take(periods[present], values[present, number]):
                if isinstance(found, Fault):
                    yield fault_event(self.watch, found, column)
                elif found.known is None:
                    passed[periods.searchsorted(found.periods), number] = found.values
        yield Passed(*with_values(periods, passed))

    def _feed(self, rows: Passed, observe: Observe) -> list[Event]:
        periods, values, lead = rows.periods, rows.values, self.transformers[0]
        self.passed += len(periods)
        if not (self.waiting or lead.provisional):
            return self.announcer.announce(
                observe(Batch(*self._transformed(*rows[:2]))), rows.known
            )

        done, is_first = len(self.periods), self.waiting
        periods = self.periods = np.concatenate([self.periods, periods])
        values = self.values = np.concatenate([self.values, values])
        if self.waiting:
            if len(periods) < self.base_length:
                self._show_while_waiting()
                return []
            self._settle()
            done = 0
        events = []
        while done < len(periods):
            reviewer = shallow_copy(lead)
            change = reviewer.review(periods, values[:, 0], len(periods) - done, self.passed)
            # The row that changes the transform is the new tracker's.
            part = slice(done, None if change is None else change - 1)
            batch = Batch(*self._transformed(periods[part], values[part]), is_first)
            if len(values[part]):
                events += self.announcer.announce(observe(batch), rows.known)
            lead.provisional = reviewer.provisional
            if change is None:
                break
            lead = self.transformers[0] = reviewer
            part = slice(max(change - lead.review_length, 0), change)
            history = observe(Batch(*self._transformed(periods[part], values[part]), is_first=True))
            now = int(periods[change - 1]) if rows.known is None else rows.known
            words = describe(lead.name, self.watch.frequency)
            events += self.announcer.restart(history, now, words)
            done, is_first = change, False
        kept = slice(-lead.review_length, None) if lead.provisional else slice(0)
        self.periods, self.values = periods[kept], values[kept]
        return events

    def _settle(self) -> None:
        base, undecided = self.base_length, []
        for transformer, column in zip(self.transformers, self.values[:base].T, strict=True):
            present = ~np.isnan(column)
            if transformer.name == "auto" and present.sum() < LEAST_WARMUP:
                undecided.append(transformer)
                continue
            try:
                transformer.decide(self.periods[:base][present], column[present])
            except ValueError as error:
                raise self._unfit(error) from None
            # A joint watch keeps its first choice: a change would restart every column.
            transformer.provisional &= not self.watch.columns
        # A column that starts late is taken to be like the others.
        chosen = Counter(t.name for t in self.transformers if t.name != "auto") or Counter(["none"])
        for transformer in undecided:
            transformer.name = chosen.most_common(1)[0][0]
        self.waiting = False

    def _transformed(self, periods: Indices, values: Array) -> tuple[Indices, Array]:
        """The rows that the tracker watches. Notes the latest value on the way."""
        watched = values.copy()
        for number, transformer in enumerate(self.transformers):
            present = ~np.isnan(values[:, number]) if self.watch.columns else slice(None)
            try:
                result = transformer.apply(periods[present], values[present, number])
            except ValueError as error:
                raise self._unfit(error) from None
            watched[present, number] = result
            if number == 0 and len(known := np.isfinite(result).nonzero()[0]):
                self.latest = (int(periods[present][known[-1]]), float(result[known[-1]]))
        return with_values(periods, watched)

    def _show_while_waiting(self) -> None:
        """Note the latest value, as published if its transform is not settled yet."""
        trial = copy(self)
        for transformer in trial.transformers:
            transformer.name = "none" if transformer.name == "auto" else transformer.name
        trial._transformed(self.periods, self.values)
        self.latest = trial.latest

    def _unfit(self, error: ValueError) -> InputError:
        return InputError(f"{self.watch.name}: transform {self.watch.transform}: {error}")

    def dump(self) -> tuple[dict[str, Any], list[Indices], list[Array]]:
        """What changes: plain data, arrays of periods, and arrays of values."""
        periods, arrays = [self.periods], [self.values]
        for transformer in self.transformers:
            periods.append(transformer.recent_periods)
            arrays += [transformer.coefficients, transformer.recent_values]
        for screen in self.screens:
            periods.append(screen.periods)
            arrays.append(screen.values)
        document = {
            "own": [self.passed, self.waiting, self.latest],
            "transforms": [(t.name, t.provisional) for t in self.transformers],
            "screens": [(s.held, s.running, s.converting) for s in self.screens],
            "announcer": self.announcer.dump(),
        }
        return document, periods, arrays

    def load(
        self, document: dict[str, Any], periods: Iterator[Indices], arrays: Iterator[Array]
    ) -> None:
        """Go on from a dump, whose arrays may have been flattened."""
        self.passed, self.waiting, latest = document["own"]
        self.latest = latest and tuple(latest)
        self.periods = next(periods)
        self.values = next(arrays).reshape(-1, len(self.transformers))
        for transformer, choice in zip(self.transformers, document["transforms"], strict=True):
            transformer.name, transformer.provisional = choice
            transformer.coefficients = next(arrays)
            transformer.recent_periods = next(periods)
            transformer.recent_values = next(arrays)
        for screen, (held, *faults) in zip(self.screens, document["screens"], strict=True):
            screen.held = held and tuple(held)
            screen.running, screen.converting = (fault and Fault(*fault) for fault in faults)
            screen.periods, screen.values = next(periods), next(arrays)
        self.announcer.load(document["announcer"])


def with_values(periods: Indices, values: Array) -> tuple[Indices, Array]:
    """The rows that have a finite value, with NaN for all others."""
    finite = np.isfinite(values)
    if finite.all():
        return periods, values
    present = finite.any(axis=1)
    return periods[present], np.where(finite, values, np.nan)[present]


def shallow_copy(original: Part) -> Part:
    """As `copy`, in a fifth of the time."""
    twin = object.__new__(type(original))
    vars(twin).update(vars(original))
    return twin
