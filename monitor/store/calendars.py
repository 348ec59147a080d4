"""One series keeps one calendar, though each poll infers its frequency anew."""

import sqlite3
from dataclasses import replace

import numpy as np

from feeds.periods import BUSINESS_DAILY, DAILY, Frequency
from feeds.series import Series
from monitor.store.observations import SeriesRow, load

# So few dates do not show their frequency.
_FEW = 3
_LONG_WEEKEND = np.timedelta64(3, "D")


def shared_frequency(
    conn: sqlite3.Connection, row: SeriesRow, incoming: Series
) -> Frequency | None:
    """The frequency that holds the stored values and the new, or None if it has really changed."""
    old, new = row.frequency, incoming.frequency
    if "index" in (old.unit, new.unit):
        return None
    if _fits(incoming, old) and (len(incoming) <= _FEW or {old, new} == {DAILY, BUSINESS_DAILY}):
        return old
    if (old, new) == (BUSINESS_DAILY, DAILY):
        return new
    stored = load(conn, row)
    return new if len(stored) <= _FEW and _fits(stored, new) else None


def renumber(conn: sqlite3.Connection, row: SeriesRow, frequency: Frequency) -> None:
    """Give a stored series the periods of another frequency."""
    values = conn.execute("SELECT * FROM observations WHERE series_id = ?", (row.id,)).fetchall()
    periods = frequency.periods_of(row.frequency.starts([v[1] for v in values])).tolist()
    conn.execute("DELETE FROM observations WHERE series_id = ?", (row.id,))
    conn.executemany(
        "INSERT INTO observations VALUES (?, ?, ?, ?, ?, ?, ?)",
        ((row.id, period, *v[2:]) for period, v in zip(periods, values, strict=True)),
    )
    conn.execute(
        "UPDATE series SET frequency = ?, first = ?, last = ?, digest = NULL, held = 1 "
        "WHERE id = ?",
        (frequency.code, min(periods), max(periods), row.id),
    )


def in_frequency(series: Series, frequency: Frequency) -> Series:
    """The series with each value in the period of the other frequency that holds its date."""
    periods = frequency.periods_of(series.frequency.starts(series.periods))
    return replace(series, frequency=frequency, periods=periods)


def _fits(series: Series, frequency: Frequency) -> bool:
    """Whether each date stands for a period of its own: its start, or the end of its month."""
    times = series.frequency.starts(series.periods)
    periods = frequency.periods_of(times)
    fits = frequency.starts(periods) == times
    if frequency.unit == "month" and series.frequency.unit in ("day", "business"):
        fits |= frequency.starts(periods + 1) - times <= _LONG_WEEKEND
    return bool(fits.all() and (np.diff(periods) > 0).all())
