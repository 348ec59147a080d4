"""Writing the configured feeds and monitors, and how their polls went."""

import json
import sqlite3
from collections.abc import Mapping
from typing import Any


def replace_feeds(conn: sqlite3.Connection, types: Mapping[str, str]) -> list[str]:
    """Store the feeds, given as name and type, without errors. Returns those that are gone."""
    conn.executemany(
        "INSERT INTO feeds (name, type) VALUES (?1, ?2) "
        "ON CONFLICT DO UPDATE SET type = ?2, error = NULL",
        types.items(),
    )
    return _delete_others(conn, "feeds", list(types))


def replace_monitors(
    conn: sqlite3.Connection, monitors: Mapping[str, tuple[str, Mapping[str, str]]]
) -> list[str]:
    """Store each monitor's feed and labels, without errors. Returns those that are gone."""
    conn.executemany(
        "INSERT INTO monitors (name, feed, labels) VALUES (?1, ?2, ?3) "
        "ON CONFLICT DO UPDATE SET feed = ?2, labels = ?3, error = NULL",
        [(name, feed, json.dumps(labels)) for name, (feed, labels) in monitors.items()],
    )
    return _delete_others(conn, "monitors", list(monitors))


def _delete_others(conn: sqlite3.Connection, table: str, kept: list[str]) -> list[str]:
    query = f"DELETE FROM {table} WHERE name NOT IN (SELECT value FROM json_each(?)) RETURNING name"
    return [name for (name,) in conn.execute(query, (json.dumps(kept),))]


def set_monitor_error(conn: sqlite3.Connection, monitor: str, error: str | None) -> bool:
    """Says whether that changed anything."""
    query = "UPDATE monitors SET error = ?1 WHERE name = ?2 AND error IS NOT ?1"
    return bool(conn.execute(query, (error, monitor)).rowcount)


def cursor(conn: sqlite3.Connection, feed: str, fingerprint: str) -> dict[str, Any] | None:
    """Where the last poll left off; None if it was made under other settings, or never."""
    query = "SELECT cursor FROM feeds WHERE name = ? AND fingerprint = ?"
    found = conn.execute(query, (feed, fingerprint)).fetchone()
    return json.loads(found[0]) if found else None


def save_cursor(
    conn: sqlite3.Connection, feed: str, fingerprint: str, position: Mapping[str, Any]
) -> None:
    """Store where a poll under the settings with this fingerprint left off."""
    query = "UPDATE feeds SET cursor = ?, fingerprint = ? WHERE name = ?"
    conn.execute(query, (json.dumps(position), fingerprint, feed))


def all_polled(conn: sqlite3.Connection) -> bool:
    """Whether every feed has been polled at least once."""
    return not conn.execute("SELECT 1 FROM feeds WHERE polled_at IS NULL").fetchone()


def count_poll(
    conn: sqlite3.Connection,
    feed: str,
    now: float,
    seconds: float,
    error: str | None,
    next_poll: float,
) -> None:
    """Record a poll that took so many seconds."""
    conn.execute(
        "UPDATE feeds SET up = :up, polled_at = :now, error = :error, seconds = :seconds, "
        "succeeded_at = iif(:up, :now, succeeded_at), failures = iif(:up, 0, failures + 1), "
        "polls = polls + 1, errors = errors + (NOT :up), next_poll = :next WHERE name = :feed",
        {
            "up": not error,
            "now": now,
            "error": error,
            "seconds": seconds,
            "feed": feed,
            "next": next_poll,
        },
    )
