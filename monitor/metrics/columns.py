"""Reading a whole table beside a busy daemon."""

import json
import sqlite3
from collections.abc import Iterable
from functools import cache
from typing import Any

from feeds.periods import Frequency


def read_columns(conn: sqlite3.Connection, source: str, /, **columns: str) -> dict[str, list[Any]]:
    """The values of each named SQL expression over the rows of `source`."""
    return unpack_columns(pack_columns(conn, source, **columns))


def pack_columns(conn: sqlite3.Connection, source: str, /, **columns: str) -> str:
    """The columns as one text, which SQLite makes without holding up any other thread.

    Python gives up its interpreter lock for every cell that it fetches, and waits up to 5 ms to
    get it back from a busy thread. So the whole result comes in one cell.
    """
    arrays = ", ".join(f"'{name}', json_group_array({sql})" for name, sql in columns.items())
    return conn.execute(f"SELECT json_object({arrays}) FROM {source}").fetchone()[0]


def unpack_columns(packed: str) -> dict[str, list[Any]]:
    """The values of each column. Real numbers stay text, since they are only to be printed."""
    return json.loads(packed, parse_float=str)


def number(column: str) -> str:
    """SQL for a real number as text, since JSON has no spelling for an infinite one."""
    return f"CAST({column} AS TEXT)"


def timestamps(frequencies: Iterable[str], periods: Iterable[int | None]) -> list[int | None]:
    """When each period starts, given its frequency's code. Numbered rows have no time."""

    @cache
    def start(code: str, period: int | None) -> int | None:
        frequency = Frequency.from_code(code)
        return None if period is None or frequency.unit == "index" else frequency.timestamp(period)

    return list(map(start, frequencies, periods))
