"""Values dated far in the future. They are stored, but held back from all that reads a series."""

import sqlite3

import numpy as np

from detectors.arrays import Indices
from feeds.periods import DAY_SECONDS, Frequency
from monitor.store.observations import catalogue, load

# A time zone, or a period named by its end, can put an honest date a little ahead of the clock.
_LEEWAY_SECONDS = 2 * DAY_SECONDS
# A long weekend. A mistyped year jumps further on any calendar up to the quarterly one.
_LONGEST_STEP = 4


def latest_plausible(frequency: Frequency, now: float) -> float:
    """The last period that may have a value by now."""
    return frequency.period_at(now + _LEEWAY_SECONDS) + 1 if frequency.per_year else np.inf


def count_timely(periods: Indices, latest: float) -> int:
    """How many periods come before the first that jumps beyond the `latest` plausible one.

    Values that run on without a jump are projections, or the clock is wrong: no date is mistyped.
    """
    if not len(periods) or periods[-1] <= latest:
        return len(periods)
    jumps = np.flatnonzero((periods[1:] > latest) & (np.diff(periods) > _LONGEST_STEP))
    return int(jumps[0]) + 1 if len(jumps) else len(periods)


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
