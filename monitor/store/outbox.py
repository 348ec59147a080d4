"""The durable queue of each receiver."""

import json
import math
import sqlite3
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from monitor.model.notice import Notice
from monitor.store.database import transaction
from monitor.store.deliveries import active_mutes

# Whether a receiver wants a notice, given which it has heard of: the event, and the one it ends.
Wants = Callable[[Notice, Collection[str]], bool]

_QUEUE = "FROM outbox o JOIN notices n ON n.id = o.notice WHERE o.receiver = ?"


def enqueue(
    connection: sqlite3.Connection,
    notices: Iterable[Notice],
    receivers: Mapping[int, Wants],
    now: float,
) -> None:
    """Queue each new notice for the receivers that want it, in the caller's transaction."""
    for notice in notices:
        record = {
            key: None if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in notice.record.items()
        }
        labels = json.dumps(dict(notice.labels))
        about = (notice.event_id, notice.status, notice.ended_event, notice.monitor)
        added = connection.execute(
            """INSERT INTO notices (event_id, status, ends, monitor, labels, record, created)
               VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING""",
            (*about, labels, json.dumps(record), now),
        )
        if added.rowcount:
            connection.executemany(
                "INSERT INTO outbox (receiver, notice) VALUES (?, ?)",
                [(key, added.lastrowid) for key in _audience(connection, notice, receivers)],
            )


def last_notice(connection: sqlite3.Connection, event_id: str) -> Mapping[str, Any] | None:
    """An event's public form when it was last announced, if it ever was."""
    query = "SELECT record FROM notices WHERE event_id = ? ORDER BY id DESC"
    found = connection.execute(query, (event_id,)).fetchone()
    return json.loads(found[0]) if found else None


def _audience(
    connection: sqlite3.Connection, notice: Notice, receivers: Mapping[int, Wants]
) -> Iterator[int]:
    # To have heard of any shift that an event ends is to have heard of that episode.
    query = """SELECT iif(event_id = ?1, ?1, ?2) FROM notices n JOIN outbox o ON o.notice = n.id
               WHERE receiver = ?3 AND event_id IN
               (VALUES (?1), (?2) UNION ALL SELECT id FROM events WHERE ended_by = ?1)"""
    for key, wants in receivers.items():
        heard = {id for (id,) in connection.execute(query, (notice.event_id, notice.ends, key))}
        if wants(notice, heard):
            yield key


@dataclass(frozen=True)
class Entry:
    """A notice in a queue. Ids rise in the order of queueing, whatever the clock does."""

    id: int
    notice: Notice
    sent: float | None
    ended: float | None
    # The event has since moved on to another status, been acknowledged, or been ended.
    outdated: bool


@dataclass(frozen=True)
class Queue:
    """One receiver's part of the outbox."""

    connection: sqlite3.Connection
    receiver: int

    def due(self, now: float) -> list[int]:
        """The ids of the entries that wait and are not muted, oldest first."""
        return self._ids(
            "state = 'pending' AND monitor NOT IN (SELECT monitor FROM mutes WHERE until > ?)",
            now,
        )

    def firing(self, now: float, repeat_for: float) -> list[int]:
        """The ids of the entries that were sent and have not ended, or did so only just now."""
        return self._ids(
            "state = 'sent' AND (ended IS NULL OR abs(? - ended) < ?)", now, repeat_for
        )

    def revision(self) -> tuple[int, int]:
        """Changes whenever an entry may have become outdated."""
        query = "SELECT (SELECT max(id) FROM notices), (SELECT count(*) FROM acks)"
        return self.connection.execute(query).fetchall()[0]

    def entries(self, ids: Sequence[int]) -> list[Entry]:
        """The entries with these ids, oldest first."""
        rows = self.connection.execute(
            f"""SELECT n.id, record, monitor, labels, sent, ended,
                    EXISTS (SELECT 1 FROM notices m WHERE m.event_id = n.event_id AND m.id > n.id)
                    OR EXISTS (SELECT 1 FROM notices m WHERE m.ends = n.event_id)
                    OR (SELECT ended_by FROM events WHERE id = n.event_id) IS NOT NULL
                    OR (event_id, status) IN (SELECT event_id, status FROM acks)
                {_QUEUE} AND o.notice IN (SELECT value FROM json_each(?)) ORDER BY n.id""",
            (self.receiver, json.dumps(ids)),
        )
        return [
            Entry(key, Notice(json.loads(record), monitor, json.loads(labels)), *progress)
            for key, record, monitor, labels, *progress in rows
        ]

    def unmuted(self, entries: Sequence[Entry], now: float) -> list[Entry]:
        """Those of the entries that no mute holds back."""
        muted = active_mutes(self.connection, now)
        return [entry for entry in entries if entry.notice.monitor not in muted]

    def succeeded(self, sent: Sequence[int], ended: Sequence[int], now: float) -> None:
        """Record what the receiver took. A crash just before this makes a repeat, never a loss."""
        with transaction(self.connection):
            where = "WHERE receiver = ? AND notice = ?"
            for change, ids in (("state = 'sent', sent = ?", sent), ("ended = ?", ended)):
                self.connection.executemany(
                    f"UPDATE outbox SET {change} {where}", [(now, self.receiver, k) for k in ids]
                )
            self.connection.execute(
                """UPDATE receivers SET sent = sent + ?, last_success = ?, failing_since = NULL,
                   last_error = NULL WHERE id = ?""",
                (len(sent), now, self.receiver),
            )

    def failed(self, error: str, now: float) -> None:
        """Record an attempt that failed."""
        with transaction(self.connection):
            self.connection.execute(
                """UPDATE receivers SET failures = failures + 1, last_error = :error,
                   failing_since = min(coalesce(failing_since, :now), :now) WHERE id = :id""",
                {"error": error, "now": now, "id": self.receiver},
            )

    def failing_since(self) -> float | None:
        """When the present run of failures began; None if the last attempt worked."""
        query = "SELECT failing_since FROM receivers WHERE id = ?"
        return self.connection.execute(query, (self.receiver,)).fetchall()[0][0]

    def _ids(self, condition: str, *parameters: float) -> list[int]:
        query = f"SELECT n.id {_QUEUE} AND {condition}"
        return sorted(
            key for (key,) in self.connection.execute(query, (self.receiver, *parameters))
        )
