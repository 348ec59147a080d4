"""Letting old values and vanished series go, where a feed asks for it."""

import sqlite3

from monitor.store.observations import BEGINNING, SeriesRow, catalogue, frequency_of


def first_retained(row: SeriesRow, seconds: float | None, now: float) -> int:
    """The earliest period that a retention of so many seconds keeps."""
    if seconds is None or row.frequency.unit == "index":
        return BEGINNING
    return row.frequency.period_at(min(row.frequency.timestamp(row.last), now) - seconds)


def prune(conn: sqlite3.Connection, feed: str, seconds: float, now: float) -> None:
    """Delete the values that are more than so many seconds older than their series' newest."""
    for row in catalogue(conn, feed).values():
        if (first := first_retained(row, seconds, now)) > row.first:
            conn.execute(
                "DELETE FROM observations WHERE series_id = ? AND period < ?", (row.id, first)
            )
            conn.execute("UPDATE series SET first = ?, pruned = 1 WHERE id = ?", (first, row.id))


def ask_for_history(conn: sqlite3.Connection, feed: str, seconds: float | None, now: float) -> None:
    """Have the next poll read everything, if the retention would now keep what it once deleted."""
    if any(
        row.pruned and first_retained(row, seconds, now) < row.first
        for row in catalogue(conn, feed).values()
    ):
        conn.execute("UPDATE feeds SET cursor = '{}' WHERE name = ?", (feed,))


def expire(conn: sqlite3.Connection, feed: str, seconds: float | None, now: float) -> bool:
    """Mark the series that have had no value for so long, and no others. Says if any changed."""
    if seconds is None:
        query = "UPDATE series SET expired = 0 WHERE feed = ? AND expired"
        return bool(conn.execute(query, (feed,)).rowcount)
    changed = 0
    codes = conn.execute("SELECT DISTINCT frequency FROM series WHERE feed = ?", (feed,)).fetchall()
    for (code,) in codes:
        frequency = frequency_of(code)
        # Numbered rows have no time but that of their arrival.
        column, limit = "advanced_at", now - seconds
        if frequency.per_year:
            column, limit = "last", frequency.period_at(limit)
        changed += conn.execute(
            "UPDATE series SET expired = NOT expired "
            f"WHERE feed = ? AND frequency = ? AND expired != coalesce({column} < ?, 0)",
            (feed, code, limit),
        ).rowcount
    return bool(changed)
