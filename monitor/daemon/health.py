"""Alerts about the data rather than its regime: a series gone stale, a feed that keeps failing."""

import logging
import statistics
from dataclasses import replace

from feeds.periods import DAY_SECONDS, YEAR_SECONDS, Frequency
from monitor.config.settings import FeedSettings
from monitor.daemon.ledger import Ledger, short_hash
from monitor.daemon.watches import Plan
from monitor.model.event import Event
from monitor.store import events as event_table
from monitor.store.events import StoredEvent
from monitor.store.observations import SeriesRow

log = logging.getLogger(__name__)

_SECONDLY = Frequency("second")
# Periods in a year, at least: the days that publication may take when nothing more is known.
_DELAY_DAYS = {250: 7, 50: 14, 12: 40, 4: 100, 0: 550}
_SUB_DAILY_DELAY_SECONDS = 900
# How much later than usual is too late.
_TOLERANCE = 1.5
_ARCHIVE_SECONDS = 2 * YEAR_SECONDS
_REMINDER_SECONDS = 3600
_LONGEST_ERROR = 1000


def stale_time(feed: FeedSettings, plan: Plan) -> float | None:
    """When a watch becomes stale if nothing arrives; None if never."""
    times = [_stale_time(feed, row) for row in plan.rows[: len(plan.recipe.series)]]
    return min((time for time in times if time is not None), default=None)


def _stale_time(feed: FeedSettings, row: SeriesRow) -> float | None:
    wait = feed.polling.stale_after
    if wait == "off":
        return None
    if row.frequency.per_year is None:
        return row.advanced_at + wait if wait and row.advanced_at else None
    is_guess = wait is None
    wait = wait or YEAR_SECONDS / row.frequency.per_year + _allowed_delay(feed, row)
    overdue_at = row.frequency.timestamp(row.last + 1) + wait
    late = row.advanced_at - overdue_at if row.advanced_at else 0
    # Data that arrive already overdue leave a series stale. They get a wait of their own only if
    # our guess of the delay was a little short, or if an archive is being played back.
    is_near_miss = is_guess and 0 < late <= max(wait, DAY_SECONDS)
    return overdue_at + late + wait if is_near_miss or late > _ARCHIVE_SECONDS else overdue_at


def _allowed_delay(feed: FeedSettings, row: SeriesRow) -> float:
    frequency = row.frequency
    if frequency.unit == "second":
        least = max(2.0 * frequency.step, _SUB_DAILY_DELAY_SECONDS)
    else:
        fitting = max(count for count in _DELAY_DAYS if (frequency.per_year or 0) >= count)
        least = _DELAY_DAYS[fitting] * DAY_SECONDS
    # One late arrival may have been an outage.
    seen = statistics.median_low(row.delays) if len(row.delays) > 1 else 0
    return max(least, _TOLERANCE * max(seen, feed.source.usual_delay(frequency) or 0))


def check_staleness(ledger: Ledger, feed: str) -> None:
    """Open and resolve `stale` alerts. A feed that fails has an alert of its own instead."""
    turned = ledger.conn.execute(
        "UPDATE watches SET stale = NOT stale "
        "WHERE feed = ?1 AND due IS NULL AND stale != coalesce(stale_at < ?2, 0) "
        "AND (stale OR (SELECT up FROM feeds WHERE name = ?1)) "
        "RETURNING name, monitor, frequency, newest, stale, stale_at, created_at",
        (feed, ledger.now),
    ).fetchall()
    for name, monitor, code, newest, stale, stale_at, created_at in turned:
        frequency = Frequency.from_code(code)
        if not stale:
            message = f"{name} is no longer stale; it has {_extent(frequency, newest)}."
            _resolve(ledger, "stale", monitor, name, message)
            continue
        today = frequency.period_at(ledger.now) if frequency.per_year else newest or 0
        onset = today if newest is None else newest + 1
        message = _stale_message(name, feed, frequency, newest, stale_at)
        event = _alert(ledger, "stale", name, frequency, onset, max(today, onset), message)
        # An old file, or a series that ended years ago, is no news when it is first loaded.
        grace = 0 if ledger.config.feeds[feed].type == "file" else _ARCHIVE_SECONDS
        ledger.record(monitor, event, [event] if created_at - stale_at <= grace else [])


def reword_stale_alerts(ledger: Ledger, feed: str) -> None:
    """Keep open alerts true after new data that are themselves overdue. Nothing is sent."""
    rows = ledger.conn.execute(
        "SELECT name, w.monitor, w.frequency, newest, stale_at FROM watches AS w "
        "JOIN events AS e ON series = name AND open AND kind = 'stale' "
        "WHERE feed = ? AND stale_at IS NOT NULL AND w.updated_at > opened_at",
        (feed,),
    ).fetchall()
    for name, monitor, code, newest, stale_at in rows:
        message = _stale_message(name, feed, Frequency.from_code(code), newest, stale_at)
        for stored in _open_alerts(ledger, "stale", monitor, name):
            ledger.record(monitor, replace(stored.event, message=message), [], stored)


def _stale_message(
    name: str, feed: str, frequency: Frequency, newest: int | None, stale_at: float
) -> str:
    expected, extent = _SECONDLY.format(int(stale_at)), _extent(frequency, newest)
    if frequency.unit not in ("second", "index"):
        expected = expected.partition("T")[0]
    return f"{name} is stale: feed {feed} has {extent}, and more was due by {expected}."


def _extent(frequency: Frequency, newest: int | None) -> str:
    return "no usable data" if newest is None else f"data up to {frequency.format(newest)}"


def record_poll(ledger: Ledger, feed: str, problems: list[str], seconds: float) -> None:
    """Count a poll, and open or resolve the feed's alert."""
    error = summarised([ledger.config.redact(problem) for problem in problems])
    query = "SELECT failures, succeeded_at, polled_at, error FROM feeds WHERE name = ?"
    failures, succeeded_at, polled_at, last_error = ledger.conn.execute(query, (feed,)).fetchone()
    ledger.conn.execute(
        "UPDATE feeds SET up = :up, polled_at = :now, error = :error, seconds = :seconds, "
        "succeeded_at = iif(:up, :now, succeeded_at), failures = iif(:up, 0, failures + 1), "
        "polls = polls + 1, errors = errors + (NOT :up) WHERE name = :feed",
        {"up": not error, "now": ledger.now, "error": error, "seconds": seconds, "feed": feed},
    )
    if not error:
        if failures:
            log.info("feed %s works again", feed)
            _resolve(ledger, "feed", "", feed, f"Feed {feed} works again.")
        return
    is_reminder_due = (polled_at or 0) // _REMINDER_SECONDS != ledger.now // _REMINDER_SECONDS
    if error != last_error or is_reminder_due:
        log.error("feed %s: %s", feed, error)
    is_open = event_table.events(ledger.conn, feed, "", open=True)
    if failures + 1 >= ledger.config.feeds[feed].polling.alert_after and not is_open:
        times = f"{failures + 1} polls in a row" if failures else "a poll"
        message = f"Feed {feed} has failed {times}: {error}"
        since, now = int(succeeded_at or ledger.now), int(ledger.now)
        event = _alert(ledger, "feed", feed, _SECONDLY, since, now, message)
        ledger.record("", event, [event])


def summarised(problems: list[str]) -> str | None:
    """The first problem and a count of the others."""
    if not problems:
        return None
    more = f" (and {len(problems) - 1} more)" if len(problems) > 1 else ""
    return problems[0][:_LONGEST_ERROR] + more


def _alert(
    ledger: Ledger, kind: str, name: str, frequency: Frequency, onset: int, now: int, message: str
) -> Event:
    id = short_hash(kind, name, ledger.now)
    return Event(
        id, name, kind, None, "warning", frequency, onset, now, now, None, None, (), message
    )


def _resolve(ledger: Ledger, kind: str, monitor: str, name: str, message: str) -> None:
    for stored in _open_alerts(ledger, kind, monitor, name):
        ledger.resolve(stored, message)


def _open_alerts(ledger: Ledger, kind: str, monitor: str, name: str) -> list[StoredEvent]:
    found = event_table.events(ledger.conn, name, monitor, open=True)
    return [stored for stored in found if stored.event.kind == kind]
