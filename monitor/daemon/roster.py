"""Keeping the stored lists of feeds, monitors and watches in step with configuration and data."""

import json
import logging
from collections.abc import Collection

from monitor.daemon import health
from monitor.daemon.ledger import Ledger, short_hash
from monitor.daemon.watches import Names, Plan
from monitor.store import events as event_table
from monitor.store import forecasts as forecast_tables
from monitor.store.bulk import update_rows
from monitor.store.inputs import converted
from monitor.store.observations import BEGINNING

log = logging.getLogger(__name__)

# The earliest changed period of each changed series, by its feed and name.
_Since = dict[tuple[str, str], int]

_SAVE_WATCH = """INSERT INTO watches
    (name, monitor, feed, source, recipe, fingerprint, title, unit, frequency, due, stale_at,
     created_at)
VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
ON CONFLICT DO UPDATE SET
    (feed, recipe, fingerprint, title, unit, frequency, due, stale_at, error) = (
        excluded.feed, excluded.recipe, excluded.fingerprint, excluded.title, excluded.unit,
        excluded.frequency, excluded.due, excluded.stale_at, NULL
    )"""


def adopt_config(ledger: Ledger) -> None:
    """Add and remove feeds, monitors and watches. Observations and events are never removed.

    Errors are forgotten, so that those which remain are found and logged again.
    """
    conn, config = ledger.conn, ledger.config
    for (name,) in conn.execute("SELECT name FROM feeds").fetchall():
        if name not in config.feeds:
            conn.execute("DELETE FROM feeds WHERE name = ?", (name,))
            _close_events(ledger, "", name, f"Feed {name} is no longer polled.")
    conn.executemany(
        "INSERT INTO feeds (name, type) VALUES (?1, ?2) "
        "ON CONFLICT DO UPDATE SET type = ?2, error = NULL",
        [(name, feed.type) for name, feed in config.feeds.items()],
    )
    for (monitor,) in conn.execute("SELECT name FROM monitors").fetchall():
        if monitor not in config.monitors:
            conn.execute("DELETE FROM monitors WHERE name = ?", (monitor,))
            _drop_watches(ledger, monitor, keep=())
    conn.executemany(
        "INSERT INTO monitors VALUES (?1, ?2, ?3, NULL) "
        "ON CONFLICT DO UPDATE SET feed = ?2, labels = ?3, error = NULL",
        [(name, m.feed, json.dumps(m.labels)) for name, m in config.monitors.items()],
    )
    conn.execute("UPDATE watches SET error = NULL WHERE error IS NOT NULL")
    _update(ledger, config.monitors, {})


def adopt_changes(ledger: Ledger, feed: str, since: dict[str, int]) -> None:
    """Watch a feed's new series, and mark as due the watches that read its changed ones."""
    _update(ledger, _readers(ledger, feed), _by_source(feed, since))


def mark_due(ledger: Ledger, feed: str, since: dict[str, int]) -> None:
    """A quicker `adopt_changes`, for a poll that changed values only."""
    changes, updates = _by_source(feed, since), []
    for monitor in _readers(ledger, feed):
        own_feed = ledger.config.feeds[ledger.config.monitors[monitor].feed]
        query = "SELECT name, due, source, recipe, frequency, title FROM watches WHERE monitor = ?"
        for name, due, *columns in ledger.conn.execute(query, (monitor,)):
            plan = ledger.planner.restored(monitor, *columns)
            if changed := _changed_periods(plan, changes):
                updates.append(
                    (name, _earliest(changed, due), health.stale_time(own_feed, plan), None)
                )
    update_rows(ledger.conn, "watches", ("name", "due", "stale_at", "error"), updates)


def _readers(ledger: Ledger, feed: str) -> list[str]:
    return [name for name, monitor in ledger.config.monitors.items() if feed in monitor.feeds()]


def _by_source(feed: str, since: dict[str, int]) -> _Since:
    return {(feed, name): period for name, period in since.items()}


def _changed_periods(plan: Plan, since: _Since) -> list[int]:
    """In the watch's frequency, the earliest changed period of each changed series it reads."""
    return [
        converted(since[source], row.frequency, plan.frequency)
        for source, row in zip(plan.recipe.sources(), plan.rows, strict=True)
        if source in since
    ]


def _earliest(changed: list[int], due: int | None) -> int | None:
    return min(changed if due is None else [*changed, due], default=None)


def _update(ledger: Ledger, monitors: Collection[str], since: _Since) -> None:
    planned = {}
    for monitor in monitors:
        plans, problems = ledger.planner.plans(monitor, ledger.config.monitors[monitor])
        _report(ledger, monitor, problems)
        _drop_watches(ledger, monitor, keep={plan.source for plan in plans})
        planned[monitor] = plans
    names = Names(ledger.conn)
    for monitor, plans in planned.items():
        query = "SELECT name, fingerprint, due, stale_at FROM watches WHERE monitor = ?"
        stored = {name: tuple(rest) for name, *rest in ledger.conn.execute(query, (monitor,))}
        for plan in plans:
            name = names.of(plan)
            _save(ledger, name, plan, stored.get(name, (None, None, None)), since)


def _save(ledger: Ledger, name: str, plan: Plan, stored: tuple, since: _Since) -> None:
    old_fingerprint, old_due, old_stale_at = stored
    settings = ledger.config.monitors[plan.monitor]
    watch, recipe = plan.watch(name, settings), plan.recipe.to_json()
    fingerprint = short_hash(watch.fingerprint(), recipe)
    changed = _changed_periods(plan, since) if fingerprint == old_fingerprint else [BEGINNING]
    stale_at = health.stale_time(ledger.config.feeds[settings.feed], plan)
    if changed or stale_at != old_stale_at:
        due = _earliest(changed, old_due)
        title = watch.label or (plan.rows[0].title if plan.source else "")
        described = (title, watch.unit, plan.frequency.code)
        whose = (name, plan.monitor, settings.feed, plan.source)
        ledger.conn.execute(
            _SAVE_WATCH, (*whose, recipe, fingerprint, *described, due, stale_at, ledger.now)
        )


def _report(ledger: Ledger, monitor: str, problems: list[str]) -> None:
    error = health.summarised(problems)
    query = "UPDATE monitors SET error = ?1 WHERE name = ?2 AND error IS NOT ?1"
    if ledger.conn.execute(query, (error, monitor)).rowcount and error:
        log.error("monitor %s: %s", monitor, error)


def _drop_watches(ledger: Ledger, monitor: str, keep: Collection[str]) -> None:
    rows = ledger.conn.execute("SELECT name, source FROM watches WHERE monitor = ?", (monitor,))
    for name in [name for name, source in rows if source not in keep]:
        ledger.conn.execute("DELETE FROM watches WHERE name = ?", (name,))
        forecast_tables.forget(ledger.conn, name)
        _close_events(ledger, monitor, name, f"{name} is no longer watched.")


def _close_events(ledger: Ledger, monitor: str, series: str, message: str) -> None:
    for stored in event_table.events(ledger.conn, series, monitor, open=True):
        if stored.event.kind in event_table.ALERT_KINDS:
            ledger.resolve(stored, message)
        else:
            ledger.conn.execute("UPDATE events SET open = 0 WHERE id = ?", (stored.event.id,))
