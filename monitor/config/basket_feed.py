"""The feed `basket`: the series of a price basket, made from two other sources."""

from dataclasses import replace

from pydantic import FiniteFloat, InstanceOf

from feeds.errors import FeedError
from feeds.periods import Frequency
from feeds.series import Reading
from feeds.sources.base import Feed, Poll, digest
from monitor.analysis.basket import BREADTH_ABOVE
from monitor.model.values import Names

BASKET = "basket"
PARTS = ("items", "weights")


class BasketFeed(Feed):
    """Reads both sources whole whenever either has changed, since a chain needs all its links."""

    items: InstanceOf[Feed]
    weights: InstanceOf[Feed]
    include: Names = ()
    exclude: Names = ()
    breadth_above: FiniteFloat = BREADTH_ABOVE

    @property
    def poll_every(self) -> str:  # type: ignore[override]
        return self.items.poll_every

    def fetch(self, poll: Poll) -> Reading:
        from monitor.analysis.basket.measures import basket

        readings = {part: self._read(part, poll, poll.cursor.get(part, {})) for part in PARTS}
        cursor: dict[str, object] = {part: reading.cursor for part, reading in readings.items()}
        # A service may send its latest values at every poll, changed or not.
        before = poll.cursor.get("contents", {})
        contents = before | {part: _contents(r) for part, r in readings.items() if r.series}
        cursor["contents"] = contents
        if contents == before:
            return Reading([], cursor=cursor)
        items, weights = (
            self._read(part, poll, {}) if poll.cursor.get(part) else readings[part]
            for part in PARTS
        )
        made = basket(
            items.series,
            weights.series,
            include=self.include,
            exclude=self.exclude,
            breadth_above=self.breadth_above,
        )
        return Reading(made.series, items.notes + weights.notes + made.notes, cursor=cursor)

    def usual_delay(self, frequency: Frequency) -> float | None:
        return self.items.usual_delay(frequency)

    def secrets(self) -> list[str]:
        return self.items.secrets() + self.weights.secrets()

    def fingerprint(self) -> str:
        own = self.model_dump_json(exclude=set(PARTS))
        return digest(f"{self.items.fingerprint()} {self.weights.fingerprint()} {own}".encode())

    def _read(self, part: str, poll: Poll, cursor: dict[str, object]) -> Reading:
        """One source's reading. A total from some of the items would be wrong, so all or none."""
        reading: Reading = getattr(self, part).fetch(replace(poll, cursor=cursor))
        if reading.failures:
            raise FeedError(f"{part}: {reading.failures[0]}")
        return reading


def _contents(reading: Reading) -> str:
    parts = (s.name.encode() + s.periods.tobytes() + s.values.tobytes() for s in reading.series)
    return digest(b"".join(parts))
