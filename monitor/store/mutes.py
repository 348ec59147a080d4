"""Acknowledging events and muting monitors. A running daemon notices within a second."""

import sqlite3
from collections.abc import Iterable

from monitor.store.database import transaction


def acknowledge(
    connection: sqlite3.Connection, events: Iterable[tuple[str, str]], note: str, now: float
) -> None:
    """Mark each event as seen at a status, given as (id, status)."""
    with transaction(connection):
        connection.executemany(
            """INSERT INTO acks (event_id, status, at, note) VALUES (?, ?, ?, ?)
               ON CONFLICT DO UPDATE SET note = excluded.note WHERE excluded.note != ''""",
            [(event_id, status, now, note) for event_id, status in events],
        )


def mute(
    connection: sqlite3.Connection, monitors: Iterable[str], until: float, reason: str
) -> None:
    """Hold back the monitors' notices until a time, in place of any earlier mute."""
    with transaction(connection):
        connection.executemany(
            "INSERT OR REPLACE INTO mutes (monitor, until, reason) VALUES (?, ?, ?)",
            [(monitor, until, reason) for monitor in monitors],
        )


def unmute(connection: sqlite3.Connection, monitors: Iterable[str]) -> None:
    """End the monitors' mutes, which releases what they held back."""
    with transaction(connection):
        connection.executemany("DELETE FROM mutes WHERE monitor = ?", [(m,) for m in monitors])
