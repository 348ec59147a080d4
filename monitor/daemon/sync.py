"""Keeping the stored lists of feeds, monitors and watches in step with configuration and data."""

import logging
from collections.abc import Collection

from monitor.daemon import health
from monitor.daemon.networks import Since, with_differences
from monitor.daemon.selection import Names, WatchInput
from monitor.daemon.transaction import Transaction, short_hash
from monitor.store import differences, feeds, retention, states, watches
from monitor.store import events as event_table
from monitor.store import forecasts as forecast_tables
from monitor.store.inputs import Recipe, converted
from monitor.store.observations import BEGINNING
from monitor.store.watches import Definition

log = logging.getLogger(__name__)


def sync_config(tx: Transaction) -> None:
    """Add and remove feeds, monitors and watches. Observations and events are never removed.

    Errors are forgotten, so that those which remain are found and logged again.
    """
    conn, config = tx.conn, tx.config
    for name in feeds.replace_feeds(conn, {name: f.type for name, f in config.feeds.items()}):
        for stored in event_table.events(conn, name, "", open=True):
            tx.resolve(stored, f"Feed {name} is no longer polled.")
    for name, feed in config.feeds.items():
        retention.ask_for_history(conn, name, feed.polling.retention, tx.now)
    monitors = {name: (monitor.feed, monitor.labels) for name, monitor in config.monitors.items()}
    removed = feeds.replace_monitors(conn, monitors)
    watches.forget_errors(conn)
    _update(tx, config.monitors, {}, removed)


def sync_series(tx: Transaction, feed: str, since: dict[str, int]) -> None:
    """Watch a feed's new series, and mark as due the watches that read its changed ones."""
    _update(tx, _readers(tx, feed), _by_source(feed, since))


def restate(tx: Transaction, feed: str, restated: Collection[str]) -> None:
    """Have the watches of these series evaluated from the start, with their events left standing.

    Other rounding moves a marginal event in or out, and that is no news about the past.
    """
    sources = {(feed, name) for name in restated}
    for monitor in _readers(tx, feed):
        for w in watches.definitions(tx.conn, monitor):
            selection = tx.selector.restored(monitor, w.source, w.recipe, w.frequency, w.title)
            if selection.recipe.networks or not sources.isdisjoint(selection.recipe.sources()):
                event_table.inherit(tx.conn, w.name)
                watches.mark_due(tx.conn, [(w.name, BEGINNING, w.stale_at)])
                if any(row.pruned for row in selection.rows):
                    states.delete(tx.conn, w.name)


def close_abandoned(tx: Transaction) -> None:
    """End the open events of series that are no longer watched.

    That waits until every feed has been polled, since a new one may bring the series back.
    """
    for stored in event_table.abandoned(tx.conn) if feeds.all_polled(tx.conn) else ():
        event = stored.event
        if event.kind in event_table.ALERT_KINDS:
            tx.resolve(stored, f"{event.series} is no longer watched.")
        elif event.status == "warning":
            tx.retract(stored, "the series is no longer watched")
        else:
            event_table.close(tx.conn, event.id)


def mark_due(tx: Transaction, feed: str, since: dict[str, int]) -> None:
    """A quicker `sync_series`, for a poll that changed values only."""
    tx.selector.stored(feed)  # All its series are needed, and one query reads them soonest.
    changes, updates = with_differences(tx, _readers(tx, feed), _by_source(feed, since)), []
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


def _by_source(feed: str, since: dict[str, int]) -> Since:
    return {(feed, name): period for name, period in since.items()}


def _changed_periods(selection: WatchInput, since: Since) -> list[int]:
    """In the watch's frequency, the earliest changed period of each changed series it reads."""
    return [
        converted(since[source], row.frequency, selection.frequency)
        for source, row in zip(selection.recipe.sources(), selection.rows, strict=True)
        if source in since
    ] + [since[source] for source in selection.recipe.differences() if source in since]


def _earliest(changed: list[int], due: int | None) -> int | None:
    return min(changed if due is None else [*changed, due], default=None)


def _update(
    tx: Transaction, monitors: Collection[str], since: Since, removed: Collection[str] = ()
) -> None:
    since = with_differences(tx, monitors, since)
    selected: dict[tuple[str, str], WatchInput] = {}
    for monitor in monitors:
        selections, problems = tx.selector.select(monitor, tx.config.monitors[monitor])
        error = health.summarised(problems)
        if feeds.set_monitor_error(tx.conn, monitor, error) and error:
            log.error("monitor %s: %s", monitor, error)
        selected |= {(monitor, selection.source): selection for selection in selections}
    affected = {*monitors, *removed}
    stored = {
        (w.monitor, w.source): w for w in watches.definitions(tx.conn) if w.monitor in affected
    }
    new = [selection for key, selection in selected.items() if key not in stored]
    heirs = _heirs([w for key, w in stored.items() if key not in selected], new)
    for old, heir in heirs:
        if heir and old.source:
            watches.transfer(tx.conn, old.name, heir.monitor)
        else:
            watches.delete(tx.conn, old.name)
            forecast_tables.forget(tx.conn, old.name)
    names = Names(tx.conn)
    for old, heir in heirs:
        if heir:
            event_table.transfer(tx.conn, (old.name, old.monitor), (names.of(heir), heir.monitor))
    current = {w.name: w for w in watches.definitions(tx.conn)}
    for selection in selected.values():
        name = names.of(selection)
        if name not in current:
            _adopt_events(tx, name, selection.monitor)
        _save(tx, name, selection, current.get(name), since)
    differences.forget_unused(tx.conn)
    close_abandoned(tx)


def _heirs(
    dropped: list[Definition], new: list[WatchInput]
) -> list[tuple[Definition, WatchInput | None]]:
    """For each dropped watch, the new one that reads the same series, as after a rename."""
    free: dict[tuple, list[WatchInput]] = {}
    for selection in new:
        free.setdefault(_read_by(selection.recipe), []).append(selection)
    heirs: dict[str, WatchInput] = {}
    for is_exact in (True, False):
        for old in dropped:
            recipe = Recipe.from_json(old.recipe)
            candidates = free.get(_read_by(recipe), [])
            fitting = [n for n, c in enumerate(candidates) if not is_exact or c.recipe == recipe]
            if fitting and old.name not in heirs:
                heirs[old.name] = candidates.pop(fitting[0])
    return [(old, heirs.get(old.name)) for old in dropped]


def _read_by(recipe: Recipe) -> tuple:
    return recipe.feed, recipe.series, recipe.region


def _adopt_events(tx: Transaction, name: str, monitor: str) -> None:
    """Take over what a removed monitor found under this name, so that it is not told again."""
    for former in event_table.former_monitors(tx.conn, name):
        event_table.transfer(tx.conn, (name, former), (name, monitor))
        event_table.inherit(tx.conn, name)


def _save(
    tx: Transaction, name: str, selection: WatchInput, old: Definition | None, since: Since
) -> None:
    settings = tx.config.monitors[selection.monitor]
    id_salt = old.id_salt if old else None
    watch, recipe = selection.watch(name, settings, id_salt), selection.recipe.to_json()
    fingerprint = short_hash(watch.fingerprint(), recipe)
    is_same = old and fingerprint == old.fingerprint
    changed = _changed_periods(selection, since) if is_same else [BEGINNING]
    definition = Definition(
        name=name,
        monitor=selection.monitor,
        feed=settings.feed,
        source=selection.source,
        recipe=recipe,
        fingerprint=fingerprint,
        title=watch.label or watch.title,
        unit=watch.unit,
        frequency=selection.frequency.code,
        due=_earliest(changed, old.due if old else None),
        stale_at=health.stale_time(tx.config.feeds[settings.feed], selection),
        id_salt=id_salt,
    )
    if changed or definition != old:
        watches.save(tx.conn, definition, tx.now)
