"""Storing what a poll brought. Values are only ever added; a revision is a further row."""

import hashlib
import json
import sqlite3
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import chain

import numpy as np

from detectors.arrays import Indices
from feeds.periods import Frequency
from feeds.series import Reading, Series, Vintages
from monitor.store.bulk import ROWS_AT_ONCE, for_rows, update_rows
from monitor.store.calendars import in_frequency, renumber, shared_frequency
from monitor.store.future import count_timely, latest_plausible, review_held
from monitor.store.observations import BEGINNING, SeriesRow, catalogue, load
from monitor.store.rebase import closes_jump, is_restated, rebase_factor, would_splice
from monitor.store.retention import first_retained

_DELAYS_KEPT = 7
_ROWS_PER_STATEMENT = 100
# Each row becomes the next revision of its period, which a statement must not hold twice.
_ADD = """INSERT INTO observations SELECT column1, column2, (
    SELECT coalesce(max(revision) + 1, 0) FROM observations
    WHERE series_id = column1 AND period = column2
), column3, column4, column5, column6 FROM ({rows})"""
_DESCRIBED = (
    *("id", "unit", "title", "transform_code", "first", "last"),
    *("digest", "advanced_at", "delays", "retired", "held"),
)


@dataclass
class Changes:
    """What a reading changed."""

    # The earliest changed period of each series that changed.
    since: dict[str, int] = field(default_factory=dict)
    added: int = 0
    revised: int = 0
    notes: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    # Whether a series is new or back, or has another frequency, unit or title.
    relisted: bool = False
    # The series whose whole history has a new base or unit, or is back after retention took it.
    restated: set[str] = field(default_factory=set)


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
    changes = writer.changes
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
        # Rows of `observations` and of `series`, which wait to be written with others.
        self._values: list[tuple] = []
        self._descriptions: list[tuple] = []

    def flush(self) -> None:
        for_rows(self._conn, _ADD, self._values)
        update_rows(self._conn, "series", _DESCRIBED, self._descriptions)
        self._values, self._descriptions = [], []

    def store(self, row: SeriesRow | None, series: Series, vintages: Vintages | None) -> None:
        if not len(series):
            return
        if np.isinf(series.values).any():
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
            self._add_vintages(row, vintages)
            self._revise(row, _differences(load(self._conn, row), series))
        else:
            self._fill(row, known)
        self.changes.since[series.name], self.changes.relisted = BEGINNING, True

    def _update(self, row: SeriesRow, series: Series, vintages: Vintages | None) -> None:
        first, fresh = int(series.periods[0]), series.between(row.last + 1).known()
        before = load(self._conn, row, first) if vintages else series
        if vintages and self._add_vintages(row, vintages):
            stored = load(self._conn, row, first, linked=False, held=True)
            self._revise(row, _differences(stored, series))
            self._note_restatement(row, before, series)
        else:
            # Reading the whole file again is the common case, and the digest saves loading it.
            if first <= row.last and _digest(series, row.last) != row.digest:
                stored = load(self._conn, row, first, linked=False)
                past = series.between(last=row.last)
                self._link(row, stored, past.known())
                self._note_restatement(row, stored, past)
                self._revise(row, _differences(stored, past))
            if row.held:
                fresh = self._against_held(row, series)
            self._add(row, fresh)
            self.changes.added += len(fresh.known())
        self._describe(row, series, fresh.periods)

    def _note_restatement(self, row: SeriesRow, stored: Series, incoming: Series) -> None:
        # A reading that leaves older values out mends a stretch, unless they are linked to it.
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
        return _differences(held, later)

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
            delays = [*delays, round(delay)][-_DELAYS_KEPT:]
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

    def _fill(self, row: SeriesRow, series: Series) -> None:
        """The quickest way to store the values of a series that has none yet."""
        pairs = zip(series.periods.tolist(), series.values.tolist(), strict=True)
        cells = list(chain.from_iterable(pairs))
        for start in range(0, len(cells), 2 * _ROWS_PER_STATEMENT):
            part = cells[start : start + 2 * _ROWS_PER_STATEMENT]
            self._conn.execute(_fill_statement(len(part) // 2), [row.id, self._now, *part])
        self.changes.added += len(series)

    def _add(self, row: SeriesRow, series: Series, linked: bool = False) -> None:
        periods = series.periods.tolist()
        pairs = zip(periods, series.values.tolist(), strict=True)
        self._values += [(row.id, *pair, self._now, None, linked) for pair in pairs]
        self._changed(row, periods)
        if len(self._values) >= ROWS_AT_ONCE:
            self.flush()

    def _revise(self, row: SeriesRow, series: Series, linked: bool = False) -> None:
        self._add(row, series, linked)
        self.changes.revised += len(series)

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
        self._conn.executemany(_ADD.format(rows="VALUES (?, ?, ?, ?, ?, ?)"), fresh)
        self.changes.added += len(fresh)
        self._changed(row, [values[1] for values in fresh])
        return bool(fresh)

    def _link(self, row: SeriesRow, stored: Series, incoming: Series) -> None:
        """Carry the history that a rebased reading leaves out over to the new base."""
        if not len(incoming) or incoming.periods[0] <= row.first:
            return
        if not (factor := rebase_factor(stored, incoming)):
            return
        first = int(incoming.periods[0])
        earlier = load(self._conn, row).between(last=first - 1)
        if len(earlier) and closes_jump(earlier.values[-1], incoming.values[0], factor):
            self._revise(row, replace(earlier, values=earlier.values * factor), linked=True)
            self.changes.restated.add(row.name)
            self.changes.notes.append(
                f"{row.name} has a new base; its values before {row.frequency.format(first)} "
                f"were linked to it with the factor {factor:.6g}"
            )

    def _changed(self, row: SeriesRow, periods: list[int]) -> None:
        if periods:
            since = self.changes.since
            since[row.name] = min(periods[0], since.get(row.name, periods[0]))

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


@cache
def _fill_statement(rows: int) -> str:
    """Many rows in a statement are stored twice as fast as one by one."""
    values = (f"(?1, ?{2 * n + 3}, 0, ?{2 * n + 4}, ?2, NULL, 0)" for n in range(rows))
    return f"INSERT INTO observations VALUES {', '.join(values)}"


def _differences(stored: Series, incoming: Series) -> Series:
    """The incoming values that are not in force. NaN withdraws a stored value."""
    _, old, new = np.intersect1d(stored.periods, incoming.periods, True, return_indices=True)
    differs = ~np.isnan(incoming.values)
    differs[new] = stored.values[old] != incoming.values[new]
    return replace(incoming, periods=incoming.periods[differs], values=incoming.values[differs])


def _digest(series: Series, last: int) -> bytes:
    count = series.periods.searchsorted(last, "right")
    return hashlib.sha256(
        series.periods[:count].tobytes() + series.values[:count].tobytes()
    ).digest()
