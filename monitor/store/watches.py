"""The watched series as the daemon keeps them: their input, what is due, and staleness."""

import sqlite3
from collections.abc import Sequence
from typing import NamedTuple

from monitor.store.bulk import update_rows


class Definition(NamedTuple):
    """What a watch reads, and what it waits for."""

    name: str
    monitor: str
    feed: str
    # The feed's name for the series; empty if joint.
    source: str
    recipe: str
    fingerprint: str
    title: str
    unit: str
    frequency: str
    # The earliest changed period that detection has not seen.
    due: int | None
    stale_at: float | None
    # What its events' ids are made from, if not its monitor's present name.
    id_salt: str | None


class Staleness(NamedTuple):
    """Whether a watch's data are overdue."""

    name: str
    monitor: str
    frequency: str
    newest: int | None
    stale: bool
    stale_at: float
    created_at: float


_DEFINITION = ", ".join(Definition._fields)
_STALENESS = ", ".join(Staleness._fields)


def definitions(conn: sqlite3.Connection, monitor: str | None = None) -> list[Definition]:
    """Every watch, or those of one monitor."""
    where, arguments = ("", ()) if monitor is None else ("WHERE monitor = ?", (monitor,))
    rows = conn.execute(f"SELECT {_DEFINITION} FROM watches {where}", arguments)
    return list(map(Definition._make, rows))


def count(conn: sqlite3.Connection, feed: str) -> int:
    """How many watches a feed has."""
    return conn.execute("SELECT count(*) FROM watches WHERE feed = ?", (feed,)).fetchone()[0]


def exists(conn: sqlite3.Connection, name: str) -> bool:
    """Whether a watch has this name."""
    return conn.execute("SELECT 1 FROM watches WHERE name = ?", (name,)).fetchone() is not None


def save(conn: sqlite3.Connection, watch: Definition, now: float) -> None:
    """Add a watch, or redefine the one of this name and forget its error."""
    marks = ", ".join(f"?{number}" for number in range(1, len(watch) + 1))
    conn.execute(
        f"INSERT INTO watches ({_DEFINITION}, created_at) VALUES ({marks}, ?) "
        f"ON CONFLICT DO UPDATE SET ({_DEFINITION}, error) = ({marks}, NULL)",
        (*watch, now),
    )


def transfer(conn: sqlite3.Connection, name: str, monitor: str) -> None:
    """Give a watch to another monitor. Its state stays valid, and a mute goes with it."""
    conn.execute(
        "INSERT OR IGNORE INTO mutes (monitor, until, reason) SELECT ?, until, reason FROM mutes "
        "WHERE monitor = (SELECT monitor FROM watches WHERE name = ?)",
        (monitor, name),
    )
    query = "UPDATE watches SET id_salt = coalesce(id_salt, monitor), monitor = ? WHERE name = ?"
    conn.execute(query, (monitor, name))


def newest(conn: sqlite3.Connection, feed: str) -> dict[str, int | None]:
    """The newest period of a feed's watches, by the code of their frequency."""
    query = "SELECT frequency, max(newest) FROM watches WHERE feed = ? GROUP BY frequency"
    return dict(conn.execute(query, (feed,)))


def delete(conn: sqlite3.Connection, name: str) -> None:
    """Remove a watch and its state."""
    conn.execute("DELETE FROM watches WHERE name = ?", (name,))


def mark_due(
    conn: sqlite3.Connection, changed: Sequence[tuple[str, int | None, float | None]]
) -> None:
    """Set `due` and `stale_at` of the named watches, and forget their errors."""
    rows = [(*row, None) for row in changed]
    update_rows(conn, "watches", ("name", "due", "stale_at", "error"), rows)


def set_error(conn: sqlite3.Connection, name: str, error: str) -> None:
    """Set a watch aside until its data or settings change."""
    conn.execute("UPDATE watches SET error = ? WHERE name = ?", (error, name))


def forget_errors(conn: sqlite3.Connection) -> None:
    """Let every watch that was set aside be tried again."""
    conn.execute("UPDATE watches SET error = NULL WHERE error IS NOT NULL")


def update_staleness(
    conn: sqlite3.Connection, feed: str, now: float, answered: bool
) -> list[Staleness]:
    """Mark a feed's watches as fresh, or as stale if it `answered`. Returns those that changed."""
    rows = conn.execute(
        "UPDATE watches SET stale = NOT stale "
        "WHERE feed = ?1 AND due IS NULL AND stale != coalesce(stale_at < ?2, 0) "
        f"AND (stale OR ?3) RETURNING {_STALENESS}",
        (feed, now, answered),
    )
    return list(map(Staleness._make, rows))


def stale_with_new_data(conn: sqlite3.Connection, feed: str) -> list[Staleness]:
    """The watches whose data have changed since their open `stale` alert was raised."""
    rows = conn.execute(
        f"SELECT {_STALENESS} FROM watches AS w WHERE feed = ? AND stale_at IS NOT NULL AND EXISTS "
        "(SELECT 1 FROM events WHERE series = name AND open AND kind = 'stale' "
        "AND w.updated_at > opened_at)",
        (feed,),
    )
    return list(map(Staleness._make, rows))
