"""Deleting old values, where a feed asks for it."""

import sqlite3

from monitor.store.observations import catalogue


def prune(conn: sqlite3.Connection, feed: str, seconds: float, now: float) -> None:
    """Delete the values that are more than so many seconds older than their series' newest."""
    for row in catalogue(conn, feed).values():
        if row.frequency.unit == "index":
            continue
        first = row.frequency.period_at(min(row.frequency.timestamp(row.last), now) - seconds)
        if first > row.first:
            conn.execute(
                "DELETE FROM observations WHERE series_id = ? AND period < ?", (row.id, first)
            )
            conn.execute("UPDATE series SET first = ?, pruned = 1 WHERE id = ?", (first, row.id))
