"""What the daemon calls. The caller holds the transaction.

`refresh` runs with detection and fits nothing. Refits follow on their own schedule: `due` names
the series, `prepare` makes a job for `job.fit`, and `save` stores the result.
"""

import logging
from collections.abc import Callable, Iterable, Sequence
from sqlite3 import Connection
from typing import NamedTuple

from feeds.series import Series
from monitor.analysis.forecasts import band
from monitor.analysis.forecasts.job import Fit, Job
from monitor.analysis.forecasts.rolling import RollingForecast
from monitor.model.event import Event
from monitor.model.forecast_settings import Predictor
from monitor.model.forecast_subject import Arrival, Subject
from monitor.store.bulk import for_rows
from monitor.store.forecasts import PATH_COLUMNS

__all__ = ["Arrival", "Subject", "due", "prepare", "refresh", "save"]

log = logging.getLogger(__name__)

# Forecasts of periods further back than this are deleted.
KEPT_PERIODS = 1000
_AT_ONCE = 0.0


class _Stored(NamedTuple):
    """What following a new value needs of a stored forecast."""

    units: str
    forecast: RollingForecast
    model: str
    fitted: float
    alert: str | None


def refresh(conn: Connection, arrivals: Iterable[Arrival], now: float) -> None:
    """Score the forecasts that the new values settle, roll each on, and book its next refit."""
    arrivals = [arrival for arrival in arrivals if arrival.subject.settings.enabled]
    stored = _stored(conn, [arrival.subject.name for arrival in arrivals])
    outcomes, forecasts, bookings = [], [], []
    for arrival in arrivals:
        name, period, value = arrival.subject.name, arrival.period, arrival.value
        old, next_fit = stored.get(name), _AT_ONCE
        is_comparable = old and old.units == arrival.subject.units(arrival.transform)
        if old and is_comparable and period is not None and value is not None:
            outcomes.append((name, period, value))
            if not arrival.rebuilt:
                rolled, next_fit = _followed(arrival, old, period, value)
                if rolled:
                    forecasts.append((name, rolled, old.model, period))
        bookings.append((name, period, next_fit))
    _score(conn, outcomes)
    _store_forecasts(conn, forecasts, now)
    for_rows(
        conn,
        "INSERT INTO forecast_state (series, seen, next_fit) {rows}"
        " ON CONFLICT DO UPDATE SET version = version + 1, seen = excluded.seen,"
        " next_fit = min(excluded.next_fit, coalesce(next_fit, excluded.next_fit))",
        bookings,
    )


def predictors_changed(conn: Connection, subjects: Iterable[Subject]) -> None:
    """Book a refit of the series that forecast from data which have just changed."""
    conn.executemany(
        "UPDATE forecast_state SET version = version + 1,"
        " next_fit = min(coalesce(fitted + :wait, 0), coalesce(next_fit, fitted + :wait, 0))"
        " WHERE series = :name",
        [{"name": subject.name, "wait": _least_wait(subject)} for subject in subjects],
    )


def due(conn: Connection, subjects: Iterable[Subject], now: float) -> list[Subject]:
    """The series to refit now, those that have waited longest for a refit first."""
    rows = conn.execute("SELECT series, settings, next_fit, fitted FROM forecast_state")
    states = {name: rest for name, *rest in rows}
    waiting = []
    for subject in subjects:
        if subject.name in states:
            settings, next_fit, fitted = states[subject.name]
            if settings != subject.fingerprint or (next_fit is not None and next_fit <= now):
                waiting.append((fitted or 0.0, subject))
        elif subject.settings.enabled:
            waiting.append((0.0, subject))
    return [subject for _, subject in sorted(waiting, key=lambda pair: pair[0])]


def prepare(
    conn: Connection,
    subject: Subject,
    series: Series,
    load: Callable[[str, tuple[str, ...]], list[Series]],
) -> Job:
    """Gather a refit's input. `load` finds a feed's stored series by names or globs."""
    state = conn.execute(
        "SELECT version, digest, origin FROM forecast_state WHERE series = ?", (subject.name,)
    ).fetchone()
    # Forecasts are in the units that detection settled on.
    settled = conn.execute("SELECT transform FROM watches WHERE name = ?", (subject.name,))
    transform = (settled.fetchone() or [None])[0] or subject.transform
    found: dict[tuple[str, str], tuple[Series, Predictor]] = {}
    notes = []
    for predictor in subject.settings.predictors:
        feed = predictor.feed or subject.feed
        for pattern in predictor.series:
            matches = load(feed, (pattern,))
            if not matches:
                notes.append(f"feed {feed} has no series {pattern!r} to predict from")
            found.update(((feed, match.name), (match, predictor)) for match in matches)
    return Job(subject, series, transform, list(found.values()), notes, *(state or ()))


def save(conn: Connection, fits: Sequence[tuple[Subject, Fit]], now: float) -> list[Event]:
    """Store refits, and return the band alerts that they start or end."""
    events = []
    for subject, fit in fits:
        conn.execute("INSERT OR IGNORE INTO forecast_state (series) VALUES (?)", (subject.name,))
        if not fit.unchanged:
            events += _replace_forecast(conn, subject, fit, now)
        _mark_done(conn, subject, fit)
    return events


def _stored(conn: Connection, names: Sequence[str]) -> dict[str, _Stored]:
    rows = for_rows(
        conn,
        "SELECT series, units, origin, path, reserve, model, fitted, alert FROM forecast_state"
        " WHERE path IS NOT NULL AND series IN ({rows})",
        [(name,) for name in names],
    )
    return {
        name: _Stored(units, RollingForecast.from_blobs(origin, path, reserve), *rest)
        for name, units, origin, path, reserve, *rest in rows
    }


def _least_wait(subject: Subject) -> float:
    """Seconds between refits. A rolled forecast cannot take in predictors, so they do not wait.

    A series finer than days does, or it would be refitted at every poll.
    """
    is_prompt = subject.settings.predictors and subject.frequency.unit != "second"
    return 0.0 if is_prompt else subject.settings.refit


def _followed(
    arrival: Arrival, old: _Stored, period: int, value: float
) -> tuple[RollingForecast | None, float]:
    """The forecast moved on by a new value, if it can be, and when it should be refitted."""
    subject = arrival.subject
    usual_time = old.fitted + _least_wait(subject)
    if period == old.forecast.origin:
        return None, usual_time
    rolled = old.forecast.rolled(value) if period == old.forecast.origin + 1 else None
    if rolled is None or old.forecast.surprised_by(value):
        return None, _AT_ONCE
    # Only the model itself may start or end an alert.
    alert = band.from_text(old.alert)
    side = band.side(subject.settings.band, rolled, arrival.transform, alert)
    return rolled, usual_time if side == (alert and alert.direction) else _AT_ONCE


def _score(conn: Connection, outcomes: Sequence[tuple[str, int, float]]) -> None:
    """Settle the open forecasts of each series and period with its value."""
    arrived = "WITH arrived (name, at, y) AS ({rows}) "
    for_rows(
        conn,
        arrived + "UPDATE forecast_state SET scored = scored + new.count,"
        " squared_error = squared_error + new.squares,"
        " covered80 = covered80 + new.in80, covered95 = covered95 + new.in95"
        " FROM (SELECT name, count(*) AS count, sum((y - value) * (y - value)) AS squares,"
        " sum(y BETWEEN lo80 AND hi80) AS in80, sum(y BETWEEN lo95 AND hi95) AS in95"
        " FROM arrived CROSS JOIN forecasts ON series = name AND period = at AND horizon = 1"
        " WHERE outcome IS NULL GROUP BY name) AS new WHERE series = new.name",
        outcomes,
    )
    for_rows(
        conn,
        arrived + "UPDATE forecasts SET outcome = y FROM arrived"
        " WHERE series = name AND period = at AND outcome IS NULL",
        outcomes,
    )


def _store_forecasts(
    conn: Connection,
    forecasts: Sequence[tuple[str, RollingForecast, str | None, int | None]],
    now: float,
) -> None:
    """Make each forecast its series' present forecast, and record it for the periods not yet seen.

    An entry is the series, the forecast, its model and the last period seen.
    """
    for_rows(
        conn,
        "INSERT INTO forecast_state (series, origin, path, reserve) {rows} ON CONFLICT DO UPDATE"
        " SET origin = excluded.origin, path = excluded.path, reserve = excluded.reserve",
        [(name, forecast.origin, *forecast.to_blobs()) for name, forecast, _, _ in forecasts],
    )
    columns = ", ".join(("model", *PATH_COLUMNS, "made"))
    replacements = ", ".join(f"excluded.{column}" for column in columns.split(", "))
    for_rows(
        conn,
        f"INSERT INTO forecasts (series, period, horizon, {columns}) {{rows}}"
        # A revision can take the latest value away, but the forecast that it scored must stand.
        f" ON CONFLICT DO UPDATE SET ({columns}) = ({replacements}) WHERE outcome IS NULL",
        [
            (name, forecast.origin + steps, steps, model, *row, now)
            for name, forecast, model, seen in forecasts
            for steps, row in enumerate(forecast.path.tolist(), start=1)
            if seen is None or forecast.origin + steps > seen
        ],
    )


def _replace_forecast(conn: Connection, subject: Subject, fit: Fit, now: float) -> list[Event]:
    name, forecast = subject.name, fit.forecast
    version, seen, units, origin, fallback = conn.execute(
        "SELECT version, seen, units, origin, fallback FROM forecast_state WHERE series = ?",
        (name,),
    ).fetchone()
    if fit.fallback and fit.fallback != fallback:
        log.warning("%s: %s: %s", name, "forecast" if forecast else "no forecast", fit.fallback)
    if forecast is None:
        conn.execute("UPDATE forecast_state SET path = NULL WHERE series = ?", (name,))
    elif units != subject.units(fit.transform):
        _start_record(conn, name, subject.units(fit.transform))
    elif version != fit.version and forecast.origin < origin:
        return []  # Newer values came during the refit, and the stored forecast has followed them.
    elif fit.outcomes is not None:
        outcomes = zip(fit.outcomes.periods.tolist(), fit.outcomes.values.tolist(), strict=True)
        _score(conn, [(name, period, value) for period, value in outcomes])
    conn.execute(
        "UPDATE forecast_state SET digest = ?, fitted = ?, model = ?, fallback = ?"
        " WHERE series = ?",
        (fit.digest, now, fit.model, fit.fallback, name),
    )
    if forecast is not None:
        _store_forecasts(conn, [(name, forecast, fit.model, seen)], now)
        old = forecast.origin - KEPT_PERIODS
        conn.execute("DELETE FROM forecasts WHERE series = ? AND period < ?", (name, old))
    return _judge_band(conn, subject, fit)


def _start_record(conn: Connection, name: str, units: str) -> None:
    """Drop forecasts and scores that are in other units."""
    conn.execute("DELETE FROM forecasts WHERE series = ?", (name,))
    conn.execute(
        "UPDATE forecast_state SET units = ?, scored = 0, squared_error = 0, covered80 = 0,"
        " covered95 = 0 WHERE series = ?",
        (units, name),
    )


def _judge_band(conn: Connection, subject: Subject, fit: Fit) -> list[Event]:
    alert_text, alerts = conn.execute(
        "SELECT alert, alerts FROM forecast_state WHERE series = ?", (subject.name,)
    ).fetchone()
    events = band.changes(subject, fit.forecast, fit.transform, band.from_text(alert_text), alerts)
    if events:
        opened = events[-1].status == "warning"
        alert_text, alerts = band.to_text(events[-1]) if opened else None, alerts + opened
    limits = subject.settings.band
    outside = None if limits is None else alert_text is not None
    conn.execute(
        "UPDATE forecast_state SET alert = ?, alerts = ?, outside_band = ?, band = ?"
        " WHERE series = ?",
        (alert_text, alerts, outside, limits and limits.model_dump_json(), subject.name),
    )
    return events


def _mark_done(conn: Connection, subject: Subject, fit: Fit) -> None:
    """No refit is due any more, unless data that came during this one have booked another."""
    conn.execute(
        "UPDATE forecast_state SET settings = ?,"
        " next_fit = CASE WHEN version != ? THEN next_fit END WHERE series = ?",
        (subject.fingerprint, fit.version, subject.name),
    )
