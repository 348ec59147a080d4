"""Which events a receiver wants."""

from fnmatch import fnmatchcase
from typing import Annotated, Literal

from pydantic import Field

from monitor.model.notice import Notice
from monitor.notify.settings import OneOrMore, Settings

Kind = Literal[
    "level", "volatility", "trend", "distribution", "joint", "band", "stale", "feed", "quality"
]
Status = Literal["warning", "confirmed", "retracted", "resolved"]
Patterns = Annotated[tuple[str, ...], OneOrMore]


class Match(Settings):
    """Every key that is given must match, and any of a key's values will do."""

    monitor: Patterns = ()
    labels: dict[str, Patterns] = Field(default_factory=dict)
    kind: Annotated[tuple[Kind, ...], OneOrMore] = ()
    status: Annotated[tuple[Status, ...], OneOrMore] = ()

    def accepts(self, notice: Notice, heard: bool) -> bool:
        """Whoever has `heard` of an event hears its sequel, even if its kind or labels change."""
        return _fits(notice.status, self.status) and (heard or self._concerns(notice))

    def _concerns(self, notice: Notice) -> bool:
        return (
            _fits(notice.monitor or None, self.monitor)
            and _fits(notice.kind, self.kind)
            and all(_fits(notice.labels.get(key), wanted) for key, wanted in self.labels.items())
        )


def _fits(value: str | None, patterns: tuple[str, ...]) -> bool:
    if not patterns:
        return True
    return value is not None and any(value == p or fnmatchcase(value, p) for p in patterns)
