"""Writing values. They are only ever added: a revision is a further row."""

import sqlite3
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import chain

import numpy as np

from feeds.series import Series, Vintages
from monitor.store.bulk import ROWS_AT_ONCE, for_rows
from monitor.store.observations import SeriesRow

_ROWS_PER_STATEMENT = 100
# Each row becomes the next revision of its period, which a statement must not hold twice.
_ADD = """INSERT INTO observations SELECT column1, column2, (
    SELECT coalesce(max(revision) + 1, 0) FROM observations
    WHERE series_id = column1 AND period = column2
), column3, column4, column5, column6 FROM ({rows})"""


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


class Appender:
    """Adds rows to `observations`, many at a time, and counts them in `changes`."""

    def __init__(self, conn: sqlite3.Connection, now: float, changes: Changes) -> None:
        self._conn, self._now, self.changes = conn, now, changes
        self._values: list[tuple] = []

    def flush(self) -> None:
        for_rows(self._conn, _ADD, self._values)
        self._values = []

    def fill(self, row: SeriesRow, series: Series) -> None:
        """The quickest way to store the values of a series that has none yet."""
        pairs = zip(series.periods.tolist(), series.values.tolist(), strict=True)
        cells = list(chain.from_iterable(pairs))
        for start in range(0, len(cells), 2 * _ROWS_PER_STATEMENT):
            part = cells[start : start + 2 * _ROWS_PER_STATEMENT]
            self._conn.execute(_fill_statement(len(part) // 2), [row.id, self._now, *part])
        self.changes.added += len(series)

    def add(self, row: SeriesRow, series: Series, linked: bool = False) -> None:
        periods = series.periods.tolist()
        pairs = zip(periods, series.values.tolist(), strict=True)
        self._values += [(row.id, *pair, self._now, None, linked) for pair in pairs]
        self._changed(row, periods)
        if len(self._values) >= ROWS_AT_ONCE:
            self.flush()

    def revise(self, row: SeriesRow, series: Series, linked: bool = False) -> None:
        self.add(row, series, linked)
        self.changes.revised += len(series)

    def add_vintages(self, row: SeriesRow, vintages: Vintages) -> bool:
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

    def _changed(self, row: SeriesRow, periods: list[int]) -> None:
        if periods:
            since = self.changes.since
            since[row.name] = min(periods[0], since.get(row.name, periods[0]))


@cache
def _fill_statement(rows: int) -> str:
    """Many rows in a statement are stored twice as fast as one by one."""
    values = (f"(?1, ?{2 * n + 3}, 0, ?{2 * n + 4}, ?2, NULL, 0)" for n in range(rows))
    return f"INSERT INTO observations VALUES {', '.join(values)}"


def differences(stored: Series, incoming: Series) -> Series:
    """The incoming values that are not in force. NaN withdraws a stored value."""
    _, old, new = np.intersect1d(stored.periods, incoming.periods, True, return_indices=True)
    differs = ~np.isnan(incoming.values)
    differs[new] = stored.values[old] != incoming.values[new]
    return replace(incoming, periods=incoming.periods[differs], values=incoming.values[differs])
