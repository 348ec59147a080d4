"""A PromQL query, evaluated at even steps."""

import json
from collections import defaultdict
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import Field, model_validator

from feeds.errors import FeedError
from feeds.files.options import Names
from feeds.periods import DAY_SECONDS, Frequency
from feeds.series import Reading, Series
from feeds.sources.base import Poll, WholeSeconds
from feeds.sources.web import BaseUrl, WebFeed, documented_form

if TYPE_CHECKING:
    from feeds.sources.client import Client

# The server refuses more than 11,000 steps in one request.
_PAGE_STEPS = 10_000
_MOST_STEPS = 2_000_000
# Samples can reach the server late.
_OVERLAP_STEPS = 10


class PrometheusFeed(WebFeed):
    """Each series of the result is named by its labels."""

    poll_every: ClassVar[str] = "5m"

    base_url: BaseUrl
    query: str = Field(min_length=1, description="The PromQL expression.")
    step: WholeSeconds = Field(300, description="The time between observations.")
    history: WholeSeconds = Field(
        15 * DAY_SECONDS, description="How far back the first poll reads."
    )
    name_labels: Names = Field(
        (), description="The labels whose values name a series. Default: as Prometheus prints it."
    )

    @model_validator(mode="after")
    def _not_too_many_steps(self) -> Self:
        if self.history / self.step > _MOST_STEPS:
            raise ValueError(f"`history` is over {_MOST_STEPS:,} steps; shorten it or raise `step`")
        return self

    def address(self) -> str:
        return self.base_url

    def usual_delay(self, frequency: Frequency) -> float:
        return 0.0

    def read(self, client: "Client", poll: Poll) -> Reading:
        last = int(poll.now // self.step)
        first = last - self.history // self.step
        if "last" in poll.cursor:
            first = max(min(poll.cursor["last"], last) - _OVERLAP_STEPS, last - _MOST_STEPS)
        samples: dict[str, list[list[Any]]] = defaultdict(list)
        notes: dict[str, None] = {}
        with documented_form():
            for start in range(first, last + 1, _PAGE_STEPS):
                reply = self._range(client, start, min(start + _PAGE_STEPS - 1, last))
                notes |= dict.fromkeys(map(str, reply.get("warnings", [])))
                for result in reply["data"]["result"]:
                    samples[self._name(result["metric"])] += result["values"]
            series = [self._series(name, found) for name, found in samples.items()]
        if not series and not poll.cursor:
            raise FeedError(f"the query matches nothing: {self.query}")
        return Reading(series, list(notes), cursor={"last": last})

    def _range(self, client: "Client", first: int, last: int) -> Any:
        bounds = {"start": first * self.step, "end": last * self.step, "step": self.step}
        reply = client.json(f"{self.base_url}/api/v1/query_range", {"query": self.query, **bounds})
        if reply["status"] != "success":
            raise FeedError(str(reply["error"]))
        return reply

    def _name(self, labels: dict[str, str]) -> str:
        if self.name_labels:
            if absent := [label for label in self.name_labels if label not in labels]:
                raise FeedError(f"a result lacks the label {absent[0]}; it has {sorted(labels)}")
            return ".".join(labels[label] for label in self.name_labels)
        pairs = ",".join(
            f"{label}={json.dumps(value, ensure_ascii=False)}"
            for label, value in sorted(labels.items())
            if label != "__name__"
        )
        return labels.get("__name__", "") + (f"{{{pairs}}}" if pairs else "") or "value"

    def _series(self, name: str, samples: list[list[Any]]) -> Series:
        import numpy as np

        times, values = np.array(samples, dtype=np.float64).T
        periods, order = np.unique(np.rint(times / self.step).astype(np.int64), return_index=True)
        if len(periods) < len(times):
            raise FeedError(f"several results are named {name}; add a label to `name_labels`")
        days, rest = divmod(self.step, DAY_SECONDS)
        frequency = Frequency("second", self.step) if rest else Frequency("day", days)
        return Series(name, frequency, periods, np.where(np.isinf(values), np.nan, values)[order])
