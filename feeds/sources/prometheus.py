"""A PromQL query, evaluated at even steps."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import Field, model_validator

from feeds.errors import FeedError
from feeds.files.options import Names
from feeds.net.settings import BaseUrl
from feeds.periods import DAY_SECONDS, Frequency
from feeds.series import Reading, Series
from feeds.sources.base import Poll, WholeSeconds
from feeds.sources.web import WebFeed, documented_form

if TYPE_CHECKING:
    import numpy as np

    from feeds.sources.client import Client

# The server refuses more than 11,000 steps in one request.
_PAGE_STEPS = 10_000
_MOST_STEPS = 2_000_000
# By default, enough to learn a weekly cycle; and with daily steps, over a year.
_USUAL_HISTORY = 6 * 7 * DAY_SECONDS
_LEAST_USUAL_STEPS = 400
# Prometheus's words for too many samples, and ours for too many bytes.
_TOO_MUCH = ("too many samples", "larger than the limit")
# Samples can reach the server late.
_OVERLAP_STEPS = 10


class PrometheusFeed(WebFeed):
    """Each series of the result is named by its labels, and keeps them."""

    poll_every: ClassVar[str] = "5m"

    base_url: BaseUrl
    query: str = Field(min_length=1, description="The PromQL expression.")
    step: WholeSeconds = Field(300, description="The time between observations.")
    history: WholeSeconds | None = Field(
        None, description="How far back the first poll reads. Default: six weeks."
    )
    name_labels: Names = Field(
        (), description="The labels whose values name a series. Default: as Prometheus prints it."
    )

    @model_validator(mode="after")
    def _not_too_many_steps(self) -> Self:
        if (self.history or 0) / self.step > _MOST_STEPS:
            raise ValueError(f"`history` is over {_MOST_STEPS:,} steps; shorten it or raise `step`")
        return self

    def address(self) -> str:
        return self.base_url

    def usual_delay(self, frequency: Frequency) -> float:
        return 0.0

    def read(self, client: "Client", poll: Poll) -> Reading:
        import numpy as np

        last = int(poll.now // self.step)
        first = last - self._history_steps()
        if "last" in poll.cursor:
            first = max(min(poll.cursor["last"], last) - _OVERLAP_STEPS, last - _MOST_STEPS)
        samples: dict[str, list[np.ndarray]] = defaultdict(list)
        labels: dict[str, dict[str, str]] = {}
        notes: dict[str, None] = {}
        with documented_form():
            for reply in self._replies(client, first, last):
                notes |= dict.fromkeys(map(str, reply.get("warnings", [])))
                for result in reply["data"]["result"]:
                    name, own = self._name(result["metric"]), result["metric"]
                    samples[name].append(np.array(result["values"], dtype=np.float64))
                    # Results that follow each other under one name keep the labels they share.
                    shared = labels.get(name, own).items() & own.items()
                    labels[name] = {key: text for key, text in sorted(shared) if key != "__name__"}
            series = [self._series(n, np.concatenate(samples[n]), labels[n]) for n in samples]
        if not series and not poll.cursor:
            raise FeedError(f"the query matches nothing: {self.query}")
        return Reading(series, list(notes), cursor={"last": last})

    def _history_steps(self) -> int:
        if self.history:
            return self.history // self.step
        return min(max(_USUAL_HISTORY // self.step, _LEAST_USUAL_STEPS), _MOST_STEPS)

    def _replies(self, client: "Client", first: int, last: int) -> Iterator[Any]:
        """Page by page, oldest first. Pages shrink if there are too many series for the server."""
        steps = _PAGE_STEPS
        while first <= last:
            end = min(first + steps - 1, last)
            try:
                reply = self._range(client, first, end)
            except FeedError as error:
                if end == first or not any(words in str(error) for words in _TOO_MUCH):
                    raise
                steps = max((end - first + 1) // 4, 1)
                continue
            yield reply
            first = end + 1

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

    def _series(self, name: str, samples: "np.ndarray", labels: dict[str, str]) -> Series:
        import numpy as np

        times, values = samples.T
        periods, order = np.unique(np.rint(times / self.step).astype(np.int64), return_index=True)
        if len(periods) < len(times):
            raise FeedError(f"several results are named {name}; add a label to `name_labels`")
        days, rest = divmod(self.step, DAY_SECONDS)
        frequency = Frequency("second", self.step) if rest else Frequency("day", days)
        finite = np.where(np.isinf(values), np.nan, values)
        return Series(name, frequency, periods, finite[order], labels=labels)
