"""The watched series that have a place, and how each stands."""

import json
import sqlite3
from typing import NamedTuple

from feeds.series import Location

# The gravest first.
STATES = ("confirmed", "warning", "failing", "stale", "warming_up", "quiet")


class Located(NamedTuple):
    name: str
    monitor: str
    # The feed's name for the series, or for the first column of a joint one.
    source: str
    location: Location
    state: str
    # Of its gravest open event, or else its error.
    message: str | None

    @property
    def severity(self) -> int:
        """From 0 for quiet to 5 for confirmed."""
        return len(STATES) - 1 - STATES.index(self.state)


def located(conn: sqlite3.Connection) -> list[Located]:
    """In the order of their names."""
    if not conn.execute("SELECT 1 FROM series WHERE location IS NOT NULL LIMIT 1").fetchone():
        return []
    rows = conn.execute(
        """SELECT w.name, w.monitor, s.name, s.location,
               coalesce(e.status, CASE WHEN w.error IS NOT NULL THEN 'failing'
                   WHEN stale THEN 'stale' WHEN warming_up THEN 'warming_up' ELSE 'quiet' END),
               coalesce(e.message, w.error)
           FROM watches AS w
           CROSS JOIN series AS s
               ON s.feed = w.feed AND s.name = json_extract(recipe, '$.series[0]')
           LEFT JOIN events AS e ON e.id = (
               SELECT id FROM events WHERE series = w.name AND open
               AND kind NOT IN ('feed', 'stale') AND status IN ('confirmed', 'warning')
               ORDER BY status, detected DESC LIMIT 1
           )
           WHERE s.location IS NOT NULL ORDER BY w.name"""
    )
    return [
        Located(name, monitor, source, Location(*json.loads(place)), state, message)
        for name, monitor, source, place, state, message in rows
    ]
