"""Live detection in a program of your own."""

import json
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from feeds.errors import InputError
from feeds.files import ReadOptions
from feeds.periods import Frequency, seconds_within
from monitor.model import event as model
from monitor.model.watch import Watch
from regimewatch._data import time_text
from regimewatch._keywords import Names, Time, Transform, as_arguments

if TYPE_CHECKING:
    from monitor.analysis.state import State


@dataclass(frozen=True)
class Event:
    """A shift, at one change of its status. The fields are those of `replay --json`."""

    id: str
    series: str
    kind: str
    direction: str | None
    status: str
    onset: str
    detected: str
    before: float | None
    after: float | None
    detectors: list[str]
    message: str
    ends: str | None = None
    interval: list[str] | None = None
    check: str | None = None
    columns: list[str] | None = None


@dataclass(frozen=True)
class Present:
    """Where a series stands, in the units of its transform. What is not known yet is None."""

    time: str | None
    value: float | None
    transform: str | None
    warming_up: bool
    # The underlying value now, and its 80% interval.
    level: float | None
    level_lo80: float | None
    level_hi80: float | None
    # The first period of the present regime.
    since: str | None
    # How near a warning is, from -1 (of a fall) to 1 (of a rise).
    pressure: float | None
    # The present regime's trend, per period; 0 unless it is clear.
    slope: float | None = None


class Monitor:
    """Watches one series, value by value, as the daemon does.

    `frequency` is annual, half-yearly, quarterly, monthly, weekly, daily, business-daily, hourly,
    numbered, or a step such as 15min. The settings are those of `replay`. With `columns`, several
    series are watched jointly, and a value is one number for each. A time that names no zone is in
    UTC, whatever the `timezone` of the daily cycle. Raises InputError for bad input.

    >>> import numpy as np, regimewatch
    >>> monitor = regimewatch.Monitor("monthly", name="rate", false_alarm_every="500y")
    >>> noise = np.random.default_rng(0).normal(size=144)
    >>> for month, value in enumerate(noise + 8 * (np.arange(144) >= 120)):
    ...     for event in monitor.update(f"{2010 + month // 12}-{month % 12 + 1:02}", value):
    ...         if event.status == "confirmed":
    ...             print(event.direction, event.onset)
    up 2020-01
    >>> regimewatch.Monitor.from_bytes(monitor.to_bytes()).present.since
    '2020-01'
    """

    def __init__(
        self,
        frequency: str,
        *,
        name: str = "value",
        unit: str = "",
        columns: Sequence[str] = (),
        transform: Transform = "auto",
        false_alarm_every: str | None = None,
        min_shift: float | str | None = None,
        direction: Literal["both", "up", "down"] | None = None,
        detectors: Names | None = None,
        checks: Names | None = None,
        warmup: int | None = None,
        season: float | str | None = None,
        timezone: str | None = None,
        holidays: Names | None = None,
        valid: tuple[float | None, float | None] | None = None,
        quality: bool = True,
    ) -> None:
        keywords = dict(locals())
        from feeds.files.dates.frequency import named_frequency
        from monitor.analysis.step import start

        for own in ("self", "frequency", "name", "unit", "columns"):
            del keywords[own]
        settings = as_arguments("replay", keywords)
        try:
            calendar = named_frequency(str(ReadOptions(frequency=str(frequency)).frequency))
        except ValueError:
            choices = ReadOptions.model_fields["frequency"].description
            raise InputError(f"{frequency!r} is no frequency; use {choices}") from None
        if isinstance(columns, str) or len(columns) == 1:
            raise InputError("columns names two or more series to watch jointly")
        watch = Watch(str(name), calendar, tuple(map(str, columns)), unit=unit)
        self._state: State = start(watch.with_settings(**settings))

    def update(self, time: Time, value: float | Iterable[float] | None) -> list[Event]:
        """Take the value of a later period, and return an event for each change of status.

        None or NaN is a missing value. If InputError is raised, the monitor is as it was.
        """
        import numpy as np

        from monitor.analysis.preparation import future_alert
        from monitor.analysis.step import Observations, start, step

        state, watch = self._state, self._state.watch
        if state.last_period is None and watch.frequency.unit == "day":
            # Weeks are named by the weekday of the first value.
            day = _period(Frequency("day"), time, watch.name)
            calendar = replace(watch.frequency, offset=day % watch.frequency.step)
            state = start(watch := replace(watch, frequency=calendar))
        period = _period(watch.frequency, time, watch.name)
        if state.last_period is not None and period <= state.last_period:
            given, last = watch.frequency.format_all([period, state.last_period])
            raise InputError(
                f"{watch.name}: {given} is not later than {last}, the last period taken;"
                " after a revision, feed the history to a new monitor"
            )
        observations = Observations(np.array([period]), np.array(_numbers(value, watch)))
        if alert := future_alert(watch, state.last_period, period, observations.values[0]):
            return [_public(alert)]
        self._state, events = step(state, observations)
        return [_public(event) for event in events]

    @property
    def present(self) -> Present:
        """Where the series stands after the last value."""
        summary, frequency = self._state.summary(), self._state.watch.frequency
        time, since = (
            None if period is None else frequency.format(period)
            for period in (summary.period, summary.regime_since)
        )
        return Present(
            time,
            summary.value,
            summary.transform,
            summary.warming_up,
            summary.level,
            summary.level_lo80,
            summary.level_hi80,
            since,
            summary.pressure,
            summary.slope,
        )

    @property
    def level(self) -> float | None:
        """The underlying value now; `present` has its interval."""
        return self.present.level

    @property
    def pressure(self) -> float | None:
        """How near a warning is, from -1 (of a fall) to 1 (of a rise)."""
        return self.present.pressure

    def to_bytes(self) -> bytes:
        """The settings as a line of JSON, then the state. Reading it back runs no code."""
        watch = self._state.watch
        settings = asdict(watch) | {"frequency": watch.frequency.code}
        return json.dumps(settings).encode() + b"\n" + self._state.to_bytes()

    @classmethod
    def from_bytes(cls, saved: bytes) -> Self:
        """The monitor that `to_bytes` saved, settings and all."""
        from monitor.analysis.step import State

        monitor = cls.__new__(cls)
        try:
            line, _, state = bytes(saved).partition(b"\n")
            stored = json.loads(line).items()
            fields: dict[str, Any] = {k: tuple(v) if type(v) is list else v for k, v in stored}
            fields["frequency"] = Frequency.from_code(fields["frequency"])
            monitor._state = State.from_bytes(Watch(**fields), state)
        except (ValueError, TypeError, LookupError, AttributeError) as error:
            raise InputError(
                f"the monitor cannot be restored ({error}); feed the history to a new one"
            ) from None
        return monitor

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `to_bytes` to a file. A crash leaves the old file or the new one, whole."""
        draft = Path(f"{os.fspath(path)}.new")
        with draft.open("wb") as file:
            file.write(self.to_bytes())
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """The monitor that `save` wrote."""
        try:
            return cls.from_bytes(Path(path).read_bytes())
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_bytes, (self.to_bytes(),)

    def __repr__(self) -> str:
        watch = self._state.watch
        return f"<Monitor {watch.name!r}, {watch.frequency.name}: {self.present}>"


def _period(frequency: Frequency, time: Any, name: str) -> int:
    if isinstance(time, datetime) and frequency.unit != "second":
        time = time.date()  # The date on its own clock, whatever that is in UTC.
    text = time_text(time)
    try:
        if frequency.unit == "index":
            return frequency.span(text)[0]
        first, last = map(frequency.period_at, seconds_within(text))
    except (ValueError, OverflowError):
        form = "a row number" if frequency.unit == "index" else "2024-Q1, 2024-01 or 2024-01-15"
        raise InputError(f"{name}: {text!r} is no period; write it like {form}") from None
    if frequency.unit == "business" and frequency.span(text)[0] > first == last:
        raise InputError(f"{name} is business-daily, but {text} is a Saturday or Sunday")
    # A date alone is its midnight, to a series of hours.
    if first != last and not (frequency.unit == "second" and len(text) == len("2024-01-15")):
        raise InputError(f"{name} is {frequency.name}, but {text} spans several of its periods")
    return first


def _numbers(value: Any, watch: Watch) -> list[float]:
    wanted = max(len(watch.columns), 1)
    try:
        if watch.columns and hasattr(value, "keys"):
            value = [value[name] for name in watch.columns]
        several = isinstance(value, Iterable) and not isinstance(value, str)
        cells = list(value) if several else [value] * (wanted if value is None else 1)
        numbers = [math.nan if str(cell) in ("None", "<NA>") else float(cell) for cell in cells]
    except (TypeError, ValueError, KeyError):
        numbers = []
    if len(numbers) != wanted:
        expected = f"a number for each of {', '.join(watch.columns)}" if wanted > 1 else "a number"
        raise InputError(f"{watch.name}: the value must be {expected}, not {value!r}")
    return numbers


def _public(event: model.Event) -> Event:
    fields: dict[str, Any] = event.record()
    return Event(**{name: fields[name] for name in Event.__dataclass_fields__ if name in fields})
