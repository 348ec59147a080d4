"""The screen of one series: it passes values on, holds a suspect back, and names the faults."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array, Indices, Mask
from detectors.prepare.quantity import Quantity
from detectors.quality import candidates
from detectors.quality.candidates import LEAST_FOR_SLIP, LEAST_HISTORY
from detectors.quality.conversions import CONVERSIONS, DEGREES, UNITS, Values
from detectors.quality.fault import Check, Fault
from detectors.quality.limits import UNLIMITED
from detectors.quality.stuck import is_stuck
from detectors.quality.suspicion import (
    MEMORY,
    Suspicion,
    is_another_slip,
    is_back,
    is_converted,
    is_placeholder,
    slip_between,
    suspect,
)
from detectors.quality.traits import Traits

# Values searched at once. The rest of a block is searched again after each fault in it.
_BLOCK = 2048
# A change is tested in full if it exceeds the largest recent one by this factor. The last factor
# applies while a change of unit is being undone.
_MARGIN, _TEMPERATURE_MARGIN, _CONVERTED_MARGIN = 2.5, 2.0, 1.0


class Passed(NamedTuple):
    """Values that may be learned from."""

    periods: Indices
    values: Array
    # For a value that was held: the period whose arrival let it pass.
    known: int | None = None
    # A held value that may well be a real jump. It can be warned of, but not yet learned from.
    on_trial: bool = False


@dataclass
class Screen:
    """Takes finite values in order. What it gives does not depend on how they are batched."""

    traits: Traits
    # The user's limits, and those of the quantity.
    valid: tuple[float, float] = UNLIMITED
    natural: tuple[float, float] = UNLIMITED
    # The latest values that passed.
    periods: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    values: Array = field(default_factory=lambda: np.empty(0))
    # The period and published value that wait for the next.
    held: tuple[int, float] | None = None
    # A run of bad values that goes on, and a change of unit that is being undone.
    running: Fault | None = None
    converting: Fault | None = None

    def take(self, periods: Indices, values: Array) -> Iterator[Passed | Fault]:
        while len(periods):
            if self.running:
                done = yield from self._skip_bad_run(self.running, periods, values)
            elif self.held:
                done = yield from self._judge(*self.held, int(periods[0]), float(values[0]))
            else:
                done = yield from self._search(periods[:_BLOCK], values[:_BLOCK])
            periods, values = periods[done:], values[done:]

    def _search(self, periods: Indices, published: Array) -> Generator[Passed | Fault, None, int]:
        """Pass values up to the first that is not in order, and count those dealt with."""
        start, new = len(self.values), self.converted(published)
        times, values = np.concatenate([self.periods, periods]), np.concatenate([self.values, new])
        at, finding = self._first_finding(times, values, start, published)
        kept = slice(max(at - MEMORY, 0), at)
        self.periods, self.values = times[kept], values[kept]
        count = at - start
        if count:
            yield Passed(periods[:count], new[:count])
        if finding is None:
            return count
        period, value = int(periods[count]), float(published[count])
        if isinstance(finding, Suspicion):
            self.held = (period, value)
            if finding.alarming:
                yield _fault(finding, period, value, period)
            elif finding.plausible:
                yield Passed(periods[count : count + 1], new[count : count + 1], on_trial=True)
            return count + 1
        if finding.ending:
            self.converting = None
            yield finding
            return count
        self.running = finding
        yield finding
        return count + 1

    @np.errstate(all="ignore")
    def _first_finding(
        self, periods: Indices, values: Array, start: int, published: Array
    ) -> tuple[int, Suspicion | Fault | None]:
        margin = _TEMPERATURE_MARGIN if self.traits.quantity is Quantity.TEMPERATURE else _MARGIN
        margin = _CONVERTED_MARGIN if self.converting else margin
        is_single = len(published) == 1 and candidates.is_ordinary(
            values, self.traits.cycle, margin
        )
        is_single = is_single and not self.converting
        if is_single and all(low <= values[-1] <= high for low, high in (self.valid, self.natural)):
            return len(values), None
        first = max(start, LEAST_FOR_SLIP)
        jumps = set()
        if first < len(values):
            jumps = set(candidates.jumps(values, first, self.traits.cycle, margin).tolist())
        runs = set(candidates.runs(values, start).tolist())
        outside = set()
        for limits in (self.valid, self.natural):
            if limits != UNLIMITED:
                outside |= set((_beyond(values[start:], limits).nonzero()[0] + start).tolist())
        returns = set()
        if self.converting:
            old = _in_old_unit(self.converting.conversion, published, values[start - 1 : -1])
            returns = set((old.nonzero()[0] + start).tolist())
            # Near -40 the scales meet, so that an ordinary change can look like a return.
            returns &= jumps if CONVERSIONS[self.converting.conversion].offset else returns
        for at in sorted(jumps | runs | outside | returns):
            past = slice(max(at - MEMORY, 0), at)
            period, value, raw = int(periods[at]), float(values[at]), float(published[at - start])
            if self.converting and at in returns:
                return at, self.converting._replace(decided=period, ending="returned")
            suspicion = None
            if at in jumps:
                suspicion = suspect(self.traits, periods[past], values[past], period, value)
            # A new unit explains a value beyond the limits, and the values after it can be used.
            if at in outside and not (suspicion and suspicion.conversion in UNITS):
                low, high = self._limits(values[past])
                if not low <= value <= high:
                    limit = low if value < low else high
                    return at, Fault("range", period, period, period, raw, limit)
            if suspicion:
                return at, suspicion
            if at in runs:
                recent = values[past.start : at + 1]
                run = int(np.argmax(recent[::-1] != value))
                if run and is_stuck(self.traits, recent, run):
                    return at, Fault("stuck", int(periods[at - run + 1]), period, period, raw, raw)
        return len(values), None

    def _limits(self, past: Array) -> tuple[float, float]:
        if len(past) < LEAST_HISTORY or _beyond(past, self.natural).any():
            return self.valid
        return max(self.valid[0], self.natural[0]), min(self.valid[1], self.natural[1])

    def _skip_bad_run(
        self, fault: Fault, periods: Indices, published: Array
    ) -> Generator[Fault, None, int]:
        """Drop values while the run of bad ones lasts, and count them."""
        if fault.check == "range":
            bad = _beyond(self.converted(published), self._limits(self.values))
        else:
            bad = published == fault.value
        if bad.all():
            return len(bad)
        count, self.running = int(np.argmin(bad)), None
        if fault.check == "stuck":
            good = self.periods < fault.onset
            self.periods, self.values = self.periods[good], self.values[good]
        # A published figure stays wrong until it is corrected, but nobody corrects a metric.
        if fault.check == "stuck" or self.traits.is_sub_daily:
            yield fault._replace(decided=int(periods[count]), ending="returned")
        return count

    def _judge(
        self, period: int, published: float, now: int, following: float
    ) -> Generator[Passed | Fault, None, int]:
        """Decide on the held value by the next, which is then still to be screened."""
        self.held = None
        value, after = self.converted(published), self.converted(following)
        past = (self.traits, self.periods, self.values)
        with np.errstate(all="ignore"):
            suspicion = suspect(*past, period, value)
            assert suspicion is not None
            back = is_back(*past, value, now, after)
            if back and not suspicion.repairable and (slip := slip_between(*past, value, after)):
                suspicion = suspicion._replace(conversion=slip, repairable=True)
            repeated = following == published and is_placeholder(*past, published)
            back = back or repeated or is_another_slip(*past, suspicion, now, after)
            unit = not back and suspicion.may_be_unit and is_converted(*past, suspicion, now, after)
        fault = _fault(suspicion, period, published, now)
        if back:
            if fault.check != "spike" or not suspicion.alarming:
                yield (fault := fault._replace(check="spike"))
            if repeated:
                self.running = fault
                return 0
            if self.traits.is_sub_daily:
                yield fault._replace(ending="returned")
            # A gap would cost an index two of its changes, and a slip is easily undone.
            if not suspicion.repairable:
                return 0
            value = CONVERSIONS[suspicion.conversion].undo(value)
        elif unit and not self.converting:
            self.converting = fault._replace(check="unit")
            if fault.check != "unit":
                yield self.converting
            value = self.converted(published)
        elif suspicion.alarming:
            yield fault._replace(ending="borne out")
        if self.valid[0] <= value <= self.valid[1]:
            self.periods = np.append(self.periods, period)[-MEMORY:]
            self.values = np.append(self.values, value)[-MEMORY:]
            yield Passed(self.periods[-1:], self.values[-1:], known=now)
        return 0

    def converted(self, published: Values) -> Values:
        if self.converting is None:
            return published
        return CONVERSIONS[self.converting.conversion].undo(published)


def _fault(suspicion: Suspicion, period: int, value: float, now: int) -> Fault:
    """The provisional diagnosis: a new unit if the factor is large, else a spike."""
    check: Check = "unit" if suspicion.conversion in UNITS else "spike"
    detected = period if suspicion.alarming else now
    return Fault(check, period, detected, now, value, suspicion.expected, suspicion.conversion)


def _in_old_unit(name: str, published: Array, before: Array) -> Mask:
    """Which values are much closer to the one before unconverted than converted."""
    conversion = CONVERSIONS[name]
    undone = conversion.undo(published)
    if conversion.offset:
        converted = np.minimum(abs(undone - before), abs(published - conversion.apply(before)))
        return abs(published - before) < converted / 2
    if name in DEGREES:  # tenths are whole numbers
        return published.round(6) % 1 != 0
    return abs(np.log(published / before)) < abs(np.log(undone / before)) / 2


def _beyond(values: Array, limits: tuple[float, float]) -> Mask:
    return (values < limits[0]) | (values > limits[1])
