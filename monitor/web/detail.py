"""The page of one series, which is where the link in an alert leads."""

import math
import time
from dataclasses import replace
from typing import NamedTuple

from flask import Blueprint, redirect, render_template, request
from flask.typing import ResponseReturnValue

from feeds.periods import DAY_SECONDS, YEAR_SECONDS
from monitor.model.event import REGIME_KINDS, Event
from monitor.store import events as event_table
from monitor.store import forecasts as forecast_tables
from monitor.store import listing, queries
from monitor.store.deliveries import acknowledged, active_mutes
from monitor.store.forecasts import Latest
from monitor.store.inputs import recipe_of
from monitor.store.queries import WatchRow
from monitor.views import wording
from monitor.views.brief.words import Words
from monitor.views.chart import Chart, chart, outlook_chart
from monitor.views.history import judged_column, watched_columns
from monitor.views.station_charts import Beside, beside
from monitor.views.watched import quotes_adjusted
from monitor.web.brief import brief_of
from monitor.web.request import database, named_watch, whole_number

detail = Blueprint("detail", __name__)

EVENTS_A_PAGE = 20
_MOST_CHARTS = 6
_USUAL_PERIODS = 150
_LEAST_PERIODS = 24
# A shift is shown with this many periods on each side, or several times its own length before it.
_PERIODS_AROUND = 72
_LENGTHS_BEFORE = 3
_SPANS = {
    "1 hour": 3600,
    "1 day": DAY_SECONDS,
    "1 week": 7 * DAY_SECONDS,
    "90 days": 90 * DAY_SECONDS,
    "1 year": YEAR_SECONDS,
    "5 years": 5 * YEAR_SECONDS,
    "20 years": 20 * YEAR_SECONDS,
    "50 years": 50 * YEAR_SECONDS,
}


class View(NamedTuple):
    """The charts of the time shown, and the choice of times."""

    charts: list[Chart]
    # Where they are seasonally adjusted: the series with its seasons, band and forecast.
    unadjusted: Chart | None
    # The lengths on offer and the one shown, in periods; None for the stretch around an event.
    spans: dict[str, int]
    last: int | None
    beside: Beside


@detail.get("/series")
def series() -> ResponseReturnValue:
    """The series `name`, explained from its `event`, or else from the one that is open."""
    conn, event_id = database(), request.args.get("event", "")
    if any(stored.event.kind == "feed" for stored in event_table.events(conn, id=event_id)):
        return redirect("./")
    watch = named_watch("name")
    stored = event_table.events(conn, series=watch.name)
    events = [s.event for s in stored if s.event.kind != "feed"]
    events.sort(key=lambda event: event.detected, reverse=True)
    opened = listing.open_events(stored)
    asked = next((event for event in events if event.id == event_id), None)
    # Unless an event is asked for, the page is about now, and a shift of long ago is not.
    recent = (watch.newest or 0) - _PERIODS_AROUND
    focus = asked or next((e for e in opened if e.status == "warning" or e.decided >= recent), None)
    brief = brief_of(watch)
    forecast = forecast_tables.latest(conn, watch.name).get(watch.name)
    page = whole_number("page", 1, 1, 10**6)
    return render_template(
        "series.html",
        watch=watch,
        columns=recipe_of(conn, watch.name).series,
        feed=next((feed for feed in queries.feeds(conn) if feed.name == watch.feed), None),
        focus=focus,
        asked=asked,
        outlook=None if isinstance(brief, str) else outlook_chart(brief),
        words=None if isinstance(brief, str) else Words(brief),
        lost=bool(event_id) and not asked,
        opened=opened,
        view=_view(watch, events, focus, forecast),
        events=events[(page - 1) * EVENTS_A_PAGE : page * EVENTS_A_PAGE],
        page=page,
        pages=math.ceil(len(events) / EVENTS_A_PAGE),
        forecast=forecast,
        acknowledged=acknowledged(conn),
        mutes=active_mutes(conn, time.time()),
    )


def _view(
    watch: WatchRow, events: list[Event], focus: Event | None, forecast: Latest | None
) -> View:
    shift = focus if focus and focus.kind in REGIME_KINDS else None
    newest, spans = watch.newest or 0, _spans(watch)
    last = _last(None if shift else _usual(spans), spans["All"])
    first, end = _around(shift) if shift and not last else (newest + 1 - (last or 0), newest)
    columns = [
        c.between(first, end) for c in watched_columns(database(), watch, newest - first + 1)
    ]
    columns.sort(key=lambda column: not shift or column.series.name not in shift.columns)
    # The shift goes first, so that it is marked however many others there are.
    marked = sorted(events, key=lambda event: event is not shift)
    ahead = forecast if end >= newest else None
    shown = [column for column in columns if len(column.series)][:_MOST_CHARTS]
    is_joint = len(recipe_of(database(), watch.name).series) > 1
    others = beside(database(), watch, marked, first, end)
    charts, unadjusted = [], None
    is_quoted = quotes_adjusted(e for e in events if first <= e.decided and e.onset <= end)
    for column in shown:
        adjusted = None
        if is_quoted or not is_joint:
            column, adjusted = judged_column(database(), watch, column)
        if adjusted and is_quoted:
            charts.append(chart(adjusted, marked, None))
            unadjusted = None if is_joint else replace(chart(column, [], ahead), levels=[])
        else:
            charts.append(chart(column, marked, ahead))
    if unadjusted and not others.neighbours:
        others = others._replace(anomalies=None)
    return View(charts, unadjusted, spans, last, others)


def _last(usual: int | None, whole: int) -> int | None:
    """How many periods the request asks to see."""
    if request.args.get("last") == "all":
        return whole
    return whole_number("last", 0, 0, 10**12) or usual


def _around(shift: Event) -> tuple[int, int]:
    """The first and last period that put a shift in context."""
    before = max(_PERIODS_AROUND, _LENGTHS_BEFORE * (shift.decided - shift.onset))
    return shift.onset - before, shift.decided + _PERIODS_AROUND


def _spans(watch: WatchRow) -> dict[str, int]:
    """The lengths of view on offer, in periods. The last is the whole series."""
    whole = watch.observations + watch.gaps
    spans = {wording.count(10**power, "row"): 10**power for power in range(2, 7)}
    if per_year := watch.frequency.per_year:
        spans = {name: round(size / YEAR_SECONDS * per_year) for name, size in _SPANS.items()}
    fitting = [(name, size) for name, size in spans.items() if _LEAST_PERIODS <= size < whole]
    return dict([*fitting[:3], ("All", whole)])


def _usual(spans: dict[str, int]) -> int:
    """The shortest view on offer that shows enough to judge by."""
    return next((size for size in spans.values() if size >= _USUAL_PERIODS), spans["All"])
