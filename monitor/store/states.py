"""Detector states and their checkpoints, and the summaries that go with them."""

import sqlite3
from collections.abc import Sequence
from dataclasses import fields
from typing import Literal, NamedTuple

from monitor.model.summary import Summary
from monitor.store.bulk import for_rows, update_rows
from monitor.store.events import finite_json
from monitor.store.observations import BEGINNING

# The latest state, or an earlier one from which revisions are run again.
Slot = Literal["state", "checkpoint"]

_SUMMARY_COLUMNS = ("name", "due", "updated_at", "newest", *(f.name for f in fields(Summary)))


class DueWatch(NamedTuple):
    """A watch with changes that detection has not seen, and how far its states reach."""

    name: str
    monitor: str
    source: str
    recipe: str
    frequency: str
    title: str
    due: int
    fingerprint: str
    state_fingerprint: str | None
    state_period: int | None
    checkpoint_period: int | None
    # Observations since the checkpoint.
    behind: int | None
    id_salt: str | None


class Stepped(NamedTuple):
    """A watch after a step."""

    name: str
    fingerprint: str
    period: int | None
    behind: int
    state: bytes
    summary: Summary
    # The new checkpoint and its period; None to keep the one that there is.
    checkpoint: tuple[bytes | None, int | None] | None


def due_watches(conn: sqlite3.Connection, most: int) -> list[DueWatch]:
    """The watches to step: those with new values before those with whole histories."""
    rows = conn.execute(
        """SELECT name, monitor, source, recipe, frequency, title, due, w.fingerprint,
               s.fingerprint, s.period, checkpoint_period, behind, id_salt
           FROM watches AS w LEFT JOIN states AS s USING (name)
           WHERE name IN (
               SELECT name FROM watches WHERE due IS NOT NULL AND error IS NULL
               ORDER BY due = ?1, name LIMIT ?2
           ) ORDER BY due = ?1, name""",
        (BEGINNING, most),
    )
    return list(map(DueWatch._make, rows))


def load(conn: sqlite3.Connection, name: str, slot: Slot) -> bytes:
    """One of a watch's stored states."""
    return conn.execute(f"SELECT state FROM {slot}s WHERE name = ?", (name,)).fetchone()[0]


def delete(conn: sqlite3.Connection, name: str) -> None:
    """Have a watch's states rebuilt from its observations."""
    conn.execute("DELETE FROM states WHERE name = ?", (name,))


def save(conn: sqlite3.Connection, stepped: Sequence[Stepped], now: float) -> None:
    """Store the states and summaries. The watches are then no longer due."""
    for_rows(
        conn,
        """INSERT INTO states (name, fingerprint, period, behind, state) {rows}
           ON CONFLICT DO UPDATE SET (fingerprint, period, behind, state)
               = (excluded.fingerprint, excluded.period, excluded.behind, excluded.state)""",
        [(s.name, s.fingerprint, s.period, s.behind, s.state) for s in stepped],
    )
    moved = [(s.name, *s.checkpoint) for s in stepped if s.checkpoint]
    for_rows(conn, "REPLACE INTO checkpoints {rows}", [(name, state) for name, state, _ in moved])
    update_rows(
        conn, "states", ("name", "checkpoint_period"), [(name, at) for name, _, at in moved]
    )
    summaries = [(s.name, None, now, s.period, *_encoded(s.summary)) for s in stepped]
    update_rows(conn, "watches", _SUMMARY_COLUMNS, summaries)


def _encoded(summary: Summary) -> list[object]:
    return list((vars(summary) | {"scores": finite_json(summary.scores)}).values())
