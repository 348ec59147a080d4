"""The `quality` alerts of the screen: one for each bad value, resolved when it is corrected."""

from typing import TYPE_CHECKING

from monitor.daemon.transaction import Transaction
from monitor.model.event import Event, latest
from monitor.model.spoken import spoken
from monitor.store import events as event_table
from monitor.store import quality_alerts
from monitor.store.events import StoredEvent

if TYPE_CHECKING:
    from monitor.daemon.record import Coverage

# These faults go on for as long as their alert is open.
_LASTING = ("stuck", "unit")


def record_faults(tx: Transaction, covered: "Coverage", found: list[Event], recent: int) -> None:
    """Store what the step's screen found, and what `covered` holds of the screen before it.

    At a first load, only the faults that go on or lie after the period `recent` are announced.
    """
    if not (found or covered.repeats or covered.source_faults is not None):
        return
    stored = {
        _key(old.event): old
        for old in quality_alerts.of_watch(tx.conn, covered.name, covered.monitor)
    }
    for faults, is_stepped in ((found, True), (covered.source_faults or [], False)):
        for event in latest(faults):
            old = stored.pop(_key(event), None)
            warning = next(told for told in faults if told.id == event.id)
            _record(tx, covered, warning, event, old, is_stepped, recent)
    for old in stored.values():
        is_redone = old.step_id is None or (covered.repeats and old.event.detected > covered.after)
        if is_redone and old.event.status == "warning":
            when = spoken(old.event.frequency, old.event.onset)
            outcome = "is no longer in doubt" if covered.seen is None else "has been corrected"
            if old.event.check == "unit":
                outcome = "is now in the same unit as those before it"
            subject = ", ".join((covered.label or covered.name, *old.event.columns))
            tx.resolve(old, f"{subject}: the value for {when} {outcome}.")


def _record(
    tx: Transaction,
    covered: "Coverage",
    warning: Event,
    event: Event,
    old: StoredEvent | None,
    is_stepped: bool,
    recent: int,
) -> None:
    is_open = event.status == "warning"
    if old and old.event.status == "resolved":
        if not is_open:
            return
        # It was corrected, and is wrong again.
        old = None
    if old and is_open and old.event.message == event.message:
        return
    if old:
        news = [event] if old.sent and not is_open else []
    elif covered.seen is None:
        is_current = event.check in _LASTING or _is_after(event, covered, recent)
        news = [event] if is_open and is_current else []
    elif is_open:
        news = [event]
    else:
        is_new = warning.status == "warning" and _is_after(warning, covered, covered.seen)
        news = [warning, event] if is_new else []
    id = tx.record(covered.monitor, event, news, old, step_id=event.id if is_stepped else None)
    if not (news or (old and old.open)):
        event_table.close(tx.conn, id)


def _is_after(event: Event, covered: "Coverage", period: int) -> bool:
    """The event may be of a day, and the period a month."""
    return event.frequency.timestamp(event.decided) >= covered.frequency.timestamp(period + 1)


def _key(event: Event) -> tuple[object, ...]:
    """What stays the same when the series or its monitor is renamed."""
    return event.frequency, event.onset, event.columns
