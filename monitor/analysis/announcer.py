"""Keeps the tracker's events consistent when values do not reach it once and on time.

A value that the screen holds arrives a period late. It may first be tried on a copy of the tracker
("on trial"). After a change of transform, a new tracker is fed the recent history again.
"""

import hashlib
from dataclasses import dataclass, field, replace
from typing import Any

from monitor.model.event import Event, latest
from monitor.model.spoken import spoken
from monitor.model.watch import Watch


@dataclass
class Announcer:
    """Its containers are replaced and never changed, so a shallow copy is a copy."""

    watch: Watch
    # The open warnings, by id, and those of them that rest on a held value.
    warnings: dict[str, Event] = field(default_factory=dict)
    on_trial: tuple[str, ...] = ()
    # How often the tracker was replaced.
    restarts: int = 0
    # The ids of the shifts that the present tracker found in the history that it was fed.
    unannounced: tuple[str, ...] = ()

    def announce(self, events: list[Event], known: int | None = None) -> list[Event]:
        """The events to announce. `known` is the period in which a held value passed."""
        told = []
        for event in map(self._identified, events):
            warning = self.warnings.get(event.id)
            if event.id in self.on_trial and event.status == "warning":
                continue
            now = event.detected if known is None else known
            detected = warning.detected if warning else max(event.detected, now)
            decided = max(event.decided, now)
            if (detected, decided) != (event.detected, event.decided):
                event = replace(event, detected=detected, decided=decided)
            self.warnings = {id: open for id, open in self.warnings.items() if id != event.id}
            if event.status == "warning":
                self.warnings[event.id] = event
            told.append(event)
        self.on_trial = ()
        return told

    def announce_trial(self, events: list[Event]) -> list[Event]:
        """A value that may yet prove wrong can raise a warning, but decides nothing."""
        if any(self._identified(event).id in self.warnings for event in events):
            return []
        told = self.announce([event for event in events if event.status == "warning"])
        self.on_trial = tuple(event.id for event in told)
        return told

    def withdraw_trial(self, now: int) -> list[Event]:
        """Withdraw what was warned of on trial."""
        return self._withdrawn(self.on_trial, now, "It rested on one value, which did not last.")

    def restart(self, history: list[Event], now: int, transform: str) -> list[Event]:
        """Close the old tracker's warnings. Of the new one's past, tell only what is undecided."""
        reason = f"The series is now watched in another way ({transform})."
        closed = self._withdrawn(tuple(self.warnings), now, reason)
        self.restarts += 1
        past = latest(history)
        self.unannounced = tuple(self._identified(e).id for e in past if e.status == "confirmed")
        return closed + self.announce([event for event in past if event.status == "warning"], now)

    def _withdrawn(self, ids: tuple[str, ...], now: int, reason: str) -> list[Event]:
        label, withdrawn = self.watch.label or self.watch.name, []
        for warning in (self.warnings[id] for id in ids):
            since = spoken(self.watch.frequency, warning.onset)
            message = f"{label}: the warning of a change since {since} is withdrawn. {reason}"
            withdrawn.append(replace(warning, status="retracted", decided=now, message=message))
        self.warnings = {id: open for id, open in self.warnings.items() if id not in ids}
        self.on_trial = ()
        return withdrawn

    def _identified(self, event: Event) -> Event:
        """The event with ids of its own, since an earlier tracker may have used the same."""
        if not self.restarts:
            return event
        id, ends = (
            hashlib.sha256(f"{old} {self.restarts}".encode()).hexdigest()[: len(event.id)]
            for old in (event.id, event.ends)
        )
        return replace(
            event, id=id, ends=ends if event.ends and ends not in self.unannounced else None
        )

    def dump(self) -> list[Any]:
        warnings = [{**vars(warning), "frequency": None} for warning in self.warnings.values()]
        return [warnings, self.on_trial, self.restarts, self.unannounced]

    def load(self, data: list[Any]) -> None:
        warnings, on_trial, self.restarts, unannounced = data
        self.on_trial, self.unannounced = tuple(on_trial), tuple(unannounced)
        for plain in warnings:
            fields: dict[str, Any] = {
                name: tuple(value) if isinstance(value, list) else value
                for name, value in plain.items()
            }
            fields["frequency"] = self.watch.frequency
            self.warnings[plain["id"]] = Event(**fields)
