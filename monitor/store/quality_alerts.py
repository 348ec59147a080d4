"""The stored alerts about bad values."""

import sqlite3

from monitor.store.events import StoredEvent, select


def of_watch(conn: sqlite3.Connection, series: str, monitor: str) -> list[StoredEvent]:
    """Those that the screen raised, oldest first."""
    where = """series = ? AND monitor = ? AND kind = 'quality' AND "check" != 'future'"""
    return select(conn, where, (series, monitor))


def first_change_of_unit(conn: sqlite3.Connection, series: str, frequency: str) -> int | None:
    """The period from which the series has had values in another unit, if it has."""
    query = """SELECT min(onset) FROM events WHERE series = ? AND frequency = ?
               AND "check" = 'unit'"""
    return conn.execute(query, (series, frequency)).fetchone()[0]


def close_old(conn: sqlite3.Connection, before: float) -> None:
    """A single bad value that nobody corrects stops being current, though it stays left out."""
    query = """UPDATE events SET open = 0 WHERE open AND "check" = 'spike' AND updated_at < ?"""
    conn.execute(query, (before,))
