"""Which events a receiver wants."""

from collections.abc import Collection
from fnmatch import fnmatchcase
from typing import Annotated, Literal

from pydantic import Field

from monitor.model.event import Status
from monitor.model.notice import BRIEF, Notice
from monitor.notify.settings import OneOrMore, Settings

Kind = Literal[
    "level",
    "volatility",
    "trend",
    "distribution",
    "jump",
    "joint",
    "band",
    "quality",
    "stale",
    "feed",
    "brief",
]
Patterns = Annotated[tuple[str, ...], OneOrMore]


class Match(Settings):
    """Every key that is given must match, and any of a key's values will do."""

    monitor: Patterns = ()
    labels: dict[str, Patterns] = Field(default_factory=dict)
    kind: Annotated[tuple[Kind, ...], OneOrMore] = ()
    direction: Annotated[tuple[Literal["up", "down"], ...], OneOrMore] = ()
    status: Annotated[tuple[Status, ...], OneOrMore] = ()

    def accepts(self, notice: Notice, sent: Collection[str]) -> bool:
        """Whether the receiver gets the notice, given the ids of the events `sent` to it before.

        It is always sent the end of one of those. It is also sent their later statuses, if it
        wants such a status, even when their kind or labels have changed.
        """
        if notice.kind == BRIEF:
            return self._concerns_series(notice)
        if notice.ended_event in sent:
            return True
        is_known = notice.event_id in sent
        return _fits(notice.status, self.status) and (is_known or self._concerns(notice))

    def _concerns(self, notice: Notice) -> bool:
        return (
            self._concerns_series(notice)
            and _fits(notice.kind, self.kind)
            and _fits(notice.record.get("direction"), self.direction)
        )

    def _concerns_series(self, notice: Notice) -> bool:
        return _fits(notice.monitor or None, self.monitor) and all(
            _fits(notice.labels.get(key), wanted) for key, wanted in self.labels.items()
        )


def _fits(value: str | None, patterns: tuple[str, ...]) -> bool:
    if not patterns:
        return True
    return value is not None and any(value == p or fnmatchcase(value, p) for p in patterns)
