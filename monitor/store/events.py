"""Stored events, each with its latest status."""

import json
import math
import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any

from feeds.periods import Frequency
from monitor.model.event import REGIME_KINDS, Event

# The kinds that are resolved, where a shift is confirmed or retracted.
ALERT_KINDS = ("stale", "feed", "band", "quality")
# The events of a series or feed that is no longer configured stay stored, but are not current.
# Written with OR, it would have SQLite go through every watch to find a few events.
CURRENT = """iif(e.kind = 'feed',
    e.series IN (SELECT name FROM feeds), e.series IN (SELECT name FROM watches))"""


@dataclass(frozen=True)
class StoredEvent:
    event: Event
    # Empty for a feed's alert.
    monitor: str
    opened_at: float
    # When its status last changed.
    updated_at: float
    # Undecided, unresolved, or confirmed and still recent.
    open: bool
    # The statuses handed to the outbox. History that was only stored has none.
    sent: tuple[str, ...] = ()
    # The id by which the series' state knows it, which a revision can change.
    step_id: str | None = None
    # Found by an earlier detector, or before a rebase: that a re-run differs does not disprove it.
    inherited: bool = False
    # Those of its series' source.
    labels: dict[str, str] = field(default_factory=dict)

    def record(self) -> dict[str, object]:
        """The public form, as `events --json` prints it."""
        labels = {"labels": self.labels} if self.labels else {}
        return {**self.event.record(), "monitor": self.monitor or None, **labels}


_EVENT_COLUMNS = [f.name for f in fields(Event)]
_OWN_COLUMNS = [f.name for f in fields(StoredEvent)][1:]
_COLUMNS = [*_EVENT_COLUMNS, *_OWN_COLUMNS]
# `check` is a word of SQL's own.
_QUOTED = ", ".join(f'"{column}"' for column in _COLUMNS)
_LISTS = ("detectors", "columns", "sent")


def events(
    conn: sqlite3.Connection,
    series: str | None = None,
    monitor: str | None = None,
    id: str | None = None,
    open: bool | None = None,
) -> list[StoredEvent]:
    """The events that match, in the order in which they were stored."""
    given = {"series": series, "monitor": monitor, "id": id, "open": open}
    wanted = {column: value for column, value in given.items() if value is not None}
    where = " AND ".join(f"{column} = :{column}" for column in wanted) or "1"
    return select(conn, where, wanted)


def select(conn: sqlite3.Connection, where: str, arguments: Any = ()) -> list[StoredEvent]:
    """The events that meet an SQL condition."""
    query = f"SELECT {_QUOTED} FROM events WHERE {where} ORDER BY opened_at, rowid"
    return [_decoded(row) for row in conn.execute(query, arguments)]


def shifts_in_play(
    conn: sqlite3.Connection, series: str, monitor: str, after: int, step_ids: list[str]
) -> list[StoredEvent]:
    """A watch's shifts that were detected after a period, are undecided, or have these step ids.

    So are the inherited ones that the present state has not found.
    """
    return select(
        conn,
        f"series = ?1 AND monitor = ?2 AND kind IN {REGIME_KINDS} "
        "AND (detected > ?3 OR status = 'warning' OR inherited AND step_id IS NULL "
        "OR step_id IN (SELECT value FROM json_each(?4)))",
        (series, monitor, after, json.dumps(step_ids)),
    )


def inherited_warnings(conn: sqlite3.Connection) -> set[str]:
    """The series with an inherited warning that the present state has not found."""
    query = """SELECT series FROM events
               WHERE open AND status = 'warning' AND inherited AND step_id IS NULL"""
    return {series for (series,) in conn.execute(query)}


def future_alerts(conn: sqlite3.Connection, feed: str) -> list[StoredEvent]:
    """The open alerts about future dates in a feed's watches."""
    of_feed = "EXISTS (SELECT 1 FROM watches WHERE name = series AND feed = ?)"
    return select(conn, f"""open AND "check" = 'future' AND {of_feed}""", (feed,))


def abandoned(conn: sqlite3.Connection) -> list[StoredEvent]:
    """The open events of series that their monitors no longer watch."""
    watched = "SELECT 1 FROM watches AS w WHERE name = series AND w.monitor = events.monitor"
    return select(conn, f"open AND kind != 'feed' AND NOT EXISTS ({watched})")


def inherit(conn: sqlite3.Connection, series: str) -> None:
    """Mark a series' shifts as inherited, before its state is built anew."""
    conn.execute(
        "UPDATE events SET inherited = 1, step_id = NULL "
        f"WHERE series = ? AND kind IN {REGIME_KINDS}",
        (series,),
    )


def transfer(conn: sqlite3.Connection, old: tuple[str, str], new: tuple[str, str]) -> None:
    """Give the events of one series and monitor to another."""
    query = "UPDATE events SET series = ?, monitor = ? WHERE series = ? AND monitor = ?"
    conn.execute(query, (*new, *old))


def former_monitors(conn: sqlite3.Connection, series: str) -> list[str]:
    """The monitors that have events of this series, and are no longer configured."""
    query = """SELECT DISTINCT monitor FROM events WHERE series = ? AND kind != 'feed'
               AND monitor NOT IN (SELECT name FROM monitors)"""
    return [monitor for (monitor,) in conn.execute(query, (series,))]


def exists(conn: sqlite3.Connection, id: str) -> bool:
    """Whether an event has this id."""
    return conn.execute("SELECT 1 FROM events WHERE id = ?", (id,)).fetchone() is not None


def save(conn: sqlite3.Connection, changed: Iterable[StoredEvent]) -> None:
    """Add the events, or replace those with the same id."""
    values = ", ".join(f":{column}" for column in _COLUMNS)
    conn.executemany(
        f"INSERT INTO events ({_QUOTED}) VALUES ({values}) "
        f"ON CONFLICT (id) DO UPDATE SET ({_QUOTED}) = ({values})",
        map(_encoded, changed),
    )


def delete(conn: sqlite3.Connection, id: str) -> None:
    """Remove an event."""
    conn.execute("DELETE FROM events WHERE id = ?", (id,))


def close(conn: sqlite3.Connection, id: str) -> None:
    """Mark an event as no longer current."""
    conn.execute("UPDATE events SET open = 0 WHERE id = ?", (id,))


def close_episode(conn: sqlite3.Connection, end: str) -> None:
    """Close the shift that the stored event `end` names, and those confirmed between the two."""
    conn.execute(
        f"""UPDATE events SET open = 0, ended_by = ?1 WHERE ended_by IS NULL AND id IN (
            SELECT e.id FROM events last
            JOIN events first ON first.id = last.ends
            JOIN events e ON e.series = last.series AND e.monitor = last.monitor
            WHERE last.id = ?1 AND e.id != ?1 AND (e.id = first.id
                OR e.status = 'confirmed' AND e.kind IN {REGIME_KINDS} AND e.ends IS NULL
                AND e.detected BETWEEN first.detected AND last.detected))""",
        (end,),
    )


def close_confirmed(conn: sqlite3.Connection, periods: int, before: float, surely: float) -> None:
    """Close the shifts confirmed `before` a time and so many periods ago, or before `surely`."""
    conn.execute(
        "UPDATE events SET open = 0 WHERE open AND status = 'confirmed' AND updated_at < ? AND "
        "(updated_at < ? OR decided + ? <= (SELECT newest FROM watches WHERE name = series))",
        (before, surely, periods),
    )


def _encoded(stored: StoredEvent) -> dict[str, object]:
    row = {**vars(stored.event), **vars(stored), "frequency": stored.event.frequency.code}
    row.update({column: json.dumps(row[column]) for column in (*_LISTS, "labels")})
    row["interval"] = stored.event.interval and json.dumps(stored.event.interval)
    row["evidence"] = finite_json(stored.event.evidence)
    return row


def finite_json(numbers: dict[str, float]) -> str:
    """The numbers as JSON, without those for which JSON has no spelling."""
    return json.dumps({name: value for name, value in numbers.items() if math.isfinite(value)})


def _decoded(values: tuple) -> StoredEvent:
    row = dict(zip(_COLUMNS, values, strict=True))
    row.update({column: tuple(json.loads(row[column])) for column in _LISTS})
    row["frequency"] = Frequency.from_code(row["frequency"])
    row["evidence"], row["labels"] = json.loads(row["evidence"]), json.loads(row["labels"])
    row["interval"] = row["interval"] and tuple(json.loads(row["interval"]))
    row["open"], row["inherited"] = bool(row["open"]), bool(row["inherited"])
    event = Event(**{column: row.pop(column) for column in _EVENT_COLUMNS})
    return StoredEvent(event, **row)
