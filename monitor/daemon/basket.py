"""An alert on a basket's total names the items that drove it."""

from dataclasses import replace

from monitor.analysis.basket import TOTAL
from monitor.analysis.basket.drivers import drivers_sentence
from monitor.config.basket_feed import BASKET
from monitor.daemon.transaction import Transaction
from monitor.model.event import Event
from monitor.store.observations import catalogue, load
from monitor.store.states import DueWatch


def with_drivers(tx: Transaction, watch: DueWatch, events: list[Event]) -> list[Event]:
    """The watch's events, with a sentence added to each rise or fall of a basket's total."""
    feed = tx.config.monitors[watch.monitor].feed
    if not events or watch.source != TOTAL or tx.config.feeds[feed].type != BASKET:
        return events
    series = [load(tx.conn, row) for row in catalogue(tx.conn, feed).values() if not row.retired]

    def explained(event: Event) -> Event:
        is_shift = event.kind in ("level", "trend") and event.status in ("warning", "confirmed")
        if not is_shift or not event.direction:
            return event
        sentence = drivers_sentence(series, event.onset, event.decided, event.direction)
        return replace(event, message=f"{event.message} {sentence}".rstrip())

    return [explained(event) for event in events]
