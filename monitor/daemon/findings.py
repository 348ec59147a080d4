"""Merging what a step found with the stored events, so that nobody hears anything twice."""

import json
from dataclasses import dataclass

from feeds.periods import DAY_SECONDS, Frequency
from monitor.daemon.identity import judge, pair, retracted
from monitor.daemon.ledger import Ledger
from monitor.model.event import REGIME_KINDS, Event
from monitor.store import events as event_table
from monitor.store.events import StoredEvent

# What was decided within so many periods of a series' end is current.
CURRENT_PERIODS = 3
_OPEN_SECONDS = (DAY_SECONDS, 90 * DAY_SECONDS)


@dataclass(frozen=True)
class Run:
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


def record_findings(ledger: Ledger, run: Run, found: list[Event]) -> None:
    """Store a step's events under the ids that they already have, and announce what is news."""
    if not found and not run.repeats:
        return
    steps: dict[str, list[Event]] = {}
    for event in found:
        steps.setdefault(event.id, []).append(event)
    stored = event_table.select(
        ledger.conn,
        f"series = ?1 AND monitor = ?2 AND kind IN {REGIME_KINDS} "
        "AND (detected > ?3 OR status = 'warning' OR step_id IN (SELECT value FROM json_each(?4)))",
        (run.name, run.monitor, run.after, json.dumps(list(steps))),
    )
    is_redone = [run.repeats and _is_redone(run, old.event) for old in stored]
    redone = [old for old, again in zip(stored, is_redone, strict=True) if again]
    known = {old.step_id: old for old, again in zip(stored, is_redone, strict=True) if not again}
    known.update(
        pair([history[-1] for id, history in steps.items() if id not in known], redone).items()
    )
    found_again = {known[id].event.id for id in steps if id in known}
    for old in redone:
        if old.event.id not in found_again:
            _withdraw(ledger, run, old)
    horizon = _horizon(run, ledger.now)
    for id, history in steps.items():
        verdict = judge(history, known.get(id), horizon)
        news = verdict.news if run.seen is not None else verdict.news[-1:]
        ledger.record(run.monitor, verdict.event, news, known.get(id), step_id=id)


def close_old_shifts(ledger: Ledger) -> None:
    """A confirmed shift stays open while it is current, for at least a day and at most 90."""
    least, most = (ledger.now - seconds for seconds in _OPEN_SECONDS)
    ledger.conn.execute(
        "UPDATE events SET open = 0 WHERE open AND status = 'confirmed' AND updated_at < ? AND "
        "(updated_at < ? OR decided + ? <= (SELECT newest FROM watches WHERE name = series))",
        (least, most, CURRENT_PERIODS),
    )


def _is_redone(run: Run, event: Event) -> bool:
    return event.detected > run.after or (run.seen is None and event.status == "warning")


def _horizon(run: Run, now: float) -> int:
    """The last period whose decisions are history."""
    recent = (run.newest or 0) - CURRENT_PERIODS
    if run.seen is None:
        return recent
    # A value dated far in the future must not turn all that follows it into history.
    today = run.frequency.period_at(now) if run.frequency.per_year else run.seen
    return min(run.seen, recent, max(today - CURRENT_PERIODS, run.after))


def _withdraw(ledger: Ledger, run: Run, old: StoredEvent) -> None:
    """Deal with an event that a re-run no longer finds."""
    event, by_revision = old.event, run.seen is not None
    if not by_revision and not old.sent and run.complete:
        ledger.conn.execute("DELETE FROM events WHERE id = ?", (event.id,))
    elif event.status == "retracted" or (event.status == "confirmed" and not run.complete):
        ledger.record(run.monitor, event, [], old)
    else:
        reason = "the revised data do not show it" if by_revision else "its monitor was changed"
        event = retracted(event, reason)
        is_news = old.sent and "retracted" not in old.sent and (by_revision or old.open)
        ledger.record(run.monitor, event, [event] if is_news else [], old)
