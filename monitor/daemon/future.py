"""The `quality` alert for values dated far in the future, which the store holds back."""

from dataclasses import replace

from feeds.series import Series
from monitor.daemon.transaction import Transaction, short_hash
from monitor.model.event import Event
from monitor.store import events as event_table
from monitor.store import watches
from monitor.store.inputs import Recipe
from monitor.store.observations import catalogue, load


def check_future(tx: Transaction, feed: str) -> None:
    """Keep one alert open for each watch that has such values, and resolve the others."""
    held = {
        name: load(tx.conn, row, row.last + 1, held=True)
        for name, row in catalogue(tx.conn, feed, held=True).items()
    }
    alerts = {stored.event.series: stored for stored in event_table.future_alerts(tx.conn, feed)}
    for watch in watches.definitions(tx.conn) if held else ():
        names = Recipe.from_json(watch.recipe).series if watch.feed == feed else ()
        if not (values := next((held[name] for name in names if len(held.get(name, ()))), None)):
            continue
        if watch.monitor in tx.config.monitors and not tx.config.monitors[watch.monitor].quality:
            continue
        event = _alert(tx, watch, values)
        if old := alerts.pop(watch.name, None):
            tx.record(watch.monitor, replace(event, detected=old.event.detected), [], old)
        else:
            tx.record(watch.monitor, event, [event])
    for name, old in alerts.items():
        date = old.event.frequency.format(old.event.onset)
        tx.resolve(old, f"{name} no longer has a value held back for its date, {date}.")


def _alert(tx: Transaction, watch: watches.Definition, values: Series) -> Event:
    frequency, first, value = values.frequency, int(values.periods[0]), float(values.values[0])
    subject = watch.name if watch.source else f"{watch.name}: {values.name}"
    more = f", and {len(values) - 1:,} more after it" if len(values) > 1 else ""
    today = frequency.period_at(tx.now)
    return Event(
        id=short_hash("future", watch.monitor, watch.name, first),
        series=watch.name,
        kind="quality",
        check="future",
        direction=None,
        status="warning",
        frequency=frequency,
        onset=first,
        detected=today,
        decided=today,
        before=None,
        after=value,
        detectors=(),
        message=f"{subject} has a value dated in the future, {value:.10g} for "
        f"{frequency.format(first)}{more}. The date is probably mistyped. Detection goes on "
        f"without {'them' if more else 'it'}.",
    )
