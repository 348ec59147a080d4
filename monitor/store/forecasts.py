"""The stored forecasts, and what is read from them. The caller holds any transaction."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from sqlite3 import Connection

import numpy as np
from numpy.typing import NDArray

from feeds.periods import Frequency
from monitor.model.forecast_path import PATH_COLUMNS, path_records


@dataclass(frozen=True)
class Latest:
    """A series' present forecast, and the record of its stored one-step forecasts."""

    origin: int
    model: str
    # Why the chosen model, or a part of its input, was not used.
    fallback: str | None
    # Unix seconds of the last refit.
    fitted: float
    # Row i is period origin + 1 + i; the columns are PATH_COLUMNS.
    path: NDArray[np.float64]
    outside_band: bool | None
    scored: int
    rmse: float | None
    coverage80: float | None
    coverage95: float | None

    def records(self, name: str, frequency: Frequency) -> list[dict[str, object]]:
        """The public form, as `forecast --json` prints it."""
        return path_records(name, frequency, self.origin, self.model, self.path, self.fallback)


def latest(conn: Connection, name: str | None = None) -> dict[str, Latest]:
    """The present forecast of every series, or of one."""
    # One row for all: sqlite3 gives up the GIL at each row, which is slow beside a busy thread.
    (packed,) = conn.execute(
        "SELECT json_group_array(json_array(series, origin, model, fallback, fitted, hex(path),"
        " outside_band, scored, squared_error, covered80, covered95))"
        " FROM forecast_state WHERE path IS NOT NULL" + ("" if name is None else " AND series = ?"),
        () if name is None else (name,),
    ).fetchone()
    return {
        series: Latest(
            origin,
            model,
            fallback,
            fitted,
            np.frombuffer(bytes.fromhex(path), "<f8").reshape(-1, len(PATH_COLUMNS)),
            None if outside is None else bool(outside),
            scored,
            math.sqrt(squared / scored) if scored else None,
            in80 / scored if scored else None,
            in95 / scored if scored else None,
        )
        for series, origin, model, fallback, fitted, path, outside, scored, squared, in80, in95 in (
            json.loads(packed)
        )
    }


def scores(conn: Connection, name: str) -> list[dict[str, float]]:
    """For each horizon, how the stored forecasts fared against their outcomes."""
    rows = conn.execute(
        "SELECT horizon, count(*), avg((outcome - value) * (outcome - value)),"
        " avg(abs(outcome - value)), avg(outcome BETWEEN lo80 AND hi80),"
        " avg(outcome BETWEEN lo95 AND hi95)"
        " FROM forecasts WHERE series = ? AND outcome IS NOT NULL GROUP BY horizon",
        (name,),
    )
    keys = ("horizon", "count", "rmse", "mae", "coverage80", "coverage95")
    return [
        dict(zip(keys, (horizon, count, math.sqrt(squared), *rest), strict=True))
        for horizon, count, squared, *rest in rows
    ]


def history(conn: Connection, name: str, frequency: Frequency) -> Iterator[dict[str, object]]:
    """Every stored forecast of a series, by origin, with its outcome where that has arrived."""
    keys = ("horizon", "model", *PATH_COLUMNS, "outcome")
    rows = conn.execute(
        f"SELECT period - horizon AS origin, period, {', '.join(keys)} FROM forecasts"
        " WHERE series = ? ORDER BY origin, horizon",
        (name,),
    )
    for origin, period, *rest in rows:
        times = {"origin": frequency.format(origin), "time": frequency.format(period)}
        yield {"series": name, **times, **dict(zip(keys, rest, strict=True))}


def forget(conn: Connection, name: str) -> None:
    """Delete all that is stored about a series' forecasts."""
    conn.execute("DELETE FROM forecasts WHERE series = ?", (name,))
    conn.execute("DELETE FROM forecast_state WHERE series = ?", (name,))
