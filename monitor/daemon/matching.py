"""Which stored event each event of a re-run is, and which of its statuses are news."""

from feeds.periods import Frequency
from monitor.model.event import Event
from monitor.store.events import StoredEvent
from monitor.store.inputs import converted

# Periods by which a revision may move an event that is still the same one.
NEARBY = 6
# An undecided warning stays news for so many periods longer than a decision does.
_WARNING_GRACE = 3
_OF_THE_MEAN = {"level", "trend", "joint"}


def pair(found: list[Event], stored: list[StoredEvent]) -> dict[str, StoredEvent]:
    """The stored event for each found id that has one. The most alike are paired first."""
    candidates = sorted(
        (distance, index, number)
        for index, event in enumerate(found)
        for number, old in enumerate(stored)
        if (distance := _distance(event, old)) is not None
    )
    pairs: dict[str, StoredEvent] = {}
    taken = set()
    for _, index, number in candidates:
        if found[index].id not in pairs and number not in taken:
            pairs[found[index].id] = stored[number]
            taken.add(number)
    return pairs


def comes_back(new: Event, stored: StoredEvent) -> bool:
    """Whether a shift is real after all, where people last heard that it was withdrawn."""
    is_denied = stored.event.status == "retracted" and stored.sent[-1:] == ("retracted",)
    if new.status != "confirmed" or not is_denied or stored.inherited:
        return False
    old = stored.event
    return old.direction == new.direction and _is_alike(new, old) and _is_near(new, old)


def is_listed_as(new: Event, stored: StoredEvent) -> bool:
    """Whether an inherited event tells of the same shift, which a new detector may cut in two."""
    old = stored.event
    is_same = (old.status, old.direction) == (new.status, new.direction) and _is_alike(new, old)
    onset, _ = _periods(old, new.frequency)
    return stored.inherited and is_same and abs(onset - new.onset) <= NEARBY


def _is_alike(new: Event, old: Event) -> bool:
    return old.kind == new.kind or {old.kind, new.kind} <= _OF_THE_MEAN


def _is_near(new: Event, old: Event) -> bool:
    onset, detected = _periods(old, new.frequency)
    return max(onset, new.onset) - min(detected, new.detected) <= NEARBY


def _periods(event: Event, frequency: Frequency) -> tuple[int, int]:
    """Its onset and detection, on the calendar that its series has now."""
    return (
        converted(event.onset, event.frequency, frequency),
        converted(event.detected, event.frequency, frequency),
    )


def _distance(new: Event, stored: StoredEvent) -> tuple[bool, int] | None:
    old = stored.event
    is_alike = _is_alike(new, old)
    if not _is_near(new, old) or (is_alike and {old.direction, new.direction} == {"up", "down"}):
        return None
    if stored.inherited and not (is_alike and _may_inherit(new, stored)):
        return None
    onset, detected = _periods(old, new.frequency)
    # A shift that returns after people heard of its retraction is news under a new id.
    withdrawn = old.status == "retracted" and "retracted" in stored.sent
    is_spent = "confirmed" in stored.sent or detected != new.detected
    if withdrawn and is_spent and new.status != "retracted":
        return None
    fate_differs = (old.status == "retracted") != (new.status == "retracted")
    return fate_differs, abs(onset - new.onset) + abs(detected - new.detected)


def _may_inherit(new: Event, stored: StoredEvent) -> bool:
    # An inherited event keeps its status, so a retracted one would hide a shift that is now real.
    if stored.event.status == "retracted":
        return new.status == "retracted"
    # An open event is not withdrawn for what another detector made of the same periods.
    return not (stored.open and stored.step_id is None and new.status == "retracted")


def with_news(
    steps: list[Event], stored: StoredEvent | None, horizon: int
) -> tuple[Event, list[Event]]:
    """An event as it is to be stored, and which of the statuses that a step gave are news.

    Whatever was decided by the period `horizon` is history, unless people have heard of the event.
    """
    latest = steps[-1]
    sent = stored.sent if stored else ()
    if stored and sent and latest.status == "warning" != stored.event.status:
        return stored.event, []
    if stored and "retracted" in sent and stored.event.status == latest.status == "retracted":
        return stored.event, []
    if stored and stored.event.status == latest.status:
        return latest, []
    if sent:
        return latest, [] if latest.status in sent else [latest]
    if latest.status == "retracted":
        return latest, []
    if latest.status == "warning":
        return latest, [latest] if latest.decided > horizon - _WARNING_GRACE else []
    return latest, [step for step in steps if step.decided > horizon]
