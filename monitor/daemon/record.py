"""Merging what a step found with the stored events, so that nobody hears anything twice."""

from dataclasses import dataclass

from feeds.periods import DAY_SECONDS, Frequency
from monitor.daemon.matching import pair, retracted, with_news
from monitor.daemon.transaction import Transaction
from monitor.model.event import Event
from monitor.store import events as event_table
from monitor.store.events import StoredEvent

# What was decided within so many periods of a series' end is current.
CURRENT_PERIODS = 3
_OPEN_SECONDS = (DAY_SECONDS, 90 * DAY_SECONDS)


@dataclass(frozen=True)
class Coverage:
    """What a step of one watch covered."""

    name: str
    monitor: str
    frequency: Frequency
    # It stepped the periods after this one, up to `newest`.
    after: int
    newest: int | None
    # The last period stepped before, under the same settings.
    seen: int | None
    # Whether it went back over periods that may have events already.
    repeats: bool
    # Whether it had all the history that the stored events came from.
    complete: bool


def record_events(tx: Transaction, covered: Coverage, found: list[Event]) -> None:
    """Store a step's events under the ids that they already have, and announce what is news."""
    if not found and not covered.repeats:
        return
    steps: dict[str, list[Event]] = {}
    for event in found:
        steps.setdefault(event.id, []).append(event)
    stored = event_table.shifts_in_play(
        tx.conn, covered.name, covered.monitor, covered.after, list(steps)
    )
    is_redone = [covered.repeats and _is_redone(covered, old.event) for old in stored]
    redone = [old for old, again in zip(stored, is_redone, strict=True) if again]
    known = {old.step_id: old for old, again in zip(stored, is_redone, strict=True) if not again}
    known.update(
        pair([history[-1] for id, history in steps.items() if id not in known], redone).items()
    )
    found_again = {known[id].event.id for id in steps if id in known}
    for old in redone:
        if old.event.id not in found_again:
            _withdraw(tx, covered, old)
    horizon = _horizon(covered, tx.now)
    for id, history in steps.items():
        event, news = with_news(history, known.get(id), horizon)
        news = news if covered.seen is not None else news[-1:]
        tx.record(covered.monitor, event, news, known.get(id), step_id=id)


def close_old_shifts(tx: Transaction) -> None:
    """A confirmed shift stays open while it is current, for at least a day and at most 90."""
    least, most = (tx.now - seconds for seconds in _OPEN_SECONDS)
    event_table.close_confirmed(tx.conn, CURRENT_PERIODS, least, most)


def _is_redone(covered: Coverage, event: Event) -> bool:
    return event.detected > covered.after or (covered.seen is None and event.status == "warning")


def _horizon(covered: Coverage, now: float) -> int:
    """The last period whose decisions are history."""
    recent = (covered.newest or 0) - CURRENT_PERIODS
    if covered.seen is None:
        return recent
    # A value dated far in the future must not turn all that follows it into history.
    today = covered.frequency.period_at(now) if covered.frequency.per_year else covered.seen
    return min(covered.seen, recent, max(today - CURRENT_PERIODS, covered.after))


def _withdraw(tx: Transaction, covered: Coverage, old: StoredEvent) -> None:
    """Deal with an event that a re-run no longer finds."""
    event, by_revision = old.event, covered.seen is not None
    if not by_revision and not old.sent and covered.complete:
        event_table.delete(tx.conn, event.id)
    elif event.status == "retracted" or (event.status == "confirmed" and not covered.complete):
        tx.record(covered.monitor, event, [], old)
    else:
        reason = "the revised data do not show it" if by_revision else "its monitor was changed"
        event = retracted(event, reason)
        is_news = old.sent and "retracted" not in old.sent and (by_revision or old.open)
        tx.record(covered.monitor, event, [event] if is_news else [], old)
