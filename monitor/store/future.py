"""Values dated far in the future. They are stored, but held back from all that reads a series."""

import sqlite3

from monitor.analysis.future import count_timely, latest_plausible
from monitor.store.observations import catalogue, load


def review_held(conn: sqlite3.Connection, feed: str, now: float) -> dict[str, int]:
    """Decide where each series that is marked as `held` ends for now.

    Returns the first period that was let through or taken back, for each series whose end moved.
    """
    moved = {}
    for row in catalogue(conn, feed, held=True).values():
        periods = load(conn, row, held=True).periods
        count = count_timely(periods, latest_plausible(row.frequency, now))
        last = int(periods[count - 1]) if count else row.last
        if count == len(periods):
            conn.execute("UPDATE series SET held = 0 WHERE id = ?", (row.id,))
        if last != row.last:
            conn.execute(
                "UPDATE series SET last = ?, digest = NULL, advanced_at = ? WHERE id = ?",
                (last, now if last > row.last else row.advanced_at, row.id),
            )
            moved[row.name] = min(last, row.last) + 1
    return moved
