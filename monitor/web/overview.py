"""The page at /: every series, those that need attention first."""

import math
import time
from functools import lru_cache
from typing import NamedTuple

from flask import Blueprint, current_app, render_template, request

from monitor.model.event import REGIME_KINDS, Event
from monitor.store import events, listing, queries
from monitor.store.deliveries import acknowledged, active_mutes, receiver_health
from monitor.store.inputs import recipe_of
from monitor.store.queries import WatchRow
from monitor.store.stations import located
from monitor.views import wording
from monitor.views.chart import Sparkline, sparkline
from monitor.views.history import watched_columns
from monitor.views.station_map import station_map
from monitor.web.request import choices, database, whole_number

overview = Blueprint("overview", __name__)

PAGE_SIZE = 50
_SPARKLINE_PERIODS = 60


class Entry(NamedTuple):
    """One series in the list."""

    watch: WatchRow
    columns: tuple[str, ...]
    # Its open events, the weightiest first.
    events: list[Event]
    sparkline: Sparkline | None


@overview.get("/")
def index() -> str:
    """The series that match `q` and `state`, a `page` at a time."""
    conn = database()
    search, states = request.args.get("q", "").strip(), choices("state", listing.STATES)
    page = whole_number("page", 1, 1, 10**6)
    total, watches = listing.find_series(conn, search, states, PAGE_SIZE, (page - 1) * PAGE_SIZE)
    return render_template(
        "overview.html",
        search=search,
        state=",".join(states),
        counts=listing.count_states(conn),
        entries=[_entry(watch) for watch in watches],
        map=station_map(located(conn)) if page == 1 and not (search or states) else None,
        total=total,
        page=page,
        pages=math.ceil(total / PAGE_SIZE),
        problems=_problems(),
        feeds=queries.feeds(conn),
        acknowledged=acknowledged(conn),
        mutes=active_mutes(conn, time.time()),
    )


def _entry(watch: WatchRow) -> Entry:
    opened = listing.open_events(events.events(database(), series=watch.name, open=True))
    onset = next((event.onset for event in opened if event.kind in REGIME_KINDS), None)
    columns = recipe_of(database(), watch.name).series
    return Entry(watch, columns, opened, _sparkline(watch.name, onset, repr(watch)))


@lru_cache(maxsize=20 * PAGE_SIZE)
def _sparkline(name: str, onset: int | None, _version: str) -> Sparkline | None:
    """Kept until the series changes, since an anomaly may take a century of days to work out."""
    (watch,) = queries.watches(database(), name)
    columns = watched_columns(database(), watch, _SPARKLINE_PERIODS)
    return sparkline(columns[0].series, onset) if columns else None


def _problems() -> list[tuple[str, str | None]]:
    """What keeps the daemon from watching or telling, each with its cause."""
    conn = database()
    problems: list[tuple[str, str | None]] = []
    if problem := current_app.config["INSTRUMENTS"].problem():
        problems.append(("The daemon is not working", problem))
    for feed in queries.feeds(conn):
        if feed.up is False:
            last = wording.ago(feed.succeeded_at) if feed.succeeded_at else "never"
            problems.append((f"The feed {feed.name} is failing (last read: {last})", feed.error))
    for monitor in queries.monitors(conn):
        if monitor.error:
            problems.append((f"The monitor {monitor.name} is incomplete", monitor.error))
    for receiver in receiver_health(conn):
        if receiver.failing_since is not None:
            waiting = wording.count(receiver.pending, "message")
            title = f"The receiver {receiver.name} is failing ({waiting} waiting)"
            problems.append((title, receiver.last_error))
    return problems
