"""One scrape, built from the database: values outlive a restart, and removed series vanish."""

import logging
import sqlite3
from contextlib import closing
from pathlib import Path

from prometheus_client import generate_latest

from feeds.errors import InputError
from monitor.metrics.events import event_families
from monitor.metrics.forecasts import forecast_families
from monitor.metrics.health import feed_families, monitor_families, receiver_families
from monitor.metrics.instruments import Instruments
from monitor.metrics.series import failing_series_families, series_families
from monitor.store.database import connect, snapshot

log = logging.getLogger(__name__)

_HEALTH_AND_EVENTS = (feed_families, monitor_families, receiver_families, event_families)
_EACH_SERIES = (series_families, forecast_families)
_FAILING_SERIES = (failing_series_families,)


def scrape(database: Path, instruments: Instruments) -> bytes:
    """The body of /metrics. Without the database, it still tells of the process and the fault."""
    sources = (*_HEALTH_AND_EVENTS, *(_EACH_SERIES if instruments.each_series else _FAILING_SERIES))
    try:
        with closing(connect(database)) as conn, snapshot(conn):
            stored = [family.encode() for source in sources for family in source(conn)]
    except (sqlite3.Error, InputError) as error:
        log.error("the metrics cannot be read from the database: %s", error)
        instruments.storage_read(error)
        stored = []
    else:
        instruments.storage_read(None)
    return b"".join([generate_latest(instruments), *stored])
