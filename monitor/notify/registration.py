"""Which stored queue belongs to which configured receiver."""

import sqlite3
from collections.abc import Callable, Sequence

from monitor.notify.receivers import Receiver, receiver_names
from monitor.store.receivers import Identity, activate, stored_receivers


def register(connection: sqlite3.Connection, receivers: Sequence[Receiver]) -> list[int]:
    """Store the configured receivers, and return the id of each one's queue."""
    wanted = [
        Identity(name, receiver.name is not None, receiver.type, receiver.fingerprint())
        for name, receiver in zip(receiver_names(receivers), receivers, strict=True)
    ]
    ids = _pair(wanted, *stored_receivers(connection))
    return activate(connection, [(ids.get(identity), identity) for identity in wanted])


def _pair(
    wanted: list[Identity], stored: dict[int, Identity], active: set[int]
) -> dict[Identity, int]:
    """By the name that the user gave, then by address, then by elimination."""
    ids: dict[Identity, int] = {}
    free = dict(stored)

    def pair_where(same: Callable[[Identity, Identity], bool]) -> None:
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
