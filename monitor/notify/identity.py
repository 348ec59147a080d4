"""Which stored queue belongs to which configured receiver."""

import sqlite3
from collections.abc import Callable, Sequence
from typing import NamedTuple

from monitor.notify.receivers import Receiver, receiver_names


class _Identity(NamedTuple):
    name: str
    named: bool
    type: str
    address: str


def register(connection: sqlite3.Connection, receivers: Sequence[Receiver]) -> list[int]:
    """Store the configured receivers, and return the id of each one's queue."""
    wanted = [
        _Identity(name, receiver.name is not None, receiver.type, receiver.fingerprint())
        for name, receiver in zip(receiver_names(receivers), receivers, strict=True)
    ]
    rows = connection.execute(
        "SELECT id, active, name, named, type, address FROM receivers ORDER BY active DESC, id"
    ).fetchall()
    ids = _pair(wanted, {row[0]: _Identity(*row[2:]) for row in rows}, {r[0] for r in rows if r[1]})
    connection.execute("UPDATE receivers SET active = 0")
    return [
        connection.execute(
            """INSERT INTO receivers (id, name, named, type, address, active)
               VALUES (?, ?, ?, ?, ?, 1)
               ON CONFLICT (id) DO UPDATE SET name = excluded.name, named = excluded.named,
                   type = excluded.type, address = excluded.address, active = 1
               RETURNING id""",
            (ids.get(identity), *identity),
        ).fetchall()[0][0]
        for identity in wanted
    ]


def _pair(
    wanted: list[_Identity], stored: dict[int, _Identity], active: set[int]
) -> dict[_Identity, int]:
    """By the name that the user gave, then by address, then by elimination."""
    ids: dict[_Identity, int] = {}
    free = dict(stored)

    def pair_where(same: Callable[[_Identity, _Identity], bool]) -> None:
        for new in wanted:
            found = [key for key, old in free.items() if same(new, old)]
            if found and new not in ids:
                ids[new] = found[0]
                del free[found[0]]

    pair_where(lambda new, old: new.named and old.named and new.name == old.name)
    pair_where(lambda new, old: new.address == old.address)
    pair_where(lambda new, old: new.named and new.name == old.name)
    # An address that is itself the secret changes when that is rotated.
    for new in wanted:
        arrived = [other for other in wanted if other not in ids and other.type == new.type]
        left = [
            k for k, old in free.items() if k in active and not old.named and old.type == new.type
        ]
        if arrived == [new] and len(left) == 1:
            ids[new] = left[0]
    return ids
