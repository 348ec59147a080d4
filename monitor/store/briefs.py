"""What only a brief asks of the database."""

import math
from sqlite3 import Connection

import numpy as np

from detectors.arrays import Array
from monitor.analysis.forecasts.rolling import RollingForecast
from monitor.model.forecast_path import PATH_COLUMNS
from monitor.model.forecast_settings import Band


def before_latest(conn: Connection, feed: str, name: str) -> float | None:
    """The moment before the series' latest period came; None if it came with the first load."""
    query = """SELECT min(coalesce(published, arrived)) FILTER (WHERE period = last),
                      min(coalesce(published, arrived)) FILTER (WHERE period < last)
               FROM series JOIN observations ON series_id = id WHERE feed = ? AND name = ?"""
    latest, earlier = conn.execute(query, (feed, name)).fetchone()
    if latest is None or earlier is None or earlier >= latest:
        return None
    return math.nextafter(latest, -math.inf)


def expected(conn: Connection, name: str, period: int) -> Array | None:
    """The forecast for the period that was stored a period before it."""
    row = conn.execute(
        f"SELECT {', '.join(PATH_COLUMNS)} FROM forecasts"
        " WHERE series = ? AND period = ? AND horizon = 1",
        (name, period),
    ).fetchone()
    return None if row is None else np.array(row)


def forecast(conn: Connection, name: str) -> tuple[RollingForecast, str, Band | None] | None:
    """The present forecast, its model, and the band that it is held to."""
    row = conn.execute(
        "SELECT origin, path, reserve, model, band FROM forecast_state"
        " WHERE series = ? AND path IS NOT NULL",
        (name,),
    ).fetchone()
    if row is None:
        return None
    *blobs, model, band = row
    return RollingForecast.from_blobs(*blobs), model, band and Band.model_validate_json(band)
