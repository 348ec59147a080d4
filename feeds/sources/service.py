"""A data service: asked part by part, and after the first time for recent periods only."""

import re
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import AfterValidator, BeforeValidator, Field

from feeds.errors import FeedError, InputError
from feeds.files import ReadOptions
from feeds.net.settings import BaseUrl
from feeds.periods import DAY_SECONDS, Frequency
from feeds.redact import redact
from feeds.series import Reading, Series
from feeds.sources.base import Poll, ServerDownError, UnreachableError
from feeds.sources.web import WebFeed, documented_form

if TYPE_CHECKING:
    from feeds.sources.client import Client

# How far back each poll looks for revisions, by the unit of the series' frequency. Seasonally
# adjusted US prices are rewritten five years back; reanalysis settles after three months.
OVERLAP_DAYS = {"month": 6 * 366, "day": 120, "business": 120, "second": 120}
# The whole history is fetched this often, for revisions that leave the overlap as it was.
REFRESH_DAYS = 30
_OUTAGES_BEFORE_GIVING_UP = 3


def matching(pattern: str, example: str) -> AfterValidator:
    """A check that a list of ids is not empty, and that each has the service's form."""

    def check(ids: tuple[str, ...]) -> tuple[str, ...]:
        if not ids:
            raise ValueError(f"name at least one, such as {example}")
        for text in ids:
            if not re.fullmatch(pattern, text, re.ASCII):
                several = "; write several as [a, b]" if re.search("[, ;]", text) else ""
                raise ValueError(f"{text!r} does not look like {example}{several}")
        return tuple(dict.fromkeys(ids))

    return AfterValidator(check)


def stated(frequency: str | None) -> ReadOptions:
    """How to read a series whose frequency the service states; with None, it is inferred."""
    return ReadOptions.model_validate({"frequency": frequency, "decimal": "point"})


def _first_day(value: object) -> object:
    if value is None or isinstance(value, date):
        return value
    try:
        return date.fromisoformat(f"{value}-01-01"[:10])
    except ValueError:
        raise ValueError("write a year, a month or a day: 1990, 1990-06, 1990-06-15") from None


@dataclass(frozen=True)
class Ask:
    """One download of one part of a feed."""

    client: "Client"
    part: str
    today: date
    # The first day wanted; None for all that there is.
    since: date | None
    # Whether this is the whole history, and not only the recent overlap.
    whole: bool
    # For `Client.download`.
    validators: dict[str, str]


@dataclass(frozen=True)
class _Progress:
    """What the cursor remembers of a part."""

    read_at: float = 0.0
    whole_at: float = 0.0
    # The first day of the next overlap.
    since: str = ""
    # For each series: its frequency, oldest period and value in that overlap, unit and title.
    anchors: dict[str, list[Any]] = field(default_factory=dict)
    validators: dict[str, str] = field(default_factory=dict)
    # What was amiss in the whole history, which stays so until that is read again.
    failures: list[str] = field(default_factory=list)


class Service(WebFeed):
    """A feed of series that are named by the service's own ids."""

    poll_every: ClassVar[str] = "6h"
    # The service's own address.
    home: ClassVar[str] = ""
    # Usual days from a period's end to its publication, for series with at least so many a year.
    delay_days: ClassVar[dict[int, float]] = {}

    start: Annotated[date | None, BeforeValidator(_first_day)] = Field(
        None, description="The first year, month or day to read. Default: all that there is."
    )
    base_url: BaseUrl | None = Field(None, description="A mirror or proxy to ask instead.")

    @abstractmethod
    def parts(self) -> Sequence[str]:
        """What is downloaded separately, and may fail alone."""

    @abstractmethod
    def download(self, ask: Ask) -> Reading | None:
        """The series of one part, or None if the server says that they are unchanged."""

    def address(self) -> str:
        return self.base_url or self.home

    def incremental(self) -> bool:
        """Whether `download` heeds `Ask.since`."""
        return True

    def usual_delay(self, frequency: Frequency) -> float | None:
        fitting = [least for least in self.delay_days if (frequency.per_year or 0) >= least]
        return self.delay_days[max(fitting)] * DAY_SECONDS if fitting else None

    def read(self, client: "Client", poll: Poll) -> Reading:
        progress = {part: _Progress(**poll.cursor.get(part, {})) for part in self.parts()}
        # Those longest unread go first, so that a spent quota does not always hit the same ones.
        queue = sorted(progress, key=lambda part: progress[part].read_at)
        total, owners = Reading([]), dict[str, str]()
        done = outages = 0
        for asked, part in enumerate(queue):
            if outages == _OUTAGES_BEFORE_GIVING_UP:
                total.failures.append(f"{len(queue) - asked} more were left for the next poll")
                break
            try:
                reading, updated = self._update(client, part, progress[part], poll.now)
                _claim(owners, part, reading)
            except (FeedError, InputError) as error:
                outages = outages + 1 if isinstance(error, ServerDownError) else 0
                if isinstance(error, UnreachableError):
                    outages = _OUTAGES_BEFORE_GIVING_UP
                total.failures.append(f"{_brief(part)}: {error}")
                continue
            progress[part], done, outages = updated, done + 1, 0
            total.series.extend(reading.series)
            total.notes.extend(reading.notes)
            total.failures.extend(dict.fromkeys(updated.failures + reading.failures))
            total.vintages.update(reading.vintages)
        if not done:
            others = f" (and {len(queue) - 1} more)" if len(queue) > 1 else ""
            raise FeedError(total.failures[0] + others)
        total.notes[:] = dict.fromkeys(total.notes)
        return replace(total, cursor={part: asdict(state) for part, state in progress.items()})

    def _update(
        self, client: "Client", part: str, before: _Progress, now: float
    ) -> tuple[Reading, _Progress]:
        validators = dict(before.validators)
        today = _day(now)

        def get(since: date | None, whole: bool) -> Reading | None:
            with documented_form():
                reading = self.download(Ask(client, part, today, since, whole, validators))
            return reading and self._trimmed(reading)

        after = replace(before, read_at=now, validators=validators)
        refresh_due = not 0 <= now - before.whole_at < REFRESH_DAYS * DAY_SECONDS
        if before.since and not refresh_due:
            since = max(date.fromisoformat(before.since), self.start or date.min)
            reading = _recent(lambda: get(since, False), before.anchors)
            if reading is not None:
                return reading, _anchored(after, reading)
            validators.clear()
        reading = get(self.start, True) or Reading([], failures=before.failures)
        failures = [redact(failure, self.secrets()) for failure in reading.failures]
        after = replace(after, whole_at=now, failures=failures)
        return reading, _anchored(after, reading) if self.incremental() else after

    def _trimmed(self, reading: Reading) -> Reading:
        """Without what lies before `start`, or is listed ahead of its publication."""
        kept = []
        for series in reading.series:
            known = series.known().periods
            first = series.frequency.span(str(self.start))[0] if self.start else None
            if len(known) and len(part := series.between(first, known[-1])):
                kept.append(part)
        if not kept:
            since = f" from {self.start} on" if self.start else ""
            raise FeedError("; ".join(reading.failures) or f"the service has no values{since}")
        if empty := len(reading.series) - len(kept):
            reading.notes.append(f"left out {empty} series with no values")
        return replace(reading, series=kept)


def _recent(get: Callable[[], Reading | None], anchors: dict[str, list[Any]]) -> Reading | None:
    """The overlap, or None unless it joins on to what was read before.

    When its oldest value has changed, the revision may reach further back. After a rebase it
    does, and storing the overlap alone would splice two indexes into a false shift.
    """
    try:
        reading = get() or Reading([])
    except InputError:
        # Too few periods to show their frequency.
        return None
    series = []
    for one in reading.series:
        code, period, value, unit, title = anchors.get(one.name, [None] * 5)
        if code != one.frequency.code or one.dense(period, period)[0] != value:
            return None
        series.append(replace(one, unit=one.unit or unit, title=one.title or title))
    return replace(reading, series=series)


def _anchored(progress: _Progress, reading: Reading) -> _Progress:
    """Where the next poll starts, and what it should find there."""
    if not reading.series:
        return progress
    newest = max(one.frequency.timestamp(one.periods[-1]) for one in reading.series)
    overlap = max(OVERLAP_DAYS.get(one.frequency.unit, 0) for one in reading.series)
    since = newest - overlap * DAY_SECONDS
    anchors = {one.name: _anchor(one, since) for one in reading.series}
    return replace(progress, since=_day(since).isoformat(), anchors=anchors)


def _anchor(series: Series, since: float) -> list[Any]:
    known = series.between(min(series.frequency.period_at(since) + 1, series.periods[-1])).known()
    first = int(known.periods[0]), float(known.values[0])
    return [series.frequency.code, *first, series.unit, series.title]


def _claim(owners: dict[str, str], part: str, reading: Reading) -> None:
    for series in reading.series:
        if owners.setdefault(series.name, part) != part:
            raise FeedError(
                f"{owners[series.name]} also gives a series named {series.name}; "
                "put the two in separate feeds"
            )


def _brief(part: str) -> str:
    return part if len(part) <= 100 else part[:99] + "…"


def _day(timestamp: float) -> date:
    return datetime.fromtimestamp(timestamp, UTC).date()
