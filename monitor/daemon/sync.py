"""Keeping the stored lists of feeds, monitors and watches in step with configuration and data."""

import logging
from collections.abc import Collection

from monitor.daemon import health
from monitor.daemon.selection import Names, Selection
from monitor.daemon.transaction import Transaction, short_hash
from monitor.store import events as event_table
from monitor.store import feeds, watches
from monitor.store import forecasts as forecast_tables
from monitor.store.inputs import converted
from monitor.store.observations import BEGINNING

log = logging.getLogger(__name__)

# The earliest changed period of each changed series, by its feed and name.
_Since = dict[tuple[str, str], int]


def sync_config(tx: Transaction) -> None:
    """Add and remove feeds, monitors and watches. Observations and events are never removed.

    Errors are forgotten, so that those which remain are found and logged again.
    """
    conn, config = tx.conn, tx.config
    for name in feeds.replace_feeds(conn, {name: f.type for name, f in config.feeds.items()}):
        _close_events(tx, "", name, f"Feed {name} is no longer polled.")
    monitors = {name: (monitor.feed, monitor.labels) for name, monitor in config.monitors.items()}
    for monitor in feeds.replace_monitors(conn, monitors):
        _drop_watches(tx, monitor, keep=())
    watches.forget_errors(conn)
    _update(tx, config.monitors, {})


def sync_series(tx: Transaction, feed: str, since: dict[str, int]) -> None:
    """Watch a feed's new series, and mark as due the watches that read its changed ones."""
    _update(tx, _readers(tx, feed), _by_source(feed, since))


def mark_due(tx: Transaction, feed: str, since: dict[str, int]) -> None:
    """A quicker `sync_series`, for a poll that changed values only."""
    changes, updates = _by_source(feed, since), []
    for monitor in _readers(tx, feed):
        own_feed = tx.config.feeds[tx.config.monitors[monitor].feed]
        for w in watches.definitions(tx.conn, monitor):
            selection = tx.selector.restored(monitor, w.source, w.recipe, w.frequency, w.title)
            if changed := _changed_periods(selection, changes):
                stale_at = health.stale_time(own_feed, selection)
                updates.append((w.name, _earliest(changed, w.due), stale_at))
    watches.mark_due(tx.conn, updates)


def _readers(tx: Transaction, feed: str) -> list[str]:
    return [name for name, monitor in tx.config.monitors.items() if feed in monitor.feeds()]


def _by_source(feed: str, since: dict[str, int]) -> _Since:
    return {(feed, name): period for name, period in since.items()}


def _changed_periods(selection: Selection, since: _Since) -> list[int]:
    """In the watch's frequency, the earliest changed period of each changed series it reads."""
    return [
        converted(since[source], row.frequency, selection.frequency)
        for source, row in zip(selection.recipe.sources(), selection.rows, strict=True)
        if source in since
    ]


def _earliest(changed: list[int], due: int | None) -> int | None:
    return min(changed if due is None else [*changed, due], default=None)


def _update(tx: Transaction, monitors: Collection[str], since: _Since) -> None:
    selected = {}
    for monitor in monitors:
        selections, problems = tx.selector.select(monitor, tx.config.monitors[monitor])
        _report(tx, monitor, problems)
        _drop_watches(tx, monitor, keep={selection.source for selection in selections})
        selected[monitor] = selections
    names = Names(tx.conn)
    for monitor, selections in selected.items():
        stored = {
            w.name: (w.fingerprint, w.due, w.stale_at)
            for w in watches.definitions(tx.conn, monitor)
        }
        for selection in selections:
            name = names.of(selection)
            _save(tx, name, selection, stored.get(name, (None, None, None)), since)


def _save(tx: Transaction, name: str, selection: Selection, stored: tuple, since: _Since) -> None:
    old_fingerprint, old_due, old_stale_at = stored
    settings = tx.config.monitors[selection.monitor]
    watch, recipe = selection.watch(name, settings), selection.recipe.to_json()
    fingerprint = short_hash(watch.fingerprint(), recipe)
    changed = _changed_periods(selection, since) if fingerprint == old_fingerprint else [BEGINNING]
    stale_at = health.stale_time(tx.config.feeds[settings.feed], selection)
    if changed or stale_at != old_stale_at:
        due = _earliest(changed, old_due)
        title = watch.label or (selection.rows[0].title if selection.source else "")
        described = (title, watch.unit, selection.frequency.code)
        whose = (name, selection.monitor, settings.feed, selection.source)
        definition = watches.Definition(*whose, recipe, fingerprint, *described, due, stale_at)
        watches.save(tx.conn, definition, tx.now)


def _report(tx: Transaction, monitor: str, problems: list[str]) -> None:
    error = health.summarised(problems)
    if feeds.set_monitor_error(tx.conn, monitor, error) and error:
        log.error("monitor %s: %s", monitor, error)


def _drop_watches(tx: Transaction, monitor: str, keep: Collection[str]) -> None:
    for name in [w.name for w in watches.definitions(tx.conn, monitor) if w.source not in keep]:
        watches.delete(tx.conn, name)
        forecast_tables.forget(tx.conn, name)
        _close_events(tx, monitor, name, f"{name} is no longer watched.")


def _close_events(tx: Transaction, monitor: str, series: str, message: str) -> None:
    for stored in event_table.events(tx.conn, series, monitor, open=True):
        if stored.event.kind in event_table.ALERT_KINDS:
            tx.resolve(stored, message)
        else:
            event_table.close(tx.conn, stored.event.id)
