"""DBnomics, which mirrors the series of many statistical offices and central banks."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar

from pydantic import Field

from feeds.errors import FeedError
from feeds.files.options import Names
from feeds.series import Reading
from feeds.sources.service import Ask, Service, matching, stated

_FREQUENCIES = {
    "annual": "annual",
    "bi-annual": "half-yearly",
    "quarterly": "quarterly",
    "monthly": "monthly",
}


class DbnomicsFeed(Service):
    """Each series is named by its code, the last part of its id."""

    poll_every: ClassVar[str] = "12h"
    home: ClassVar[str] = "https://api.db.nomics.world"
    delay_days: ClassVar[dict[int, float]] = {1: 365, 4: 100, 12: 50, 52: 10}

    series: Annotated[
        Names, matching(r"\w[\w.-]*/\w[\w.:@-]*/[\w.+@$-]*\w[\w.+@$-]*", "ECB/EXR/M.USD.EUR.SP00.A")
    ] = Field(description="Each as `PROVIDER/DATASET/CODE`. The code may be a mask.")

    def incremental(self) -> bool:
        return False

    def parts(self) -> Sequence[str]:
        return self.series

    def download(self, ask: Ask) -> Reading:
        from feeds.files.build import build_series

        notes: list[str] = []
        series = [
            build_series(
                code,
                document["period_start_day"],
                document["value"],
                stated(_FREQUENCIES.get(document.get("@frequency", ""))),
                title=str(document.get("series_name") or ""),
                notes=notes,
            )
            for code, document in self._documents(ask).items()
            if document["value"]
        ]
        return Reading(series, notes)

    def _documents(self, ask: Ask) -> dict[str, dict[str, Any]]:
        found: dict[str, dict[str, Any]] = {}
        while True:
            offset = len(found)
            query = {"observations": 1, "metadata": 0, "offset": offset}
            reply = ask.client.json(f"{self.address()}/v22/series/{ask.part}", query)
            if reply.get("errors"):
                raise FeedError("; ".join(str(error["message"]) for error in reply["errors"]))
            page = reply["series"]
            found |= {document["series_code"]: document for document in page["docs"]}
            if len(found) >= page["num_found"]:
                return found
            if len(found) == offset:
                raise FeedError(f"only {offset} of {page['num_found']} series came")
