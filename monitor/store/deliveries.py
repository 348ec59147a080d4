"""What the metrics, the page and the commands read about notifications."""

import sqlite3
import time
from typing import NamedTuple


class ReceiverHealth(NamedTuple):
    """A receiver's backlog, and how its deliveries have gone."""

    name: str
    type: str
    # What waits to be sent, leaving out what a mute holds back.
    pending: int
    oldest_pending: float | None
    sent: int
    failures: int
    failing_since: float | None
    last_success: float | None
    last_error: str | None


class Mute(NamedTuple):
    """Until when a monitor's notices are held back, and why."""

    until: float
    reason: str


class Ack(NamedTuple):
    """When a status of an event was acknowledged, and with what remark."""

    at: float
    note: str


def receiver_health(
    connection: sqlite3.Connection, now: float | None = None
) -> list[ReceiverHealth]:
    """The state of each configured receiver."""
    rows = connection.execute(
        """SELECT name, type, count(n.id), min(n.created), r.sent, failures, failing_since,
               last_success, last_error
           FROM receivers r
           LEFT JOIN outbox o ON o.receiver = r.id AND o.state = 'pending'
           LEFT JOIN notices n ON n.id = o.notice
               AND n.monitor NOT IN (SELECT monitor FROM mutes WHERE until > ?)
           WHERE active GROUP BY r.id ORDER BY name""",
        (time.time() if now is None else now,),
    )
    return [ReceiverHealth(*row) for row in rows]


def active_mutes(connection: sqlite3.Connection, now: float) -> dict[str, Mute]:
    """The mutes in force, by monitor."""
    rows = connection.execute("SELECT monitor, until, reason FROM mutes WHERE until > ?", (now,))
    return {monitor: Mute(until, reason) for monitor, until, reason in rows}


def acknowledged(connection: sqlite3.Connection) -> dict[tuple[str, str], Ack]:
    """The acknowledgements, by event id and the status that was acknowledged."""
    rows = connection.execute("SELECT event_id, status, at, note FROM acks")
    return {(event_id, status): Ack(at, note) for event_id, status, at, note in rows}


def abandoned_queues(connection: sqlite3.Connection) -> dict[str, int]:
    """How many notices wait for each receiver that has left the configuration."""
    return dict(
        connection.execute(
            """SELECT name, count(*) FROM receivers r JOIN outbox o ON o.receiver = r.id
               WHERE NOT active AND state = 'pending' GROUP BY name"""
        )
    )


def held_back(connection: sqlite3.Connection) -> dict[str, int]:
    """How many events of each monitor have yet to reach some configured receiver."""
    return dict(
        connection.execute(
            """SELECT monitor, count(DISTINCT event_id) FROM receivers r
               JOIN outbox o ON o.receiver = r.id JOIN notices n ON n.id = o.notice
               WHERE active AND state = 'pending' GROUP BY monitor"""
        )
    )
