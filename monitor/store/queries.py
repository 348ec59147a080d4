"""The present state of feeds, monitors and watched series, for reports."""

import json
import sqlite3
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from feeds.periods import Frequency
from monitor.model.summary import Summary


class Name(NamedTuple):
    """What a series can be chosen by."""

    name: str
    title: str


@dataclass(frozen=True)
class FeedRow:
    name: str
    type: str
    # None before the first poll.
    up: bool | None
    polled_at: float | None
    succeeded_at: float | None
    # Failed polls in a row.
    failures: int
    error: str | None
    polls: int
    errors: int
    # How long the last poll took.
    seconds: float | None
    # When the next one is planned.
    next_poll: float | None


@dataclass(frozen=True)
class MonitorRow:
    name: str
    feed: str
    labels: dict[str, str]
    error: str | None


@dataclass(frozen=True)
class _Watched:
    name: str
    monitor: str
    feed: str
    title: str
    unit: str
    frequency: Frequency
    error: str | None
    updated_at: float | None
    # The latest period with data.
    newest: int | None
    stale_at: float | None
    stale: bool


@dataclass(frozen=True)
class WatchRow(Summary, _Watched):
    """A watched series. `period`, `value`, `mean` and `sd` are of the transformed series."""


_DECODERS: dict[str, Callable[[Any], Any]] = {
    "up": bool,
    "stale": bool,
    "warming_up": bool,
    "labels": json.loads,
    "scores": json.loads,
    "frequency": Frequency.from_code,
}


def feeds(conn: sqlite3.Connection, name: str | None = None) -> list[FeedRow]:
    """The configured feeds by name, or the one with this name."""
    return _rows(conn, FeedRow, "feeds", name)


def monitors(conn: sqlite3.Connection) -> list[MonitorRow]:
    """The configured monitors, by name."""
    return _rows(conn, MonitorRow, "monitors")


def watches(conn: sqlite3.Connection, name: str | None = None) -> list[WatchRow]:
    """The watched series by name, or the one with this name."""
    return _rows(conn, WatchRow, "watches", name)


def missing_series(conn: sqlite3.Connection) -> dict[str, list[str]]:
    """For each watch that has any, the series that their source did not list in the last poll."""
    rows = conn.execute(
        """SELECT w.name, s.name FROM watches AS w, json_each(recipe, '$.series') AS own
           CROSS JOIN series AS s ON s.feed = w.feed AND s.name = own.value WHERE missing"""
    )
    missing: dict[str, list[str]] = {}
    for watch, series in rows:
        missing.setdefault(watch, []).append(series)
    return missing


def known_names(conn: sqlite3.Connection) -> list[Name]:
    """The names under which events are or may be stored: those watched now, and earlier ones."""
    query = """SELECT name, max(title) FROM
        (SELECT name, title FROM watches UNION SELECT series, '' FROM events) GROUP BY name"""
    return list(map(Name._make, conn.execute(query)))


def _rows(conn: sqlite3.Connection, kind: type, table: str, name: str | None = None) -> list[Any]:
    columns = [field.name for field in fields(kind)]
    where, arguments = ("", ()) if name is None else ("WHERE name = ?", (name,))
    rows = conn.execute(
        f"SELECT {', '.join(columns)} FROM {table} {where} ORDER BY name", arguments
    )
    return [kind(*map(_decoded, columns, row)) for row in rows]


def _decoded(column: str, value: object) -> object:
    return _DECODERS[column](value) if column in _DECODERS and value is not None else value
