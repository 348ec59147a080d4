"""A notice: one status of one event, on its way to the receivers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from monitor.model.event import REGIME_KINDS

# The kind and the status of a notice that carries a series' brief, and no event.
BRIEF = "brief"


@dataclass(frozen=True)
class Notice:
    """What a receiver is told, as it was when it was queued."""

    # The event's public form, as `events --json` prints it.
    record: Mapping[str, Any]
    # Empty when the event is about a feed.
    monitor: str = ""
    # Its source's and its monitor's.
    labels: Mapping[str, str] = field(default_factory=dict)

    @property
    def event_id(self) -> str:
        return self.record["id"]

    @property
    def status(self) -> str:
        return self.record["status"]

    @property
    def kind(self) -> str:
        return self.record["kind"]

    @property
    def series(self) -> str:
        return self.record["series"]

    @property
    def message(self) -> str:
        return self.record["message"]

    @property
    def check(self) -> str | None:
        """What is wrong with the value, for the kind `quality`."""
        return self.record.get("check")

    @property
    def ends(self) -> str | None:
        """The id of the shift from which this event reports a return."""
        return self.record.get("ends")

    @property
    def ended_event(self) -> str | None:
        """That id, once the return is confirmed."""
        return self.ends if self.status == "confirmed" else None

    @property
    def is_outage(self) -> bool:
        """Whether it is about data that does not arrive."""
        return self.kind in ("stale", "feed")

    @property
    def is_shift(self) -> bool:
        """A shift happens once. Every other kind is a condition, which lasts until resolved."""
        return self.kind in REGIME_KINDS

    @property
    def is_closing(self) -> bool:
        """Whether it ends its event."""
        return self.status in ("retracted", "resolved")

    @property
    def key(self) -> str:
        """The idempotency key: the same on every attempt, and after any restart."""
        return f"{self.event_id}:{self.status}"
