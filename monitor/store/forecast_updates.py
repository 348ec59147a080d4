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
from monitor.analysis.forecasts.plan import Plan
from monitor.model.event import Event
from monitor.model.forecast_settings import Predictor
from monitor.model.forecast_subject import Arrival, Subject
from monitor.store.bulk import for_rows
from monitor.store.forecasts import PATH_COLUMNS

__all__ = ["Arrival", "Subject", "due", "prepare", "refresh", "save"]

log = logging.getLogger(__name__)

# Forecasts of periods further back than this are deleted.
KEPT_PERIODS = 1000
# Seconds after which to look again for predictors that could not be used.
_RETRY = 60.0
_AT_ONCE = 0.0


class _Stored(NamedTuple):
    """What following a new value needs of a stored forecast."""

    units: str
    plan: Plan
    model: str
    fitted: float
    alert: str | None


def refresh(conn: Connection, arrivals: Iterable[Arrival], now: float) -> None:
    """Score the forecasts that the new values settle, roll each on, and book its next refit."""
    arrivals = [arrival for arrival in arrivals if arrival.subject.settings.enabled]
    stored = _stored(conn, [arrival.subject.name for arrival in arrivals])
    outcomes, plans, bookings = [], [], []
    for arrival in arrivals:
        name, period, value = arrival.subject.name, arrival.period, arrival.value
        old, next_fit = stored.get(name), _AT_ONCE
        is_comparable = old and old.units == arrival.subject.units(arrival.transform)
        if old and is_comparable and period is not None and value is not None:
            outcomes.append((name, period, value))
            if not arrival.rebuilt:
                rolled, next_fit = _followed(arrival.subject, old, period, value)
                if rolled:
                    plans.append((name, rolled, old.model, period))
        bookings.append((name, period, next_fit))
    _score(conn, outcomes)
    _store_plans(conn, plans, now)
    for_rows(
        conn,
        "INSERT INTO forecast_state (series, seen, next_fit) {rows}"
        " ON CONFLICT DO UPDATE SET version = version + 1, seen = excluded.seen,"
        " next_fit = min(excluded.next_fit, coalesce(next_fit, excluded.next_fit))",
        bookings,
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


def _stored(conn: Connection, names: Sequence[str]) -> dict[str, _Stored]:
    rows = for_rows(
        conn,
        "SELECT series, units, origin, path, reserve, model, fitted, alert FROM forecast_state"
        " WHERE path IS NOT NULL AND series IN ({rows})",
        [(name,) for name in names],
    )
    return {
        name: _Stored(units, Plan.from_blobs(origin, path, reserve), *rest)
        for name, units, origin, path, reserve, *rest in rows
    }


def _followed(
    subject: Subject, old: _Stored, period: int, value: float
) -> tuple[Plan | None, float]:
    """The forecast moved on by a new value, if it can be, and when it should be refitted."""
    usual_time = old.fitted + subject.settings.refit
    if period == old.plan.origin:
        return None, usual_time
    rolled = old.plan.rolled(value) if period == old.plan.origin + 1 else None
    if rolled is None or old.plan.surprised_by(value):
        return None, _AT_ONCE
    # Only the model itself may start or end an alert.
    alert = band.from_text(old.alert)
    crossed = band.side(subject.settings.band, rolled, alert) != (alert and alert.direction)
    return rolled, _AT_ONCE if crossed else usual_time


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


def _store_plans(
    conn: Connection, plans: Sequence[tuple[str, Plan, str | None, int | None]], now: float
) -> None:
    """Make each plan its series' present forecast, and record it for the periods not yet seen.

    An entry is the series, the plan, its model and the last period seen.
    """
    for_rows(
        conn,
        "INSERT INTO forecast_state (series, origin, path, reserve) {rows} ON CONFLICT DO UPDATE"
        " SET origin = excluded.origin, path = excluded.path, reserve = excluded.reserve",
        [(name, plan.origin, *plan.to_blobs()) for name, plan, _, _ in plans],
    )
    columns = ", ".join(("model", *PATH_COLUMNS, "made"))
    replacements = ", ".join(f"excluded.{column}" for column in columns.split(", "))
    for_rows(
        conn,
        f"INSERT INTO forecasts (series, period, horizon, {columns}) {{rows}}"
        # A revision can take the latest value away, but the forecast that it scored must stand.
        f" ON CONFLICT DO UPDATE SET ({columns}) = ({replacements}) WHERE outcome IS NULL",
        [
            (name, plan.origin + steps, steps, model, *row, now)
            for name, plan, model, seen in plans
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
        _score(conn, [(name, period, value) for period, value in outcomes])
    conn.execute(
        "UPDATE forecast_state SET digest = ?, fitted = ?, model = ?, fallback = ?"
        " WHERE series = ?",
        (fit.digest, now, fit.model, fit.fallback, name),
    )
    if plan is not None:
        _store_plans(conn, [(name, plan, fit.model, seen)], now)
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
