"""Alerts about the data rather than its regime: a series gone stale, a feed that keeps failing."""

import logging
import statistics
from dataclasses import replace
from datetime import UTC, datetime

from feeds.periods import DAY_SECONDS, YEAR_SECONDS, Frequency
from monitor.config.settings import FeedSettings
from monitor.daemon.schedule import timing_of
from monitor.daemon.selection import WatchInput
from monitor.daemon.transaction import Transaction, short_hash
from monitor.model.event import Event
from monitor.store import events as event_table
from monitor.store import feeds, queries, watches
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


def stale_time(feed: FeedSettings, selection: WatchInput) -> float | None:
    """When a watch becomes stale if nothing arrives; None if never."""
    times = [_stale_time(feed, row) for row in selection.rows[: len(selection.recipe.series)]]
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


def check_staleness(tx: Transaction, feed: str, answered: bool) -> None:
    """Open and resolve `stale` alerts. A feed that has not `answered` has its own alert."""
    turned = watches.update_staleness(tx.conn, feed, tx.now, answered)
    feeds_newest = watches.newest(tx.conn, feed) if turned else {}
    for watch in turned:
        name, monitor, code, newest, stale, stale_at, _ = watch
        frequency = Frequency.from_code(code)
        if not stale:
            message = f"{name} is no longer stale; it has {_extent(frequency, newest)}."
            _resolve(tx, "stale", monitor, name, message)
            continue
        today = frequency.period_at(tx.now) if frequency.per_year else newest or 0
        onset = today if newest is None else newest + 1
        message = _stale_message(name, feed, frequency, newest, stale_at)
        event = _alert(tx, "stale", name, frequency, onset, max(today, onset), message)
        is_news = not _had_ended(watch, tx.config.feeds[feed], feeds_newest[code])
        tx.record(monitor, event, [event] if is_news else [])


def _had_ended(watch: watches.Staleness, feed: FeedSettings, feeds_newest: int | None) -> bool:
    """Whether a series was over before it was first loaded, rather than late."""
    frequency, overdue = Frequency.from_code(watch.frequency), watch.created_at - watch.stale_at
    if frequency.unit == "second" and watch.newest is not None:
        return frequency.timestamp(watch.newest + 2) < watch.created_at
    is_left_behind = (watch.newest or 0) < (feeds_newest or 0)
    return overdue > (0 if feed.type == "file" or is_left_behind else _ARCHIVE_SECONDS)


def reword_stale_alerts(tx: Transaction, feed: str) -> None:
    """Keep open alerts true after new data that are themselves overdue. Nothing is sent."""
    for name, monitor, code, newest, _, stale_at, _ in watches.stale_with_new_data(tx.conn, feed):
        message = _stale_message(name, feed, Frequency.from_code(code), newest, stale_at)
        for stored in _open_alerts(tx, "stale", monitor, name):
            tx.record(monitor, replace(stored.event, message=message), [], stored)


def _stale_message(
    name: str, feed: str, frequency: Frequency, newest: int | None, stale_at: float
) -> str:
    expected, extent = _SECONDLY.format(int(stale_at)), _extent(frequency, newest)
    if frequency.unit not in ("second", "index"):
        expected = expected.partition("T")[0]
    return f"{name} is stale: feed {feed} has {extent}, and more was due by {expected}."


def _extent(frequency: Frequency, newest: int | None) -> str:
    return "no usable data" if newest is None else f"data up to {frequency.format(newest)}"


def record_poll(tx: Transaction, feed: str, problems: list[str], seconds: float) -> None:
    """Count a poll, and open or resolve the feed's alert."""
    error = summarised([tx.config.redact(problem) for problem in problems])
    (last,) = queries.feeds(tx.conn, feed)
    failures = last.failures
    next_poll = timing_of(tx.config.feeds[feed])(datetime.fromtimestamp(tx.now, UTC))
    feeds.count_poll(tx.conn, feed, tx.now, seconds, error, next_poll.timestamp())
    if not error:
        if failures:
            log.info("feed %s works again", feed)
            _resolve(tx, "feed", "", feed, f"Feed {feed} works again.")
        return
    is_reminder_due = (last.polled_at or 0) // _REMINDER_SECONDS != tx.now // _REMINDER_SECONDS
    if error != last.error or is_reminder_due:
        log.error("feed %s: %s", feed, error)
    is_open = event_table.events(tx.conn, feed, "", open=True)
    if failures + 1 >= tx.config.feeds[feed].polling.alert_after and not is_open:
        times = f"{failures + 1} polls in a row" if failures else "a poll"
        message = f"Feed {feed} has failed {times}: {error}"
        since, now = int(last.succeeded_at or tx.now), int(tx.now)
        event = _alert(tx, "feed", feed, _SECONDLY, since, now, message)
        tx.record("", event, [event])


def summarised(problems: list[str]) -> str | None:
    """The first problem and a count of the others."""
    if not problems:
        return None
    more = f" (and {len(problems) - 1} more)" if len(problems) > 1 else ""
    return problems[0][:_LONGEST_ERROR] + more


def _alert(
    tx: Transaction, kind: str, name: str, frequency: Frequency, onset: int, now: int, message: str
) -> Event:
    id = short_hash(kind, name, tx.now)
    return Event(
        id, name, kind, None, "warning", frequency, onset, now, now, None, None, (), message
    )


def _resolve(tx: Transaction, kind: str, monitor: str, name: str, message: str) -> None:
    for stored in _open_alerts(tx, kind, monitor, name):
        tx.resolve(stored, message)


def _open_alerts(tx: Transaction, kind: str, monitor: str, name: str) -> list[StoredEvent]:
    found = event_table.events(tx.conn, name, monitor, open=True)
    return [stored for stored in found if stored.event.kind == kind]
