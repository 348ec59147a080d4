"""/api/v1: history, regimes, events and forecasts as flat rows, which Grafana's Infinity reads."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, get_args

from flask import Blueprint, Response, abort, request

from feeds.periods import Frequency
from feeds.series import Series
from monitor.model.event import REGIME_KINDS, Status
from monitor.model.text import rfc3339
from monitor.store import events as event_table
from monitor.store import forecasts as forecast_tables
from monitor.store import inputs, listing, queries
from monitor.store import stations as station_table
from monitor.store.deliveries import acknowledged
from monitor.store.queries import WatchRow
from monitor.views.brief.words import Words
from monitor.views.history import expected_range, watched_columns
from monitor.views.regimes import Regime, regimes
from monitor.views.thinning import thinned
from monitor.views.watched import Watched
from monitor.web.brief import named_brief
from monitor.web.request import choices, database, flag, named_watch, period_range, whole_number

api = Blueprint("api", __name__, url_prefix="/api/v1")

Row = Mapping[str, Any]

KINDS = (*REGIME_KINDS, "band", "stale", "feed", "quality")
PARAMETERS = {
    "series": ("series", "q", "state", "limit", "offset"),
    "history": ("series", "from", "to", "points", "raw", "column"),
    "expected": ("series", "from", "to", "points"),
    "regimes": ("series", "from", "to", "column", "limit", "offset"),
    "events": (
        "series",
        "from",
        "to",
        "monitor",
        "id",
        "kind",
        "status",
        "open",
        "limit",
        "offset",
    ),
    "forecasts": ("series",),
    "brief": ("series",),
    "feeds": (),
    "stations": ("series", "monitor"),
}


@api.before_request
def _refuse_unknown_parameters() -> None:
    """A misspelt filter must not pass for an answer."""
    known = PARAMETERS[request.path.rpartition("/")[2]]
    for name in request.args:
        if name not in known:
            abort(
                400, f"There is no parameter “{name}” here; it takes {', '.join(known) or 'none'}."
            )


@api.get("/series")
def series() -> Response:
    """The watched series as they stand, those with open events first."""
    if "series" in request.args:
        total, found = 1, [named_watch("series")]
    else:
        search, states = request.args.get("q", ""), choices("state", listing.STATES)
        total, found = listing.find_series(database(), search, states, *_page())
    return _reply(map(_series_row, found), total=total)


@api.get("/stations")
def stations() -> Response:
    """The watched series that have coordinates, the gravest last, as a map draws them."""
    name, monitor = request.args.get("series"), request.args.get("monitor")
    rows = [
        {"series": one.name, "monitor": one.monitor, **one.location._asdict()}
        | {"state": one.state, "severity": one.severity, "message": one.message}
        for one in sorted(station_table.located(database()), key=lambda one: one.severity)
        if name in (None, one.name) and monitor in (None, one.monitor)
    ]
    return _reply(rows, total=len(rows))


@api.get("/history")
def history() -> Response:
    """The values of a series, each with its regime, thinned to a bounded number of points."""
    watch, raw = named_watch("series"), flag("raw")
    first, last = period_range(watch.frequency)
    points = whole_number("points", 2000, 10, 20_000)
    if raw:
        whole = _column(watch, [Watched(one) for one in inputs.history(database(), watch.name)])
    else:
        whole = _column(watch, watched_columns(database(), watch))
    if whole is None:
        return _reply([], total=0, thinned=False)
    asked = whole.series.between(first, last)
    shown = thinned(asked, points)
    rows = _history_rows(shown, _regimes(watch, whole))
    return _reply(rows, total=len(asked), thinned=len(shown.known()) < len(asked))


@api.get("/expected")
def expected() -> Response:
    """The range in which each value was expected, from the values before it."""
    watch = named_watch("series")
    band = expected_range(database(), watch, *period_range(watch.frequency))
    shown, frequency = band.thinned(whole_number("points", 2000, 10, 20_000)), watch.frequency
    rows = (
        {"time": frequency.format(period), "timestamp": _milliseconds(frequency, period)}
        | dict(zip(("expected", "low", "high"), row, strict=True))
        for period, row in zip(shown.periods.tolist(), shown.rows.tolist(), strict=True)
    )
    return _reply(rows, total=len(band.periods), thinned=shown is not band)


@api.get("/regimes")
def regime_list() -> Response:
    """The regimes that overlap the range, oldest first."""
    watch = named_watch("series")
    first, last = period_range(watch.frequency)
    limit, offset = _page()
    whole = _column(watch, watched_columns(database(), watch))
    found = [
        regime
        for regime in (_regimes(watch, whole) if whole else [])
        if (first is None or regime.last >= first) and (last is None or regime.first <= last)
    ]
    rows = (_regime_row(watch.frequency, regime) for regime in found[offset : offset + limit])
    return _reply(rows, total=len(found))


@api.get("/events")
def events() -> Response:
    """Events with their evidence, the latest news first."""
    is_open = flag("open")
    among: dict[str, list[Any]] = {
        "id": request.args.getlist("id"),
        "monitor": request.args.getlist("monitor"),
        "kind": choices("kind", KINDS),
        "status": choices("status", get_args(Status)),
        "open": [] if is_open is None else [is_open],
    }
    onsets: tuple[int | None, int | None] = (None, None)
    if {"series", "from", "to"} & set(request.args):
        watch = named_watch("series")
        among["series"], onsets = [watch.name], period_range(watch.frequency)
    total, found = listing.find_events(database(), among, onsets, *_page())
    seen = acknowledged(database())
    rows = (
        stored.record()
        | {
            "timestamp": _milliseconds(stored.event.frequency, stored.event.onset),
            "detected_timestamp": _milliseconds(stored.event.frequency, stored.event.detected),
            "decided": stored.event.frequency.format(stored.event.decided),
            "open": stored.open,
            "acknowledged": (stored.event.id, stored.event.status) in seen,
            "updated_at": rfc3339(stored.updated_at),
            "evidence": stored.event.evidence,
        }
        for stored in found
    )
    return _reply(rows, total=total)


@api.get("/forecasts")
def forecasts() -> Response:
    """The present forecast of a series, and how its earlier ones fared at each horizon."""
    watch = named_watch("series")
    rows = []
    if forecast := forecast_tables.latest(database(), watch.name).get(watch.name):
        rows = [
            record | {"timestamp": _milliseconds(watch.frequency, period)}
            for period, record in enumerate(
                forecast.records(watch.name, watch.frequency), forecast.origin + 1
            )
        ]
    scores = list(map(_finite, forecast_tables.scores(database(), watch.name)))
    return _reply(rows, total=len(rows), scores=scores)


@api.get("/brief")
def brief() -> Response:
    """Where a series stands, as `brief --json` prints it, and the same in a few sentences."""
    made = named_brief("series")
    return _reply([made.record() | {"message": Words(made).headline}], total=1)


@api.get("/feeds")
def feeds() -> Response:
    """Each feed's health, with the text of its last error."""
    found = queries.feeds(database())
    rows = (
        {
            "feed": feed.name,
            "type": feed.type,
            "up": feed.up,
            "polled_at": _moment(feed.polled_at),
            "succeeded_at": _moment(feed.succeeded_at),
            "failures": feed.failures,
            "error": feed.error,
        }
        for feed in found
    )
    return _reply(rows, total=len(found))


def _page() -> tuple[int, int]:
    return whole_number("limit", 500, 1, 5000), whole_number("offset", 0, 0, 10**9)


def _column(watch: WatchRow, columns: list[Watched]) -> Watched | None:
    """The one column of a plain series, or the chosen one of a joint series."""
    name = request.args.get("column")
    found = next((column for column in columns if not name or column.series.name == name), None)
    if name and found is None:
        abort(404, f"“{watch.name}” has no values in a column “{name}”.")
    return found


def _regimes(watch: WatchRow, whole: Watched) -> list[Regime]:
    events = (stored.event for stored in event_table.events(database(), series=watch.name))
    return regimes(whole.series, events, compounded=whole.compounded)


def _series_row(watch: WatchRow) -> Row:
    frequency = watch.frequency
    opened = event_table.events(database(), series=watch.name, open=True)
    return {
        "series": watch.name,
        "title": watch.title,
        "monitor": watch.monitor,
        "feed": watch.feed,
        "unit": watch.unit,
        "frequency": frequency.name,
        "transform": watch.transform,
        "time": None if watch.period is None else frequency.format(watch.period),
        "value": watch.value,
        "regime": watch.regime,
        "since": None if watch.regime_since is None else frequency.format(watch.regime_since),
        "mean": watch.mean,
        "sd": watch.sd,
        "level": watch.level,
        "level_lo80": watch.level_lo80,
        "level_hi80": watch.level_hi80,
        "pressure": watch.pressure,
        "slope": watch.slope,
        "open_events": len(listing.open_events(opened)),
        "observations": watch.observations,
        "warming_up": watch.warming_up,
        "stale": watch.stale,
        "updated_at": _moment(watch.updated_at),
        "error": watch.error,
        "scores": watch.scores,
    }


def _history_rows(shown: Series, found: list[Regime]) -> Iterator[Row]:
    frequency, remaining = shown.frequency, iter(found)
    regime = next(remaining, None)
    for period, time, value in zip(
        shown.periods.tolist(),
        frequency.format_all(shown.periods),
        shown.values.tolist(),
        strict=True,
    ):
        while regime and regime.last < period:
            regime = next(remaining, None)
        within = regime if regime and regime.first <= period else None
        yield {
            "time": time,
            "timestamp": _milliseconds(frequency, period),
            "value": value,
            "regime": within and within.number,
            "regime_mean": within and within.mean,
        }


def _regime_row(frequency: Frequency, regime: Regime) -> Row:
    return {
        "regime": regime.number,
        "start": frequency.format(regime.first),
        "end": frequency.format(regime.last),
        "timestamp": _milliseconds(frequency, regime.first),
        "end_timestamp": _milliseconds(frequency, regime.last + 1),
        "observations": regime.observations,
        "mean": regime.mean,
        "sd": regime.sd,
        "event": regime.event and regime.event.id,
    }


def _milliseconds(frequency: Frequency, period: int) -> int | None:
    return None if frequency.unit == "index" else frequency.timestamp(period) * 1000


def _moment(seconds: float | None) -> str | None:
    return None if seconds is None else rfc3339(seconds)


def _finite(row: Row) -> Row:
    return {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in row.items()}


def _reply(rows: Iterable[Row], **about: object) -> Response:
    body = json.dumps({"data": list(map(_finite, rows)), **about}, separators=(",", ":"))
    return Response(body, mimetype="application/json")
