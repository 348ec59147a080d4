"""Merging what a step found with the stored events, so that nobody hears anything twice."""

from dataclasses import dataclass, replace
from math import inf

from detectors.online.profile import profile_for
from feeds.periods import DAY_SECONDS, YEAR_SECONDS, Frequency
from monitor.daemon.matching import NEARBY, comes_back, is_listed_as, pair, with_news
from monitor.daemon.quality import record_faults
from monitor.daemon.transaction import Transaction
from monitor.model.event import REGIME_KINDS, Event
from monitor.store import events as event_table
from monitor.store import quality_alerts, queries
from monitor.store.events import StoredEvent
from monitor.store.inputs import converted

# What was decided within so many periods of a series' end is current.
CURRENT_PERIODS = 3
_OPEN_SECONDS = (DAY_SECONDS, 90 * DAY_SECONDS)
_REVISED = "the revised data do not show it"
_NOT_BORNE_OUT = "later values have not borne it out"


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
    # Whether it went past what any earlier state of the watch had seen.
    has_new_values: bool
    # All that the screen says of the values that its input is made from, if they are screened.
    source_faults: list[Event] | None = None
    # What messages call the series, if not by its name.
    label: str = ""


def record_events(tx: Transaction, covered: Coverage, found: list[Event]) -> None:
    """Store a step's events under the ids that they already have, and announce what is news."""
    faults, told = [event for event in found if event.kind == "quality"], len(tx.news)
    record_faults(tx, covered, faults, (covered.newest or 0) - CURRENT_PERIODS)
    _record_shifts(tx, covered, [event for event in found if event.kind in REGIME_KINDS], told)


def close_old_shifts(tx: Transaction) -> None:
    """A confirmed shift stays open while it is current, for at least a day and at most 90."""
    least, most = (tx.now - seconds for seconds in _OPEN_SECONDS)
    event_table.close_confirmed(tx.conn, CURRENT_PERIODS, least, most)
    quality_alerts.close_old(tx.conn, most)


def close_lapsed_warnings(tx: Transaction) -> None:
    """Withdraw the inherited warnings of series that have stopped, which nothing would decide."""
    for watch in (row for name in tx.inherited_warnings for row in queries.watches(tx.conn, name)):
        wait = max(NEARBY * YEAR_SECONDS / (watch.frequency.per_year or inf), _OPEN_SECONDS[1])
        if tx.now > (watch.updated_at or tx.now) + wait:
            for old in event_table.events(tx.conn, watch.name, watch.monitor, open=True):
                if old.inherited and old.step_id is None and old.event.status == "warning":
                    is_old = _is_long_past(old.event, watch.newest, tx.now)
                    tx.retract(old, "no later values have come to bear it out", silently=is_old)


def _record_shifts(tx: Transaction, covered: Coverage, found: list[Event], told: int) -> None:
    """The transaction's news after the first `told` are of this step."""
    if not found and not covered.repeats and covered.name not in tx.inherited_warnings:
        return
    steps: dict[str, list[Event]] = {}
    for event in found:
        steps.setdefault(event.id, []).append(event)
    named = [*steps, *(event.ends for event in found if event.ends)]
    stored = event_table.shifts_in_play(
        tx.conn, covered.name, covered.monitor, covered.after, named
    )
    loose = [old for old in stored if _is_loose(covered, old)]
    known = {old.step_id: old for old in stored if not _is_loose(covered, old)}
    # Data that have just been spoilt by a bad value disprove nothing.
    if is_spoilt := any(stored.event.status == "warning" for stored in tx.news[told:]):
        loose = [_left_open(tx, old) if old.event.status == "warning" else old for old in loose]
    latest = [history[-1] for id, history in steps.items() if id not in known]
    known.update(_paired(tx, latest, loose).items())
    found_again = {old.event.id for old in known.values()}
    lost = [old for old in loose if old.event.id not in found_again]
    for old in lost:
        if not (is_spoilt and old.sent):
            _not_found(tx, covered, old)
    stored_ids = {id: old.event.id for id, old in known.items()}
    in_force = next((event.id for event in reversed(found) if event.status == "confirmed"), None)
    for id, history in steps.items():
        history = [replace(e, ends=stored_ids.get(e.ends)) if e.ends else e for e in history]
        event = history[-1]
        is_past = event.status != "warning" and event.decided <= _horizon(covered, tx.now)
        twins = [old for old in stored if is_past and id not in known and is_listed_as(event, old)]
        if twins:
            stored_ids[id] = twins[0].event.id
        else:
            is_owed = any(comes_back(event, old) for old in lost) or (
                id == in_force and id not in known and _was_hidden(event, covered, tx.news[told:])
            )
            stored_ids[id] = _record(tx, covered, history, known.get(id), is_owed)


def _was_hidden(shift: Event, covered: Coverage, news: list[StoredEvent]) -> bool:
    """Whether a shift has come to light through a correction that people are being told of."""
    mended = (n.event for n in news if n.event.status in ("retracted", "resolved"))
    onsets = (converted(event.onset, event.frequency, shift.frequency) for event in mended)
    return covered.seen is not None and any(onset <= shift.decided + NEARBY for onset in onsets)


def _left_open(tx: Transaction, warning: StoredEvent) -> StoredEvent:
    """Let a warning wait to be found again, as one does after an upgrade."""
    warning = replace(warning, inherited=True, step_id=None)
    event_table.save(tx.conn, [warning])
    return warning


def _paired(
    tx: Transaction, found: list[Event], stored: list[StoredEvent]
) -> dict[str, StoredEvent]:
    """Revisions may have carried an event far from where people heard of it, so try both."""
    pairs = pair(found, stored)
    taken = {old.event.id for old in pairs.values()}
    left = {old.event.id: old for old in stored if old.sent and old.event.id not in taken}
    as_sent = [replace(old, event=tx.as_sent(old)) for old in left.values()]
    others = pair([event for event in found if event.id not in pairs], as_sent)
    return pairs | {id: left[old.event.id] for id, old in others.items()}


def _is_loose(covered: Coverage, old: StoredEvent) -> bool:
    """Whether the state that was stepped from does not know the event, so that it must be found."""
    if old.inherited and old.step_id is None:
        return True
    is_undecided = covered.seen is None and old.event.status == "warning"
    return covered.repeats and (old.event.detected > covered.after or is_undecided)


def _record(
    tx: Transaction,
    covered: Coverage,
    history: list[Event],
    old: StoredEvent | None,
    is_owed: bool,
) -> str:
    """Store the statuses that a step gave one event, and return its stored id.

    One that `is_owed` is announced however old it is.
    """
    event, news = with_news(history, old, _horizon(covered, tx.now))
    if old and old.inherited and (old.event.status != "warning" or event.status == "warning"):
        event, news = old.event, []
    elif is_owed and not (news or (old and old.sent)):
        news = [event]
    elif old and news and event.status == "retracted":
        # The step's own words will do, unless a revision has changed what they withdraw.
        standing = history[-2] if len(history) > 1 else old.event
        if old.inherited or tx.as_sent(old).message != standing.message:
            event = tx.retraction(old, _NOT_BORNE_OUT if old.inherited else _REVISED)
            news = [event]
    if old and old.inherited and covered.seen is None:
        clock = None if covered.has_new_values else tx.now
        news = [told for told in news if not _is_long_past(told, covered.newest, clock)]
    news = news if covered.seen is not None else news[-1:]
    id = tx.record(covered.monitor, event, news, old, step_id=history[-1].id)
    if history[-1].ends and history[-1].status == "confirmed":
        event_table.close_episode(tx.conn, id)
    return id


def _horizon(covered: Coverage, now: float) -> int:
    """The last period whose decisions are history."""
    recent = (covered.newest or 0) - CURRENT_PERIODS
    today = covered.frequency.period_at(now) if covered.frequency.per_year else None
    if covered.seen is None:
        # Looking again at a series that ended long ago brings no news, even of its last periods.
        has_ended = today is not None and today > (covered.newest or 0) + NEARBY
        return recent + 2 * NEARBY if has_ended and not covered.has_new_values else recent
    # A value dated in the future must not turn all that follows it into history.
    by_clock = (covered.seen if today is None else today) - CURRENT_PERIODS
    return min(covered.seen, recent, max(by_clock, covered.after))


def _not_found(tx: Transaction, covered: Coverage, old: StoredEvent) -> None:
    """Deal with a stored event that the step did not find."""
    event, by_revision = old.event, covered.seen is not None
    was_found = old.step_id is not None
    if old.inherited and not (was_found and by_revision and old.open):
        is_old = event.frequency == covered.frequency and _is_long_past(event, covered.newest)
        if event.status == "warning" and (is_old or _has_lapsed(covered, event)):
            tx.retract(old, _NOT_BORNE_OUT, silently=is_old)
        else:
            tx.record(covered.monitor, event, [], old)
    elif not by_revision and not old.sent and covered.complete:
        event_table.delete(tx.conn, event.id)
    elif event.status == "retracted" or (event.status == "confirmed" and not covered.complete):
        tx.record(covered.monitor, event, [], old)
    elif by_revision:
        tx.retract(old, _REVISED)
    else:
        tx.retract(old, "its monitor was changed", silently=not old.open)


def _is_long_past(event: Event, newest: int | None, now: float | None = None) -> bool:
    """Whether its last status is too old to speak of: over a year, for a monthly series.

    That is counted to the `newest` period, or to the time `now` for a series that has stopped.
    """
    frequency = event.frequency
    today = frequency.period_at(now) if now and frequency.per_year else newest
    return today is not None and today - event.decided > profile_for(frequency.per_year).typical


def _has_lapsed(covered: Coverage, warning: Event) -> bool:
    """Whether new values have come, and the detector has had its time to warn of the same."""
    if covered.seen is None or covered.newest is None or covered.newest <= covered.seen:
        return False
    return (
        covered.newest >= converted(warning.detected, warning.frequency, covered.frequency) + NEARBY
    )
