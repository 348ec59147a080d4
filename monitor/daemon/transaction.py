"""One write transaction. Its events are stored at once, and announced once it is committed."""

import hashlib
import sqlite3
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from monitor.config.settings import Config
from monitor.daemon.selection import Selector
from monitor.model.event import Event
from monitor.model.labels import event_labels
from monitor.model.notice import Notice
from monitor.store import events as event_table
from monitor.store import outbox
from monitor.store.events import StoredEvent
from monitor.store.labels import watch_labels


class Transaction:
    """What the code inside a write transaction works with."""

    def __init__(self, conn: sqlite3.Connection, config: Config, now: float) -> None:
        self.conn, self.config, self.now = conn, config, now
        # It reads the list of series when first used, so a reading must be stored before that.
        self.selector = Selector(conn)
        self.news: list[StoredEvent] = []
        self.briefs: list[Notice] = []
        # How many new events were stored without being announced.
        self.unsent = 0

    def record(
        self,
        monitor: str,
        event: Event,
        news: Sequence[Event],
        previous: StoredEvent | None = None,
        step_id: str | None = None,
    ) -> str:
        """Store a new event, or a change to the `previous` one, and return its id.

        `news` is what to announce.
        """
        event = replace(event, id=previous.event.id if previous else self._unused(event.id))
        if previous:
            stored = replace(previous, event=event)
        else:
            labels = watch_labels(self.conn, event.series, monitor)
            stored = StoredEvent(event, monitor, self.now, self.now, open=False, labels=labels)
        if not previous or previous.event.status != event.status:
            # A return to normal closes an episode, and is not itself something that goes on.
            is_open = event.status == "confirmed" and bool(news) and not event.ends
            is_inherited = stored.inherited and step_id is None
            stored = replace(stored, open=is_open, updated_at=self.now, inherited=is_inherited)
        stored = replace(stored, open=stored.open or event.status == "warning")
        stored = replace(stored, step_id=step_id, sent=(*stored.sent, *(n.status for n in news)))
        if stored != previous:
            event_table.save(self.conn, [stored])
        self.news += [replace(stored, event=replace(told, id=event.id)) for told in news]
        self.unsent += not previous and not news
        return event.id

    def resolve(self, stored: StoredEvent, message: str) -> None:
        """End an alert. Only those who heard of it are told."""
        event = replace(stored.event, status="resolved", message=message)
        self.record(stored.monitor, event, [event] if stored.sent else [], stored)

    def retract(self, stored: StoredEvent, reason: str, silently: bool = False) -> None:
        """Withdraw a shift. Only those who heard of it are told."""
        event = self.retraction(stored, reason)
        is_news = stored.sent and "retracted" not in stored.sent and not silently
        self.record(stored.monitor, event, [event] if is_news else [], stored)

    def retraction(self, stored: StoredEvent, reason: str) -> Event:
        """The withdrawal of a shift, quoting what people were told of it."""
        event = self.as_sent(stored)
        message = f"{event.series}: this report is withdrawn, because {reason}: “{event.message}”"
        return replace(event, status="retracted", message=message)

    def as_sent(self, stored: StoredEvent) -> Event:
        """An event as it was last announced, whatever revisions have made of it since."""
        event, told = stored.event, outbox.last_notice(self.conn, stored.event.id)
        if not told:
            return event
        periods: dict[str, Any] = {
            key: event.frequency.span(told[key])[0] for key in ("onset", "detected")
        }
        said = {key: told[key] for key in ("kind", "direction", "before", "after", "message")}
        return replace(event, **periods, **said, interval=None)

    @cached_property
    def inherited_warnings(self) -> set[str]:
        """The series with an open warning that their present state does not know."""
        return event_table.inherited_warnings(self.conn)

    def notices(self) -> list[Notice]:
        """The news, for the outbox."""
        labels = {name: monitor.labels for name, monitor in self.config.monitors.items()}
        return [
            Notice(n.record(), n.monitor, event_labels(n.labels, labels.get(n.monitor, {})))
            for n in self.news
        ] + self.briefs

    def _unused(self, id: str) -> str:
        """The id, or one derived from it if an event that has since moved still holds it."""
        while event_table.exists(self.conn, id):
            id = short_hash(id)
        return id


def short_hash(*parts: object) -> str:
    """Twelve hex digits that stand for the parts."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]
