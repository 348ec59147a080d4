"""Storing what a poll brought. Values are only ever added; a revision is a further row."""

import hashlib
import json
import sqlite3
from dataclasses import dataclass, field, replace
from itertools import repeat

import numpy as np

from feeds.series import Reading, Series, Vintages
from monitor.store.calendars import in_frequency, shared_frequency
from monitor.store.observations import BEGINNING, SeriesRow, catalogue, load
from monitor.store.rebase import rebase_factor

_DELAYS_KEPT = 7
_APPEND = "INSERT INTO observations VALUES (?, ?, 0, ?, ?, NULL, 0)"
_REVISE = """INSERT INTO observations VALUES (?1, ?2, (
    SELECT coalesce(max(revision) + 1, 0) FROM observations WHERE series_id = ?1 AND period = ?2
), ?3, ?4, ?5, ?6)"""


@dataclass
class Changes:
    """What a reading changed."""

    # The earliest changed period of each series that changed.
    since: dict[str, int] = field(default_factory=dict)
    added: int = 0
    revised: int = 0
    notes: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)


def store_reading(
    conn: sqlite3.Connection, feed: str, reading: Reading, now: float, reconfigured: bool = False
) -> Changes:
    """Store what is new, within the caller's transaction.

    The first reading of a `reconfigured` feed is whole, so the series that it lacks are retired.
    """
    writer = _Writer(conn, feed, now, reconfigured)
    if not reading.series:
        return writer.changes
    rows = catalogue(conn, feed)
    for series in reading.series:
        writer.store(rows.pop(series.name, None), series, reading.vintages.get(series.name))
    if reconfigured and not reading.failures:
        conn.executemany(
            "UPDATE series SET retired = 1 WHERE id = ?", [(r.id,) for r in rows.values()]
        )
    return writer.changes


def prune(conn: sqlite3.Connection, feed: str, seconds: float, now: float) -> None:
    """Delete the values that are more than so many seconds older than their series' newest."""
    for row in catalogue(conn, feed).values():
        if row.frequency.unit == "index":
            continue
        first = row.frequency.period_at(min(row.frequency.timestamp(row.last), now) - seconds)
        if first > row.first:
            conn.execute(
                "DELETE FROM observations WHERE series_id = ? AND period < ?", (row.id, first)
            )
            conn.execute("UPDATE series SET first = ?, pruned = 1 WHERE id = ?", (first, row.id))


class _Writer:
    def __init__(self, conn: sqlite3.Connection, feed: str, now: float, reconfigured: bool) -> None:
        self._conn, self._feed, self._now, self._reconfigured = conn, feed, now, reconfigured
        self.changes = Changes()

    def store(self, row: SeriesRow | None, series: Series, vintages: Vintages | None) -> None:
        series = replace(series, values=np.where(np.isinf(series.values), np.nan, series.values))
        known = series.known()
        if row and len(series) and series.frequency != row.frequency:
            tail = self._tail(row)
            if frequency := shared_frequency(tail, series):
                row = self._recalendared(row, in_frequency(tail, frequency))
                series, known = in_frequency(series, frequency), in_frequency(known, frequency)
                vintages = None
            elif self._reconfigured:
                self._archive(row)
                row = None
            else:
                self.changes.failures.append(
                    f"{series.name} was {row.frequency.name} and is now {series.frequency.name}; "
                    "if that is right, give the feed a new name"
                )
                return
        if row is None and len(known):
            self._first_load(series.between(last=known.periods[-1]), vintages)
        elif row and len(series):
            self._update(row, series.between(row.first) if row.pruned else series, vintages)

    def _first_load(self, series: Series, vintages: Vintages | None) -> None:
        first, last = int(series.known().periods[0]), int(series.periods[-1])
        self._conn.execute(
            "INSERT INTO series (feed, name, frequency, unit, title, transform_code, first, last, "
            "digest) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (
                *(self._feed, series.name, series.frequency.code, series.unit, series.title),
                *(series.transform_code, first, last, _digest(series)),
            ),
        )
        row = catalogue(self._conn, self._feed, series.name)[series.name]
        if vintages:
            self._add_vintages(row, vintages)
            self._revise(row, _differences(load(self._conn, row), series))
        else:
            self._append(row, series.known())
        self.changes.since[series.name] = BEGINNING

    def _update(self, row: SeriesRow, series: Series, vintages: Vintages | None) -> None:
        past, fresh = series.between(last=row.last), series.between(row.last + 1).known()
        if vintages and self._add_vintages(row, vintages):
            self._revise(row, _differences(load(self._conn, row, linked=False), series))
        else:
            # Reading the whole file again is the common case, and the digest saves loading it.
            if len(past) and _digest(past) != row.digest:
                stored = load(self._conn, row, int(past.periods[0]), linked=False)
                self._link(row, stored, past.known())
                self._revise(row, _differences(stored, past))
            self._append(row, fresh)
        if len(fresh):
            self._advance(row, int(fresh.periods[-1]))
        described = (series.unit or row.unit, series.title or row.title)
        if series.name in self.changes.since or row.retired or described != (row.unit, row.title):
            whole = series.between(last=int(fresh.periods[-1]) if len(fresh) else row.last)
            self._conn.execute(
                "UPDATE series SET unit = ?, title = ?, transform_code = coalesce(?, "
                "transform_code), first = min(first, ?), digest = ?, retired = 0 WHERE id = ?",
                (
                    *described,
                    series.transform_code,
                    _first(series.known(), row),
                    _digest(whole),
                    row.id,
                ),
            )
            self.changes.since.setdefault(series.name, row.last + 1)

    def _append(self, row: SeriesRow, series: Series) -> None:
        periods, values = series.periods.tolist(), series.values.tolist()
        self._conn.executemany(_APPEND, zip(repeat(row.id), periods, values, repeat(self._now)))
        self.changes.added += len(series)
        self._changed(row, periods)

    def _revise(self, row: SeriesRow, series: Series, linked: bool = False) -> None:
        periods, values = series.periods.tolist(), series.values.tolist()
        self._conn.executemany(
            _REVISE,
            ((row.id, p, v, self._now, None, linked) for p, v in zip(periods, values, strict=True)),
        )
        self.changes.revised += len(series)
        self._changed(row, periods)

    def _add_vintages(self, row: SeriesRow, vintages: Vintages) -> bool:
        """Store the publications that are later than those we have. Says if there were any."""
        known: dict[int, tuple[float, float | None]] = {
            period: (published, value)
            for period, published, value in self._conn.execute(
                "SELECT period, published, value FROM observations "
                "WHERE series_id = ? AND published IS NOT NULL ORDER BY period, revision",
                (row.id,),
            )
        }
        fresh = []
        for index in np.lexsort((vintages.published, vintages.periods)):
            period, published = int(vintages.periods[index]), int(vintages.published[index])
            value = float(vintages.values[index]) if np.isfinite(vintages.values[index]) else None
            time_before, value_before = known.get(period, (-np.inf, None))
            kept = not row.pruned or period >= row.first
            if kept and published > time_before and value != value_before:
                known[period] = (published, value)
                fresh.append((row.id, period, value, self._now, published, False))
        self._conn.executemany(_REVISE, fresh)
        self.changes.added += len(fresh)
        self._changed(row, [values[1] for values in fresh])
        return bool(fresh)

    def _link(self, row: SeriesRow, stored: Series, incoming: Series) -> None:
        """Carry the history that a rebased reading leaves out over to the new base."""
        shared, old, new = np.intersect1d(stored.periods, incoming.periods, return_indices=True)
        if not len(shared) or shared[0] <= row.first or shared[0] > incoming.periods[0]:
            return
        if stored.values[old[0]] == incoming.values[new[0]]:
            return
        earlier = load(self._conn, row).between(last=int(shared[0]) - 1)
        if not len(earlier):
            return
        if factor := rebase_factor(earlier.values[-1], stored.values[old], incoming.values[new]):
            self._revise(row, replace(earlier, values=earlier.values * factor), linked=True)
            self.changes.notes.append(
                f"{row.name} has a new base; its values before {row.frequency.format(shared[0])} "
                f"were linked to it with the factor {factor:.6g}"
            )

    def _advance(self, row: SeriesRow, last: int) -> None:
        delay = self._now - row.frequency.timestamp(row.last + 2)
        self._conn.execute(
            "UPDATE series SET last = ?, advanced_at = ?, delays = ? WHERE id = ?",
            (last, self._now, json.dumps([*row.delays, round(delay)][-_DELAYS_KEPT:]), row.id),
        )

    def _changed(self, row: SeriesRow, periods: list[int]) -> None:
        if periods:
            since = self.changes.since
            since[row.name] = min(periods[0], since.get(row.name, periods[0]))

    def _tail(self, row: SeriesRow) -> Series:
        query = (
            "SELECT DISTINCT period FROM observations WHERE series_id = ? ORDER BY 1 DESC LIMIT 4"
        )
        periods = np.array([p for (p,) in self._conn.execute(query, (row.id,))][::-1], np.int64)
        return Series(row.name, row.frequency, periods, np.zeros(len(periods)))

    def _recalendared(self, row: SeriesRow, tail: Series) -> SeriesRow:
        """Number the stored periods as the tail's frequency does."""
        old, new = row.frequency, tail.frequency
        if new == old:
            return row
        stored = self._conn.execute("SELECT * FROM observations WHERE series_id = ?", (row.id,))
        values = stored.fetchall()
        periods = new.periods_of(old.starts([v[1] for v in values])).tolist()
        self._conn.execute("DELETE FROM observations WHERE series_id = ?", (row.id,))
        self._conn.executemany(
            "INSERT INTO observations VALUES (?, ?, ?, ?, ?, ?, ?)",
            ((row.id, period, *v[2:]) for period, v in zip(periods, values, strict=True)),
        )
        self._conn.execute(
            "UPDATE series SET frequency = ?, first = ?, last = ?, digest = NULL WHERE id = ?",
            (new.code, min(periods), max(periods), row.id),
        )
        self.changes.since[row.name] = BEGINNING
        return catalogue(self._conn, self._feed, row.name)[row.name]

    def _archive(self, row: SeriesRow) -> None:
        name = f"{row.name} ({row.frequency.name}, {row.id})"
        self._conn.execute("UPDATE series SET name = ?, retired = 1 WHERE id = ?", (name, row.id))
        self.changes.notes.append(f"{row.name} has a new frequency; its old values are in {name!r}")


def _first(series: Series, row: SeriesRow) -> int:
    return int(series.periods[0]) if len(series) else row.first


def _differences(stored: Series, incoming: Series) -> Series:
    """The incoming values that are not in force. NaN withdraws a stored value."""
    _, old, new = np.intersect1d(stored.periods, incoming.periods, True, return_indices=True)
    differs = ~np.isnan(incoming.values)
    differs[new] = stored.values[old] != incoming.values[new]
    return replace(incoming, periods=incoming.periods[differs], values=incoming.values[differs])


def _digest(series: Series) -> bytes:
    return hashlib.sha256(series.periods.tobytes() + series.values.tobytes()).digest()[:16]
