"""The stations' differences from their neighbours, a row for each station and block of periods.

A row holds the station's values too. They are what the next block is learned from, so they
outlast a feed's retention by the length of that window.
"""

import json
import sqlite3
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from detectors.arrays import Array, Indices
from monitor.store.observations import BEGINNING

# The layers of a row, each with a number for each period.
VALUE, DIFFERENCE, PRESENT, AGREEING = range(LAYERS := 4)
# The id under which a region's mean is kept.
REGION = 0


def members_digest(conn: sqlite3.Connection, network: str) -> str | None:
    """Of the members that the network was last worked out for; None if it never was."""
    found = conn.execute("SELECT members FROM networks WHERE key = ?", (network,)).fetchone()
    return found and found[0]


def set_members_digest(conn: sqlite3.Connection, network: str, digest: str) -> None:
    query = "INSERT INTO networks VALUES (?1, ?2) ON CONFLICT DO UPDATE SET members = ?2"
    conn.execute(query, (network, digest))


def forget_unused(conn: sqlite3.Connection) -> None:
    """Remove the networks that no watch reads."""
    conn.execute(
        "DELETE FROM networks WHERE key NOT IN "
        "(SELECT used.value FROM watches, json_each(recipe, '$.networks') AS used)"
    )


def members(conn: sqlite3.Connection, network: str, ids: Collection[int]) -> set[int]:
    """Those of the series that have rows in the network."""
    rows = conn.execute(
        "SELECT value FROM json_each(?) WHERE EXISTS "
        "(SELECT 1 FROM differences WHERE network = ? AND series_id = value)",
        (json.dumps(list(ids)), network),
    )
    return {series for (series,) in rows}


def blocks(
    conn: sqlite3.Connection, network: str, series: int, first: int = BEGINNING
) -> tuple[Indices, Array]:
    """The periods of the blocks that reach `first` or later, and their layers."""
    rows = conn.execute(
        "SELECT last, layers FROM differences WHERE network = ? AND series_id = ? AND last >= ? "
        "ORDER BY last",
        (network, series, first),
    ).fetchall()
    if not rows:
        return np.zeros(0, dtype=np.int64), np.zeros((LAYERS, 0))
    lasts, blobs = zip(*rows, strict=True)
    layers = np.frombuffer(b"".join(blobs), "<f8").reshape(len(rows), LAYERS, -1)
    periods = np.array(lasts)[:, None] + np.arange(1 - layers.shape[2], 1)
    return periods.ravel(), np.hstack(list(layers))


def save(
    conn: sqlite3.Connection, network: str, rows: Iterable[tuple[int, int, Array, Sequence[int]]]
) -> None:
    """Each row is a series' id, a block's last period, its layers, and the neighbours' ids."""
    conn.executemany(
        "INSERT OR REPLACE INTO differences VALUES (?, ?, ?, ?, ?)",
        (
            (network, series, last, layers.astype("<f8").tobytes(), json.dumps(neighbours))
            for series, last, layers, neighbours in rows
        ),
    )


def prune(conn: sqlite3.Connection, network: str, ids: Iterable[int], first: int) -> None:
    """Delete these series' blocks that end before period `first`."""
    query = "DELETE FROM differences WHERE network = ? AND series_id = ? AND last < ?"
    conn.executemany(query, ((network, series, first) for series in ids))


def latest_neighbours(conn: sqlite3.Connection, network: str, series: int) -> list[str]:
    """The names of a station's neighbours in its last block that has any, weightiest first."""
    rows = conn.execute(
        """SELECT s.name FROM json_each((
               SELECT neighbours FROM differences WHERE network = ? AND series_id = ?
               AND neighbours != '[]' ORDER BY last DESC LIMIT 1
           )) AS n JOIN series AS s ON s.id = n.value ORDER BY n.key""",
        (network, series),
    )
    return [name for (name,) in rows]
