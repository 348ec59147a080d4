"""One column as a chart shows it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from feeds.series import Series
from monitor.analysis.derive import describe, transformed
from monitor.analysis.expected import NO_BAND, Expected, judged
from monitor.model.event import REGIME_KINDS, Event
from monitor.model.watch import Watch

# The words that an event's message uses.
_ADJUSTED = "seasonally adjusted"


class Watched(NamedTuple):
    """A column after its transform. Its title says how it was transformed."""

    series: Series
    # Whether the values are growth rates, whose mean is that of the index.
    compounded: bool = False
    is_adjusted: bool = False
    expected: Expected = NO_BAND

    def between(self, first: int | None, last: int | None = None) -> "Watched":
        return self._replace(series=self.series.between(first, last))


def watched(raw: Series, watch: Watch, title: str) -> Watched:
    """Raises InputError if the transform does not suit the data."""
    series, transform = transformed(raw, watch.transform, watch.warmup, watch.season)
    words = "" if transform == "none" else f", {describe(transform, series.frequency)}"
    return Watched(replace(series, title=title + words), transform == "mom")


def with_judgement(
    plain: Watched, raw: Series, watch: Watch, first: int | None = None
) -> tuple[Watched, Watched | None]:
    """The column with its expected band, and as seasonally adjusted if it was."""
    expected, adjusted = judged(raw, watch, first)
    plain = plain._replace(expected=expected)
    if adjusted is None:
        return plain, None
    adjusted = replace(adjusted, title=f"{plain.series.title}, {_ADJUSTED}")
    return plain, Watched(adjusted, plain.compounded, is_adjusted=True)


def quotes_adjusted(events: Iterable[Event]) -> bool:
    """Whether any of the messages gives seasonally adjusted numbers."""
    return any(e.kind in REGIME_KINDS and f"{_ADJUSTED})" in e.message for e in events)
