"""The receivers that have a queue in the outbox."""

import sqlite3
from collections.abc import Sequence
from typing import NamedTuple


class Identity(NamedTuple):
    """What tells one receiver from another."""

    name: str
    # Whether the user gave the name.
    named: bool
    type: str
    # A hash.
    address: str


def stored_receivers(conn: sqlite3.Connection) -> tuple[dict[int, Identity], set[int]]:
    """Every receiver by the id of its queue, the configured first; and the ids of those."""
    rows = conn.execute(
        "SELECT id, active, name, named, type, address FROM receivers ORDER BY active DESC, id"
    ).fetchall()
    return {row[0]: Identity(*row[2:]) for row in rows}, {row[0] for row in rows if row[1]}


def activate(
    conn: sqlite3.Connection, receivers: Sequence[tuple[int | None, Identity]]
) -> list[int]:
    """Make these the configured receivers, and return their ids. One without an id gets a queue."""
    conn.execute("UPDATE receivers SET active = 0")
    return [
        conn.execute(
            """INSERT INTO receivers (id, name, named, type, address, active)
               VALUES (?, ?, ?, ?, ?, 1)
               ON CONFLICT (id) DO UPDATE SET name = excluded.name, named = excluded.named,
                   type = excluded.type, address = excluded.address, active = 1
               RETURNING id""",
            (id, *identity),
        ).fetchall()[0][0]
        for id, identity in receivers
    ]
