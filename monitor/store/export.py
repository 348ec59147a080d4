"""Stored data as rows, each table's header first."""

import sqlite3
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import repeat

import numpy as np

from monitor.store import events as event_table
from monitor.store import forecasts as forecast_tables
from monitor.store import queries
from monitor.store.observations import SeriesRow, catalogue, load

Rows = Iterator[Sequence[object]]
# Whether a series is wanted, by its name.
Choice = Callable[[str], bool]

_EVENT_COLUMNS = (
    *("id", "series", "monitor", "kind", "direction", "status", "onset", "detected"),
    *("before", "after", "detectors", "message", "ends", "check"),
)
_FORECAST_COLUMNS = (
    *("series", "origin", "time", "horizon", "model"),
    *(*forecast_tables.PATH_COLUMNS, "outcome"),
)


def moment(timestamp: float | None) -> str | None:
    """Unix seconds as RFC 3339, in UTC."""
    return None if timestamp is None else f"{np.datetime64(int(timestamp), 's')}Z"


def names(conn: sqlite3.Connection, table: str) -> list[queries.Name]:
    """What a table's series can be chosen by."""
    if table in ("events", "forecasts"):
        return queries.known_names(conn)
    return [queries.Name(row.name, row.title) for _, row in _stored_series(conn)] + [
        queries.Name(name, "") for name, row in _named_series(conn) if name != row.name
    ]


def _named_series(conn: sqlite3.Connection) -> list[tuple[str, SeriesRow]]:
    stored = list(_stored_series(conn))
    uses = Counter(row.name for _, row in stored)
    return [
        (row.name if uses[row.name] == 1 else f"{feed}/{row.name}", row) for feed, row in stored
    ]


def _observations(conn: sqlite3.Connection, wanted: Choice) -> Rows:
    yield "series", "time", "value"
    for name, row in _named_series(conn):
        if wanted(name) or wanted(row.name):
            series = load(conn, row, held=True)
            times = row.frequency.format_all(series.periods)
            yield from zip(repeat(name), times, series.values.tolist())


def _revisions(conn: sqlite3.Connection, wanted: Choice) -> Rows:
    yield "feed", "series", "time", "revision", "value", "arrived", "published", "linked"
    query = (
        "SELECT period, revision, value, arrived, published, linked FROM observations "
        "WHERE series_id = ? ORDER BY period, revision"
    )
    for feed, row in _stored_series(conn):
        if wanted(row.name) or wanted(f"{feed}/{row.name}"):
            for period, revision, value, arrived, published, linked in conn.execute(
                query, (row.id,)
            ):
                key = (feed, row.name, row.frequency.format(period), revision)
                yield *key, value, moment(arrived), moment(published), linked


def _events(conn: sqlite3.Connection, wanted: Choice) -> Rows:
    yield _EVENT_COLUMNS
    for stored in event_table.events(conn):
        if wanted(stored.event.series):
            record = stored.record() | {"detectors": " ".join(stored.event.detectors)}
            yield [record.get(column) for column in _EVENT_COLUMNS]


def _forecasts(conn: sqlite3.Connection, wanted: Choice) -> Rows:
    yield _FORECAST_COLUMNS
    for watch in queries.watches(conn):
        if wanted(watch.name):
            for record in forecast_tables.history(conn, watch.name, watch.frequency):
                yield [record[column] for column in _FORECAST_COLUMNS]


def _stored_series(conn: sqlite3.Connection) -> Iterator[tuple[str, SeriesRow]]:
    for (feed,) in conn.execute("SELECT DISTINCT feed FROM series ORDER BY feed").fetchall():
        for row in catalogue(conn, feed).values():
            yield feed, row


TABLES: dict[str, Callable[[sqlite3.Connection, Choice], Rows]] = {
    "observations": _observations,
    "revisions": _revisions,
    "events": _events,
    "forecasts": _forecasts,
}
