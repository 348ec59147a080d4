"""Searching and paging the watched series and the events."""

import json
import sqlite3
from collections.abc import Iterable, Mapping
from typing import Any

from monitor.model.event import REGIME_KINDS, Event
from monitor.store import events, queries
from monitor.store.events import CURRENT, StoredEvent
from monitor.store.queries import WatchRow

_OPEN = "events WHERE open AND kind NOT IN ('feed', 'stale')"

# The states by which series can be chosen, each with its SQL condition.
STATES = {
    "open": f"name IN (SELECT series FROM {_OPEN})",
    "trending": "slope != 0",
    "stale": "stale",
    "failing": "error IS NOT NULL",
    "warming_up": "warming_up AND error IS NULL",
}
# Confirmed shifts, then warnings, each with the latest first; then trouble, trends, the quiet.
_ORDER = f"""
    CASE WHEN {STATES["open"]} THEN (
        SELECT max((status = 'confirmed') * 1e10 + updated_at) FROM {_OPEN} AND series = name
    ) END DESC,
    error IS NULL, stale DESC, coalesce(slope, 0) = 0, name COLLATE NOCASE, name"""
_TEXT = "name || ' ' || title || ' ' || monitor || ' ' || feed"
# SQLite folds the case of ASCII letters only, so other texts are handed to Python.
_FOLDED = f"iif(length({_TEXT}) = length(CAST({_TEXT} AS BLOB)), lower({_TEXT}), casefold({_TEXT}))"
_HAS_WORDS = f"""NOT EXISTS (
    WITH words AS MATERIALIZED (SELECT value AS word FROM json_each(:words))
    SELECT 1 FROM words WHERE NOT instr({_FOLDED}, word)
)"""


def count_states(conn: sqlite3.Connection) -> dict[str, int]:
    """How many series there are in each state, and in `all`."""
    sums = ", ".join(f"count(*) FILTER (WHERE {condition})" for condition in STATES.values())
    counts = conn.execute(f"SELECT count(*), {sums} FROM watches").fetchone()
    return dict(zip(("all", *STATES), counts, strict=True))


def find_series(
    conn: sqlite3.Connection, search: str, states: list[str], limit: int, offset: int
) -> tuple[int, list[WatchRow]]:
    """How many series match, and one page of them with the open events first.

    Each word of `search` must be in the name, title, monitor or feed.
    """
    conn.create_function("casefold", 1, str.casefold, deterministic=True)
    words = sorted(set(search.casefold().split()))
    where = " OR ".join(STATES[state] for state in set(states)) or "1"
    source = f"watches WHERE {where}"
    arguments = {"words": json.dumps(words), "limit": limit, "offset": offset}
    if words:  # Searching is slow, so it is done once for both the count and the page.
        query = f"SELECT json_group_array(rowid) FROM watches WHERE ({where}) AND {_HAS_WORDS}"
        (arguments["found"],) = conn.execute(query, arguments).fetchone()
        source = "watches WHERE rowid IN (SELECT value FROM json_each(:found))"
    (total,) = conn.execute(f"SELECT count(*) FROM {source}", arguments).fetchone()
    page = f"SELECT name FROM {source} ORDER BY {_ORDER} LIMIT :limit OFFSET :offset"
    names = conn.execute(page, arguments).fetchall()
    return total, [queries.watches(conn, name)[0] for (name,) in names]


def open_events(stored: Iterable[StoredEvent]) -> list[Event]:
    """The open events among those of a series: the latest shift first, then the rest."""
    opened = [s.event for s in stored if s.open and s.event.kind != "feed"]
    return sorted(
        opened, key=lambda e: (e.kind not in REGIME_KINDS, e.kind == "stale", -e.detected)
    )


def find_events(
    conn: sqlite3.Connection,
    among: Mapping[str, list[Any]],
    onsets: tuple[int | None, int | None],
    limit: int,
    offset: int,
) -> tuple[int, list[StoredEvent]]:
    """How many events match, and one page of them with the latest news first.

    `among` gives the values that a column may have; an empty list allows any.
    """
    wanted = {column: json.dumps(values) for column, values in among.items() if values}
    conditions = [f"{column} IN (SELECT value FROM json_each(:{column}))" for column in wanted]
    if "series" in wanted:
        # A feed's events carry its name as their `series`, and a series may share that name.
        conditions.append("kind != 'feed'")
    conditions.append("onset BETWEEN coalesce(:first, onset) AND coalesce(:last, onset)")
    source = f"events e WHERE {CURRENT} AND {' AND '.join(conditions)}"
    arguments = {**wanted, "first": onsets[0], "last": onsets[1], "limit": limit, "offset": offset}
    (total,) = conn.execute(f"SELECT count(*) FROM {source}", arguments).fetchone()
    order = "ORDER BY updated_at DESC, detected DESC, id LIMIT :limit OFFSET :offset"
    page = events.select(conn, f"id IN (SELECT id FROM {source} {order})", arguments)
    return total, sorted(page, key=lambda s: (-s.updated_at, -s.event.detected, s.event.id))
