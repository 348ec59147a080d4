"""Reading stored series, as they stand or as they were known at some time."""

import json
import sqlite3
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from feeds.periods import Frequency
from feeds.series import Location, Series

# Earlier than any period.
BEGINNING = -(2**62)

frequency_of = cache(Frequency.from_code)
_ROW = np.dtype([("period", np.int64), ("value", np.float64)])


class SeriesRow(NamedTuple):
    """What is stored about a series, apart from its values."""

    id: int
    name: str
    frequency: Frequency
    unit: str
    title: str
    transform_code: int | None
    first: int
    # The last period with a value that is not held back.
    last: int
    digest: bytes | None
    # When a newer period last arrived, the first load aside.
    advanced_at: float | None
    # Seconds from the end of each recent period to its arrival.
    delays: tuple[float, ...]
    # Whether retention has removed its oldest values.
    pruned: bool
    # Whether its feed was changed and no longer has it.
    retired: bool
    # Whether it has values after `last`, which are held back for their dates.
    held: bool
    # Whether its feed was changed, and has yet to show that it is still the same series.
    unchecked: bool
    # Whether its source did not list it in the last poll.
    missing: bool
    # Whether it has had no value for its feed's `expire_after`.
    expired: bool
    location: Location | None


_COLUMNS = ", ".join(SeriesRow._fields)


def catalogue(
    conn: sqlite3.Connection, feed: str, name: str | None = None, held: bool = False
) -> dict[str, SeriesRow]:
    """A feed's stored series in the order of their arrival: all, the named one, or the `held`."""
    where = "feed = :feed" + " AND name = :name" * (name is not None) + " AND held" * held
    query = f"SELECT {_COLUMNS} FROM series WHERE {where} ORDER BY id"
    rows = map(_decoded, conn.execute(query, {"feed": feed, "name": name}))
    return {row.name: row for row in rows}


def _decoded(stored: tuple) -> SeriesRow:
    values = list(stored)
    values[2], values[10] = frequency_of(values[2]), _delays(values[10])
    values[-1] = values[-1] and Location(*json.loads(values[-1]))
    return SeriesRow._make(values)


@lru_cache(maxsize=1024)  # A feed's series mostly arrive together.
def _delays(text: str) -> tuple[float, ...]:
    return tuple(json.loads(text))


def series_names(conn: sqlite3.Connection, feed: str) -> list[str]:
    """The names of a feed's stored series."""
    return [name for name, row in catalogue(conn, feed).items() if not row.retired]


def load(
    conn: sqlite3.Connection,
    row: SeriesRow,
    first: int = BEGINNING,
    as_of: float | None = None,
    linked: bool = True,
    held: bool = False,
) -> Series:
    """The values in force from period `first`, now or at the time `as_of`.

    Without `linked`, values from before a change of base stay as they were published.
    With `held`, those that are held back are included.
    """
    query = "SELECT period, value FROM observations WHERE series_id = ? AND period >= ?"
    arguments: tuple = (row.id, first)
    if as_of is not None:
        query += " AND coalesce(published, arrived) <= ?"
        arguments += (as_of,)
    if row.held and not held:
        query += " AND period <= ?"
        arguments += (row.last,)
    if not linked:
        query += " AND NOT linked"
    rows = np.fromiter(conn.execute(f"{query} ORDER BY period, revision", arguments), dtype=_ROW)
    in_force = ~np.isnan(rows["value"])
    in_force[:-1] &= rows["period"][:-1] != rows["period"][1:]
    periods, values = rows["period"][in_force], rows["value"][in_force]
    return Series(row.name, row.frequency, periods, values, row.unit, row.title, row.transform_code)
