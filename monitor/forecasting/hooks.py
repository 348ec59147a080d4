"""What the daemon calls. The caller holds the transaction.

`refresh` runs with detection and fits nothing. Refits follow on their own schedule: `due` names
the series, `prepare` makes a job for `job.fit`, and `save` stores the result.
"""

import logging
from collections.abc import Callable, Iterable, Sequence
from sqlite3 import Connection

from feeds.series import Series
from monitor.forecasting import band
from monitor.forecasting.job import Fit, Job
from monitor.forecasting.plan import Plan
from monitor.forecasting.settings import Predictor
from monitor.forecasting.subject import Arrival, Subject
from monitor.step.event import Event

__all__ = ["Arrival", "Subject", "due", "prepare", "refresh", "save"]

log = logging.getLogger(__name__)

# Forecasts of periods further back than this are deleted.
KEPT_PERIODS = 1000
# Seconds after which to look again for predictors that could not be used.
_RETRY = 60.0
_AT_ONCE = 0.0


def refresh(conn: Connection, arrivals: Iterable[Arrival], now: float) -> None:
    """Score the forecasts that the new values settle, roll each on, and book its next refit."""
    for arrival in arrivals:
        if arrival.subject.settings.enabled:
            next_fit = _follow(conn, arrival, now)
            conn.execute(
                "INSERT INTO forecast_state (series, seen, next_fit) VALUES (?, ?, ?)"
                " ON CONFLICT DO UPDATE SET version = version + 1, seen = excluded.seen,"
                " next_fit = min(excluded.next_fit, coalesce(next_fit, excluded.next_fit))",
                (arrival.subject.name, arrival.period, next_fit),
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
        _book_next(conn, subject, fit, now)
    return events


def _follow(conn: Connection, arrival: Arrival, now: float) -> float:
    """Bring one forecast up to its new value, and return when it should be refitted."""
    subject, period, value = arrival.subject, arrival.period, arrival.value
    state = conn.execute(
        "SELECT origin, path, reserve, model, fitted, alert FROM forecast_state"
        " WHERE series = ? AND units = ? AND path IS NOT NULL",
        (subject.name, subject.units(arrival.transform)),
    ).fetchone()
    if state is None or period is None or value is None:
        return _AT_ONCE
    origin, path, reserve, model, fitted, alert_text = state
    _score(conn, subject.name, period, value)
    if arrival.rebuilt:
        return _AT_ONCE
    usual_time = fitted + subject.settings.refit
    if period == origin:
        return usual_time
    plan = Plan.from_blobs(origin, path, reserve)
    rolled = plan.rolled(value) if period == origin + 1 else None
    if rolled is None or plan.surprised_by(value):
        return _AT_ONCE
    _store_plan(conn, subject.name, rolled, model, now, period)
    # Only the model itself may start or end an alert.
    alert = band.from_text(alert_text)
    crossed = band.side(subject.settings.band, rolled, alert) != (alert and alert.direction)
    return _AT_ONCE if crossed else usual_time


def _score(conn: Connection, name: str, period: int, value: float) -> None:
    key = {"name": name, "period": period, "y": value}
    conn.execute(
        "UPDATE forecast_state SET scored = scored + 1,"
        " squared_error = squared_error + (:y - f.value) * (:y - f.value),"
        " covered80 = covered80 + (:y BETWEEN f.lo80 AND f.hi80),"
        " covered95 = covered95 + (:y BETWEEN f.lo95 AND f.hi95)"
        " FROM forecasts AS f WHERE forecast_state.series = :name AND f.series = :name"
        " AND f.period = :period AND f.horizon = 1 AND f.outcome IS NULL",
        key,
    )
    conn.execute(
        "UPDATE forecasts SET outcome = :y"
        " WHERE series = :name AND period = :period AND outcome IS NULL",
        key,
    )


def _store_plan(
    conn: Connection, name: str, plan: Plan, model: str | None, now: float, seen: int | None
) -> None:
    """Make the plan the present forecast, and record it for the periods not yet `seen`."""
    conn.execute(
        "UPDATE forecast_state SET origin = ?, path = ?, reserve = ? WHERE series = ?",
        (plan.origin, *plan.to_blobs(), name),
    )
    conn.executemany(
        "INSERT OR REPLACE INTO forecasts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, NULL, ?)",
        [
            (name, plan.origin + steps, steps, model, *row, now)
            for steps, row in enumerate(plan.path.tolist(), start=1)
            if seen is None or plan.origin + steps > seen
        ],
    )


def _replace_forecast(conn: Connection, subject: Subject, fit: Fit, now: float) -> list[Event]:
    name, plan = subject.name, fit.plan
    version, seen, units, origin, fallback = conn.execute(
        "SELECT version, seen, units, origin, fallback FROM forecast_state WHERE series = ?",
        (name,),
    ).fetchone()
    if fit.fallback and fit.fallback != fallback:
        log.warning("%s: %s: %s", name, "forecast" if plan else "no forecast", fit.fallback)
    if plan is None:
        conn.execute("UPDATE forecast_state SET path = NULL WHERE series = ?", (name,))
    elif units != subject.units(fit.transform):
        _start_record(conn, name, subject.units(fit.transform))
    elif version != fit.version and plan.origin < origin:
        return []  # Newer values came during the refit, and the stored forecast has followed them.
    elif fit.outcomes is not None:
        outcomes = zip(fit.outcomes.periods.tolist(), fit.outcomes.values.tolist(), strict=True)
        for period, value in outcomes:
            _score(conn, name, period, value)
    conn.execute(
        "UPDATE forecast_state SET digest = ?, fitted = ?, model = ?, fallback = ?"
        " WHERE series = ?",
        (fit.digest, now, fit.model, fit.fallback, name),
    )
    if plan is not None:
        _store_plan(conn, name, plan, fit.model, now, seen)
        old = plan.origin - KEPT_PERIODS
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
    events = band.changes(subject, fit.plan, fit.transform, band.from_text(alert_text), alerts)
    if events:
        opened = events[-1].status == "warning"
        alert_text, alerts = band.to_text(events[-1]) if opened else None, alerts + opened
    outside = None if subject.settings.band is None else alert_text is not None
    conn.execute(
        "UPDATE forecast_state SET alert = ?, alerts = ?, outside_band = ? WHERE series = ?",
        (alert_text, alerts, outside, subject.name),
    )
    return events


def _book_next(conn: Connection, subject: Subject, fit: Fit, now: float) -> None:
    """Set the next refit, unless data that came during this one have already booked it."""
    settings = subject.settings
    # Predictors change without notice, so their refits go by the clock.
    clock = bool(settings.enabled and settings.predictors)
    conn.execute(
        "UPDATE forecast_state SET settings = :settings, next_fit = CASE"
        " WHEN version != :version THEN next_fit WHEN NOT :clock THEN NULL"
        " WHEN fallback IS NULL THEN :usual ELSE :soon END WHERE series = :name",
        {
            "name": subject.name,
            "settings": subject.fingerprint,
            "version": fit.version,
            "clock": clock,
            "usual": now + settings.refit,
            "soon": now + min(settings.refit, _RETRY),
        },
    )
