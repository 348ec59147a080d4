"""An event: one shift or health problem, with its latest status."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from feeds.periods import Frequency

Status = Literal["warning", "confirmed", "retracted", "resolved"]
REGIME_KINDS = ("level", "volatility", "trend", "distribution", "jump", "joint")


@dataclass(frozen=True)
class Event:
    id: str
    series: str
    kind: str
    direction: str | None
    status: Status
    frequency: Frequency
    # The first period of the new regime.
    onset: int
    # The period whose arrival raised the warning.
    detected: int
    # The period whose arrival set the present status.
    decided: int
    before: float | None
    after: float | None
    detectors: tuple[str, ...]
    message: str
    # The columns that moved, for a joint event.
    columns: tuple[str, ...] = ()
    # Each detector's score over its threshold, and each check's result.
    evidence: dict[str, float] = field(default_factory=dict)
    # On the event that reports a return: the id of the confirmed event that it ends.
    ends: str | None = None
    # The earliest and the latest plausible onset.
    interval: tuple[int, int] | None = None
    # What is wrong with the value, for the kind `quality`.
    check: str | None = None

    @property
    def begins_regime(self) -> bool:
        """Whether it does once it is confirmed. A jump is over in one period."""
        return self.kind in REGIME_KINDS and self.kind != "jump"

    def record(self) -> dict[str, object]:
        """The public form, as `--json` prints it and the webhook sends it."""
        record: dict[str, object] = {
            "id": self.id,
            "series": self.series,
            "kind": self.kind,
            "direction": self.direction,
            "status": self.status,
            "onset": self.frequency.format(self.onset),
            "detected": self.frequency.format(self.detected),
            "before": self.before,
            "after": self.after,
            "detectors": list(self.detectors),
            "message": self.message,
            "ends": self.ends,
            "interval": self.interval and [self.frequency.format(p) for p in self.interval],
        }
        if self.check:
            record["check"] = self.check
        if self.columns:
            record["columns"] = list(self.columns)
        return record


def latest(events: Iterable[Event]) -> list[Event]:
    """One event for each id, with its latest status, in order of detection."""
    return list({event.id: event for event in events}.values())
