"""Storing what a poll brought: which series each is, and what about it is new."""

import hashlib
import json
import sqlite3
from dataclasses import replace
from functools import cache

import numpy as np

from detectors.arrays import Indices
from feeds.periods import Frequency
from feeds.series import Reading, Series, Vintages
from monitor.store.bulk import update_rows
from monitor.store.calendars import in_frequency, renumber, shared_frequency
from monitor.store.future import count_timely, latest_plausible, review_held
from monitor.store.labels import store_labels
from monitor.store.observations import BEGINNING, SeriesRow, catalogue, load
from monitor.store.rebase import closes_jump, is_restated, rebase_factor, would_splice
from monitor.store.retention import first_retained
from monitor.store.revisions import Appender, Changes, differences

_DELAYS_KEPT = 7
_DESCRIBED = (
    *("id", "unit", "title", "transform_code", "first", "last"),
    *("digest", "advanced_at", "delays", "retired", "held"),
)


def store_reading(
    conn: sqlite3.Connection,
    feed: str,
    reading: Reading,
    now: float,
    reconfigured: bool = False,
    retention: float | None = None,
) -> Changes:
    """Store what is new, within the caller's transaction.

    A `reconfigured` feed is read whole, if need be over several polls. Once it has been, the
    series that it lacks are retired.
    """
    if reconfigured:
        conn.execute("UPDATE series SET unchecked = 1 WHERE feed = ?", (feed,))
    writer = _Writer(conn, feed, now, retention)
    rows = catalogue(conn, feed) if reading.series else {}
    for series in reading.series:
        writer.store(rows.get(series.name), series, reading.vintages.get(series.name))
    writer.flush()
    store_labels(conn, feed, reading.series)
    changes = writer.changes
    changes.relisted |= _locate(conn, feed, reading.series)
    if not reading.failures:
        changes.relisted |= _retire_unchecked(conn, feed)
    if reading.listed is not None:
        conn.execute(
            "UPDATE series SET missing = NOT missing "
            "WHERE feed = ? AND missing = (name IN (SELECT value FROM json_each(?)))",
            (feed, json.dumps(list(reading.listed))),
        )
    for name, period in review_held(conn, feed, now).items():
        changes.since[name] = min(period, changes.since.get(name, period))
    return changes


def _locate(conn: sqlite3.Connection, feed: str, found: list[Series]) -> bool:
    """Store where the stations are. Says whether that is news."""
    query = "UPDATE series SET location = ?3 WHERE feed = ?1 AND name = ?2 AND location IS NOT ?3"
    places = [
        (feed, series.name, json.dumps(series.location)) for series in found if series.location
    ]
    return bool(places) and conn.executemany(query, places).rowcount > 0


def _retire_unchecked(conn: sqlite3.Connection, feed: str) -> bool:
    """Says whether there were any. A feed that has yet to bring anything retires nothing."""
    query = """UPDATE series SET retired = 1 WHERE feed = ?1 AND unchecked AND NOT retired
               AND EXISTS (SELECT 1 FROM series WHERE feed = ?1 AND NOT unchecked)"""
    return bool(conn.execute(query, (feed,)).rowcount)


class _Writer:
    def __init__(
        self, conn: sqlite3.Connection, feed: str, now: float, retention: float | None
    ) -> None:
        self._conn, self._feed, self._now, self._retention = conn, feed, now, retention
        self._latest = cache(lambda frequency: latest_plausible(frequency, now))
        self.changes = Changes()
        self._values = Appender(conn, now, self.changes)
        # Rows of `series`, which wait to be written with others.
        self._descriptions: list[tuple] = []

    def flush(self) -> None:
        self._values.flush()
        update_rows(self._conn, "series", _DESCRIBED, self._descriptions)
        self._descriptions = []

    def store(self, row: SeriesRow | None, series: Series, vintages: Vintages | None) -> None:
        if not len(series):
            return
        if np.count_nonzero(np.isinf(series.values)):
            series = replace(
                series, values=np.where(np.isinf(series.values), np.nan, series.values)
            )
        if row and series.frequency != row.frequency:
            if frequency := shared_frequency(self._conn, row, series):
                row = self._recalendared(row, frequency)
                series, vintages = in_frequency(series, frequency), None
            elif row.unchecked:
                self._archive(row)
                row = None
            else:
                self.changes.failures.append(
                    f"{series.name} was {row.frequency.name} and is now {series.frequency.name}; "
                    "if that is right, give the feed a new name"
                )
                return
        if row and row.unchecked:
            if would_splice(load(self._conn, row), series):
                self._archive(row)
                row = None
            else:
                self._conn.execute("UPDATE series SET unchecked = 0 WHERE id = ?", (row.id,))
        if row is None:
            self._first_load(series, vintages)
            return
        if row.pruned:
            row, series = self._retained(row, series)
        if len(series):
            self._update(row, series, vintages)

    def _retained(self, row: SeriesRow, series: Series) -> tuple[SeriesRow, Series]:
        """The part of a series that retention keeps, which may be more than it once did."""
        if series.periods[0] >= row.first:
            return row, series
        series = series.between(min(first_retained(row, self._retention, self._now), row.first))
        if len(series.between(last=row.first - 1).known()):
            row = row._replace(first=int(series.periods[0]), digest=None)
            if self._retention is None:
                self._conn.execute("UPDATE series SET pruned = 0 WHERE id = ?", (row.id,))
                self.changes.restated.add(row.name)
        return row, series

    def _first_load(self, series: Series, vintages: Vintages | None) -> None:
        if not len(known := series.known()):
            return
        first, last = int(known.periods[0]), int(known.periods[-1])
        described = (series.frequency.code, series.unit, series.title, series.transform_code)
        held = count_timely(known.periods, self._latest(series.frequency)) < len(known)
        self._conn.execute(
            "INSERT INTO series (feed, name, frequency, unit, title, transform_code, first, last, "
            "digest, held) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (self._feed, series.name, *described, first, last, _digest(series, last), held),
        )
        row = catalogue(self._conn, self._feed, series.name)[series.name]
        if vintages:
            self._values.add_vintages(row, vintages)
            self._values.revise(row, differences(load(self._conn, row), series))
        else:
            self._values.fill(row, known)
        self.changes.since[series.name], self.changes.relisted = BEGINNING, True

    def _update(self, row: SeriesRow, series: Series, vintages: Vintages | None) -> None:
        first = int(series.periods[0])
        fresh = (series if first > row.last else series.between(row.last + 1)).known()
        before = load(self._conn, row, first) if vintages else series
        if vintages and self._values.add_vintages(row, vintages):
            stored = load(self._conn, row, first, linked=False, held=True)
            self._values.revise(row, differences(stored, series))
            self._note_restatement(row, before, series)
        else:
            # Reading the whole file again is the common case, and the digest saves loading it.
            if first <= row.last and _digest(series, row.last) != row.digest:
                stored = load(self._conn, row, first, linked=False)
                past = series.between(last=row.last)
                self._link(row, stored, past.known())
                self._note_restatement(row, stored, past)
                self._values.revise(row, differences(stored, past))
            if row.held:
                fresh = self._against_held(row, series)
            self._values.add(row, fresh)
            self.changes.added += len(fresh.known() if row.held else fresh)
        self._describe(row, series, fresh.periods)

    def _note_restatement(self, row: SeriesRow, stored: Series, incoming: Series) -> None:
        # If older values remain as they were, this is a correction and not a new base.
        if is_restated(stored, incoming) and not len(
            load(self._conn, row).between(last=int(incoming.periods[0]) - 1)
        ):
            self.changes.restated.add(row.name)

    def _against_held(self, row: SeriesRow, series: Series) -> Series:
        """What a reading changes after the series' last period.

        A mistyped date is mended by removing it, so here a period that is left out is withdrawn.
        """
        held, later = load(self._conn, row, row.last + 1, held=True), series.between(row.last + 1)
        if series.periods[-1] >= row.last:
            periods = np.union1d(held.periods, later.periods)
            values = np.full(len(periods), np.nan)
            values[periods.searchsorted(later.periods)] = later.values
            later = replace(later, periods=periods, values=values)
        return differences(held, later)

    def _describe(self, row: SeriesRow, series: Series, fresh: Indices) -> None:
        """Bring a series' row up to date. `fresh` are the changed periods after its last."""
        described = (series.unit or row.unit, series.title or row.title)
        if row.retired or described != (row.unit, row.title):
            self.changes.relisted = True
        elif row.name not in self.changes.since:
            return
        last, advanced_at, delays = row.last, row.advanced_at, row.delays
        # Where a series with such dates ends is left to `review_held`.
        held = row.held or self._may_hold(row, fresh)
        if len(fresh) and not held:
            delay = self._now - row.frequency.timestamp(row.last + 2)
            last, advanced_at = int(fresh[-1]), self._now
            delays = (*delays, round(delay))[-_DELAYS_KEPT:]
        elif not held:
            last = self._last_in_force(row)
        code = row.transform_code if series.transform_code is None else series.transform_code
        span = (min(row.first, int(series.periods[0])), last)
        arrivals = (_digest(series, last), advanced_at, json.dumps(delays))
        self._descriptions.append((row.id, *described, code, *span, *arrivals, False, held))
        self.changes.since.setdefault(row.name, last + 1)

    def _may_hold(self, row: SeriesRow, fresh: Indices) -> bool:
        latest = self._latest(row.frequency)
        if not len(fresh):
            return row.last > latest
        return int(fresh[-1]) > latest and count_timely(np.r_[row.last, fresh], latest) <= len(
            fresh
        )

    def _last_in_force(self, row: SeriesRow) -> int:
        """The last period that has a value, now that later ones may have been withdrawn."""
        self.flush()
        if len(load(self._conn, row, row.last)):
            return row.last
        periods = load(self._conn, row).periods
        return int(periods[-1]) if len(periods) else row.last

    def _link(self, row: SeriesRow, stored: Series, incoming: Series) -> None:
        """Carry the history that a rebased reading leaves out over to the new base."""
        if not len(incoming) or incoming.periods[0] <= row.first:
            return
        if not (factor := rebase_factor(stored, incoming)):
            return
        first = int(incoming.periods[0])
        earlier = load(self._conn, row).between(last=first - 1)
        if len(earlier) and closes_jump(earlier.values[-1], incoming.values[0], factor):
            self._values.revise(row, replace(earlier, values=earlier.values * factor), linked=True)
            self.changes.restated.add(row.name)
            self.changes.notes.append(
                f"{row.name} has a new base; its values before {row.frequency.format(first)} "
                f"were linked to it with the factor {factor:.6g}"
            )

    def _recalendared(self, row: SeriesRow, frequency: Frequency) -> SeriesRow:
        if frequency == row.frequency:
            return row
        renumber(self._conn, row, frequency)
        self.changes.since[row.name], self.changes.relisted = BEGINNING, True
        return catalogue(self._conn, self._feed, row.name)[row.name]

    def _archive(self, row: SeriesRow) -> None:
        name = f"{row.name} ({row.frequency.name}, {row.id})"
        self._conn.execute("UPDATE series SET name = ?, retired = 1 WHERE id = ?", (name, row.id))
        self.changes.relisted = True
        self.changes.notes.append(
            f"{row.name} is now another series; its old values are in {name!r}"
        )


def _digest(series: Series, last: int) -> bytes:
    count = series.periods.searchsorted(last, "right")
    return hashlib.sha256(
        series.periods[:count].tobytes() + series.values[:count].tobytes()
    ).digest()
