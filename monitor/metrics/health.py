"""The metrics of feeds, monitors and receivers. An error's text is never a label."""

import sqlite3
import time
from collections.abc import Iterator, Sequence
from typing import Any

from monitor.metrics.exposition import family, label, labels
from monitor.store import queries
from monitor.store.deliveries import active_mutes, receiver_health

# Name: the attribute that gives it, and its meaning.
_FEED = {
    "feed_up": ("up", "1 if the last poll succeeded. Absent before the first."),
    "feed_consecutive_failures": ("failures", "Failed polls in a row."),
    "feed_polls_total": ("polls", "Polls."),
    "feed_poll_failures_total": ("errors", "Failed polls."),
    "feed_poll_duration_seconds": ("seconds", "How long the last poll took."),
    "feed_last_poll_timestamp_seconds": ("polled_at", "When the feed was last polled."),
    "feed_last_success_timestamp_seconds": ("succeeded_at", "When a poll last succeeded."),
}
_RECEIVER = {
    "outbox_pending": ("pending", "Messages waiting to be sent."),
    "outbox_oldest_timestamp_seconds": ("oldest_pending", "When the oldest of them was queued."),
    "notifications_sent_total": ("sent", "Messages delivered."),
    "notification_failures_total": ("failures", "Failed attempts at delivery."),
}


def feed_families(conn: sqlite3.Connection) -> Iterator[str]:
    """Each feed's health."""
    feeds = queries.feeds(conn)
    described = [labels({"feed": feed.name, "type": feed.type}) for feed in feeds]
    yield family("feed_info", "Always 1. Its labels give the type.", described, [1] * len(feeds))
    yield from _attributes(_FEED, [label("feed", feed.name) for feed in feeds], feeds)


def monitor_families(conn: sqlite3.Connection) -> Iterator[str]:
    """Each monitor's labels, and whether it is failing or muted."""
    monitors = queries.monitors(conn)
    muted = active_mutes(conn, time.time())
    keys = [label("monitor", monitor.name) for monitor in monitors]
    yield family(
        "monitor_info",
        "Always 1. Its labels give the monitor's feed and its own labels.",
        [labels({"monitor": m.name, "feed": m.feed}, m.labels) for m in monitors],
        [1] * len(monitors),
    )
    failing = [int(monitor.error is not None) for monitor in monitors]
    yield family("monitor_failing", "1 if it lacks a series that it should watch.", keys, failing)
    silent = [int(monitor.name in muted) for monitor in monitors]
    yield family("monitor_muted", "1 while it is muted.", keys, silent)


def receiver_families(conn: sqlite3.Connection) -> Iterator[str]:
    """Each receiver's health and its part of the outbox."""
    receivers = receiver_health(conn)
    keys = [label("receiver", receiver.name) for receiver in receivers]
    up = [int(receiver.failing_since is None) for receiver in receivers]
    yield family("receiver_up", "1 unless the last delivery failed.", keys, up)
    yield from _attributes(_RECEIVER, keys, receivers)


def _attributes(
    metrics: dict[str, tuple[str, str]], keys: list[str], rows: Sequence[Any]
) -> Iterator[str]:
    for name, (attribute, meaning) in metrics.items():
        values = (getattr(row, attribute) for row in rows)
        yield family(name, meaning, keys, [None if v is None else float(v) for v in values])
