"""The metrics of feeds, monitors and receivers."""

import sqlite3
import time
from collections.abc import Iterator

from monitor.metrics.exposition import family, label, labels
from monitor.notify.reports import active_mutes, receiver_health
from monitor.store import queries


def feed_families(conn: sqlite3.Connection) -> Iterator[str]:
    """Each feed's health. The text of an error is on the page, never in a label."""
    feeds = queries.feeds(conn)
    keys = [label("feed", feed.name) for feed in feeds]
    yield family(
        "feed_info",
        "Always 1. Its labels give the feed's type.",
        [labels({"feed": feed.name, "type": feed.type}) for feed in feeds],
        [1] * len(feeds),
    )
    yield family(
        "feed_up",
        "1 if the last poll succeeded. Absent before the first.",
        keys,
        [None if feed.up is None else int(feed.up) for feed in feeds],
    )
    yield family(
        "feed_consecutive_failures", "Failed polls in a row.", keys, [f.failures for f in feeds]
    )
    yield family("feed_polls_total", "Polls.", keys, [f.polls for f in feeds], "counter")
    yield family(
        "feed_poll_failures_total", "Failed polls.", keys, [f.errors for f in feeds], "counter"
    )
    yield family(
        "feed_poll_duration_seconds",
        "How long the last poll took.",
        keys,
        [f.seconds for f in feeds],
    )
    yield family(
        "feed_last_poll_timestamp_seconds",
        "When the feed was last polled.",
        keys,
        [feed.polled_at for feed in feeds],
    )
    yield family(
        "feed_last_success_timestamp_seconds",
        "When a poll last succeeded.",
        keys,
        [feed.succeeded_at for feed in feeds],
    )


def monitor_families(conn: sqlite3.Connection) -> Iterator[str]:
    """Each monitor's labels, and whether it is failing or muted."""
    monitors = queries.monitors(conn)
    muted = active_mutes(conn, time.time())
    keys = [label("monitor", monitor.name) for monitor in monitors]
    yield family(
        "monitor_info",
        "Always 1. Its labels give the monitor's feed and its own labels.",
        [labels(m.labels | {"monitor": m.name, "feed": m.feed}) for m in monitors],
        [1] * len(monitors),
    )
    yield family(
        "monitor_failing",
        "1 if the monitor lacks a series that it should watch.",
        keys,
        [int(monitor.error is not None) for monitor in monitors],
    )
    yield family(
        "monitor_muted", "1 while it is muted.", keys, [int(m.name in muted) for m in monitors]
    )


def receiver_families(conn: sqlite3.Connection) -> Iterator[str]:
    """Each receiver's health and its part of the outbox."""
    receivers = receiver_health(conn)
    keys = [label("receiver", receiver.name) for receiver in receivers]
    yield family(
        "receiver_up",
        "1 unless the last delivery failed.",
        keys,
        [int(receiver.failing_since is None) for receiver in receivers],
    )
    yield family(
        "outbox_pending", "Messages waiting to be sent.", keys, [r.pending for r in receivers]
    )
    yield family(
        "outbox_oldest_timestamp_seconds",
        "When the oldest waiting message was queued. Absent if none waits.",
        keys,
        [receiver.oldest_pending for receiver in receivers],
    )
    yield family(
        "notifications_sent_total",
        "Messages delivered.",
        keys,
        [receiver.sent for receiver in receivers],
        "counter",
    )
    yield family(
        "notification_failures_total",
        "Failed attempts at delivery.",
        keys,
        [receiver.failures for receiver in receivers],
        "counter",
    )
