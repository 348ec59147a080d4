"""The labels that a source gives its series."""

import json
import sqlite3
from collections.abc import Sequence

from feeds.series import Series

# For a row of `watches`, as JSON. A joint watch has no one source, and so no labels.
OF_WATCH = """coalesce((SELECT s.labels FROM series AS s
    WHERE s.feed = watches.feed AND s.name = watches.source), '{}')"""


def store_labels(conn: sqlite3.Connection, feed: str, read: Sequence[Series]) -> None:
    """Bring the labels of stored series up to date."""
    query = "SELECT name, labels FROM series WHERE feed = ? AND labels != '{}'"
    stored = dict(conn.execute(query, (feed,))) if read else {}
    given = {s.name: json.dumps(dict(s.labels)) for s in read if s.labels or s.name in stored}
    conn.executemany(
        "UPDATE series SET labels = ? WHERE feed = ? AND name = ?",
        [(labels, feed, name) for name, labels in given.items() if labels != stored.get(name)],
    )


def watch_labels(conn: sqlite3.Connection, name: str, monitor: str) -> dict[str, str]:
    """The labels of a watch's source."""
    query = f"SELECT {OF_WATCH} FROM watches WHERE name = ? AND monitor = ?"
    found = conn.execute(query, (name, monitor)).fetchone()
    return json.loads(found[0]) if found else {}
