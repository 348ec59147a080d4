"""One statement for many rows."""

import sqlite3
from collections.abc import Sequence
from itertools import chain

ROWS_AT_ONCE = 500


def for_rows(conn: sqlite3.Connection, sql: str, rows: Sequence[tuple]) -> list[tuple]:
    """Run a statement with `VALUES` and the rows in place of `{rows}`, and return what it selects.

    `executemany` gives up the GIL at each row, which is slow beside a busy thread.
    """
    selected: list[tuple] = []
    for first in range(0, len(rows), ROWS_AT_ONCE):
        part = rows[first : first + ROWS_AT_ONCE]
        marks = ", ".join([f"({', '.join('?' * len(part[0]))})"] * len(part))
        selected += conn.execute(sql.format(rows=f"VALUES {marks}"), [*chain.from_iterable(part)])
    return selected


def update_rows(
    conn: sqlite3.Connection, table: str, columns: Sequence[str], rows: Sequence[tuple]
) -> None:
    """Set columns of the rows that are there. The first column is their key."""
    key, *others = (f"{name} = column{number}" for number, name in enumerate(columns, start=1))
    for_rows(conn, f"UPDATE {table} SET {', '.join(others)} FROM ({{rows}}) WHERE {key}", rows)
