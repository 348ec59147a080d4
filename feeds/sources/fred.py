"""FRED, of the Federal Reserve Bank of St. Louis: its API with a key, its CSV download without."""

import csv
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from feeds.errors import FeedError
from feeds.files.options import Names
from feeds.series import Reading, Series, Vintages
from feeds.sources.pacing import Rate
from feeds.sources.service import Ask, Service, matching, stated
from feeds.sources.web import Key

_ALL_TIME = {"realtime_start": "1776-07-04", "realtime_end": "9999-12-31"}
_FREQUENCIES = {"A": "annual", "SA": "half-yearly", "Q": "quarterly", "M": "monthly"}


class FredFeed(Service):
    """Each series keeps its FRED id as its name."""

    delay_days: ClassVar[dict[int, float]] = {1: 270, 4: 60, 12: 30, 52: 7}

    series: Annotated[Names, matching(r"\w+", "CPIAUCSL")] = Field(description="FRED's ids.")
    key: Key | None = Field(None, description="An API key. Without one, the CSV download is used.")
    vintages: bool = Field(
        False, description="Also store every earlier value with its date. Needs a key."
    )

    @model_validator(mode="after")
    def _vintages_need_a_key(self) -> Self:
        if self.vintages and not self.key:
            raise ValueError("`vintages` needs a `key`; FRED gives them out free")
        return self

    def address(self) -> str:
        return self.base_url or f"https://{'api' if self.key else 'fred'}.stlouisfed.org"

    def rates(self) -> Sequence[Rate]:
        return [Rate(120, 60)]

    def parts(self) -> Sequence[str]:
        return self.series

    def download(self, ask: Ask) -> Reading | None:
        return self._from_api(ask) if self.key else self._from_csv(ask)

    def _from_api(self, ask: Ask) -> Reading:
        from feeds.files.build import build_series

        rows = self._rows(ask)
        if not rows:
            return Reading([])
        about = self._about(ask) if ask.whole else {}
        # Where a date repeats, its last vintage is the present value.
        rows.sort(key=lambda row: (row["date"], row.get("realtime_start", "")))
        latest = {row["date"]: row["value"] for row in rows}
        series = build_series(
            ask.part,
            list(latest),
            list(latest.values()),
            stated(_FREQUENCIES.get(about.get("frequency_short", ""))),
            unit=str(about.get("units", "")),
            title=str(about.get("title", "")),
        )
        vintages = {series.name: _vintages(series, rows)} if self.vintages else {}
        return Reading([series], vintages=vintages)

    def _from_csv(self, ask: Ask) -> Reading | None:
        from feeds.files.build import build_series

        query = {"id": ask.part, **({"cosd": str(ask.since)} if ask.since else {})}
        url = f"{self.address()}/graph/fredgraph.csv"
        reply = ask.client.download(url, query, validators=ask.validators)
        if reply is None:
            return None
        header, *rows = filter(None, csv.reader(reply.body.decode("utf-8-sig").splitlines()))
        if [name.upper() for name in header[1:]] != [ask.part.upper()]:
            raise FeedError(f"the reply is not this series: {ask.client.reason(reply.body)[:120]}")
        if not rows:
            return Reading([])
        dates, values = zip(*rows, strict=True)
        return Reading([build_series(ask.part, dates, values)])

    def _call(self, ask: Ask, path: str, **query: Any) -> Any:
        key = self.key.get_secret_value() if self.key else ""
        query |= {"series_id": ask.part, "api_key": key, "file_type": "json"}
        reply = ask.client.json(f"{self.address()}/fred/{path}", query)
        if "error_message" in reply:
            raise FeedError(reply["error_message"])
        return reply

    def _rows(self, ask: Ask) -> list[dict[str, str]]:
        query = dict(_ALL_TIME) if self.vintages else {}
        if ask.since:
            query["observation_start"] = str(ask.since)
        rows: list[dict[str, str]] = []
        while True:
            page = self._call(ask, "series/observations", offset=len(rows), **query)
            if page.get("offset", len(rows)) != len(rows):
                raise FeedError("the server sent another page than the one asked for")
            rows += page["observations"]
            if len(rows) >= page.get("count", 0):
                return rows
            if not page["observations"]:
                raise FeedError(f"only {len(rows)} of {page['count']} observations came")

    def _about(self, ask: Ask) -> dict[str, Any]:
        try:
            return self._call(ask, "series")["seriess"][0]
        except FeedError:
            # The values are worth having without their title.
            return {}


def _vintages(series: Series, rows: list[dict[str, str]]) -> Vintages:
    import numpy as np

    def column(key: str) -> np.ndarray:
        return np.array([row[key] for row in rows], dtype="datetime64[s]")

    return Vintages(
        periods=series.frequency.periods_of(column("date")),
        values=np.array([np.nan if row["value"] == "." else float(row["value"]) for row in rows]),
        published=column("realtime_start").astype(np.int64),
    )
