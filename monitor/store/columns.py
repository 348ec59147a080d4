"""Whole tables as columns, for the metrics.

Python gives up its interpreter lock for every cell that it fetches, and waits up to 5 ms to get it
back from a busy thread. So each table comes as one text, which `unpack` turns into columns.
"""

import json
import sqlite3
from typing import Any

from monitor.store.events import CURRENT
from monitor.store.forecasts import PATH_COLUMNS
from monitor.store.labels import OF_WATCH

_STEP_BYTES = 8 * len(PATH_COLUMNS)


def unpack(packed: str) -> dict[str, list[Any]]:
    """The values of each column. Real numbers stay text, since they are only to be printed."""
    return json.loads(packed, parse_float=str)


def watches(conn: sqlite3.Connection, only_failing: bool = False) -> str:
    """The watched series."""
    return _packed(
        conn,
        "watches WHERE error IS NOT NULL" if only_failing else "watches",
        *("name", "monitor", "feed", "frequency", "transform", "newest", "stale", "warming_up"),
        *("regime", "regime_since"),
        **_reals("value", "mean", "sd", "level", "level_lo80", "level_hi80", "pressure", "slope"),
        updated_at="CAST(updated_at AS INT)",
        failing="error IS NOT NULL",
        scores="json(scores)",
        labels=OF_WATCH,
    )


def open_events(conn: sqlite3.Connection) -> str:
    """The open events, each series' latest last. One that reports a return is left out."""
    return _packed(
        conn,
        f"""(SELECT e.*, m.labels AS monitor_labels, a.at IS NOT NULL AS acknowledged
             FROM events e
             LEFT JOIN monitors m ON m.name = e.monitor
             LEFT JOIN acks a ON a.event_id = e.id AND a.status = e.status
             WHERE e.open AND e.ends IS NULL AND {CURRENT} ORDER BY e.series, e.detected)""",
        *("series", "monitor", "kind", "direction", "status"),
        *("acknowledged", "frequency", "onset", "detected"),
        **_reals("before", "after"),
        check_name='"check"',
        labels="json(labels)",
        monitor_labels="json(coalesce(monitor_labels, '{}'))",
    )


def event_counts(conn: sqlite3.Connection) -> str:
    """The number `n` of events of each kind and status."""
    source = f"(SELECT kind, status, count(*) AS n FROM events e WHERE {CURRENT} GROUP BY 1, 2)"
    return _packed(conn, source, "kind", "status", "n")


def forecasts(conn: sqlite3.Connection) -> str:
    """Each forecast's first and last step, in hexadecimal, and how past ones fared."""
    return _packed(
        conn,
        "forecast_state WHERE length(path)",
        *("series", "scored", "outside_band"),
        fallback="fallback IS NOT NULL",
        fitted="CAST(fitted AS INT)",
        steps=f"length(path) / {_STEP_BYTES}",
        first=f"hex(substr(path, 1, {_STEP_BYTES}))",
        last=f"hex(substr(path, -{_STEP_BYTES}))",
        mean_square="CAST(squared_error / scored AS TEXT)",
        coverage80="round(1.0 * covered80 / scored, 6)",
        coverage95="round(1.0 * covered95 / scored, 6)",
    )


def _packed(conn: sqlite3.Connection, source: str, /, *plain: str, **computed: str) -> str:
    columns = {name: name for name in plain} | computed
    arrays = ", ".join(f"'{name}', json_group_array({sql})" for name, sql in columns.items())
    return conn.execute(f"SELECT json_object({arrays}) FROM {source}").fetchone()[0]


def _reals(*columns: str) -> dict[str, str]:
    """Real numbers as text, since JSON has no spelling for an infinite one."""
    return {column: f"CAST({column} AS TEXT)" for column in columns}
