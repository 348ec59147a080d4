"""FRED, of the Federal Reserve Bank of St. Louis: its API with a key, its CSV download without."""

import csv
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from feeds.errors import FeedError
from feeds.files.options import Names
from feeds.net.settings import Key
from feeds.series import Reading, Series, Vintages
from feeds.sources.pacing import Rate
from feeds.sources.service import Ask, Service, matching, stated

# FRED's terms of use ask for these words.
NOTICE = (
    "This product uses the FRED® API but is not endorsed or certified by the Federal Reserve "
    "Bank of St. Louis."
)
# The ends of FRED's "real time", in which values are published.
_EARLIEST, _LATEST = "1776-07-04", "9999-12-31"
# FRED refuses over 2,000 vintages in one request, and is reported to time out from about 600.
_WINDOW_VINTAGES = 500
_FREQUENCIES = {"A": "annual", "SA": "half-yearly", "Q": "quarterly", "M": "monthly"}

_Row = dict[str, str]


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

    def timeout_advice(self) -> str:
        if self.key:
            return ""
        return "; FRED may stall downloads without a key: set `key` (free) to use its supported API"

    def rates(self) -> Sequence[Rate]:
        return [Rate(120, 60)]

    def parts(self) -> Sequence[str]:
        return self.series

    def download(self, ask: Ask) -> Reading | None:
        return self._from_api(ask) if self.key else self._from_csv(ask)

    def _from_api(self, ask: Ask) -> Reading:
        from feeds.files.build import build_series

        notes = [NOTICE] if ask.whole else []
        history = self._published_rows(ask) if self.vintages else None
        if self.vintages and history is None and ask.whole:
            notes.append(f"ALFRED keeps no vintages of {ask.part}; its present values are stored")
        rows = self._rows(ask) if history is None else history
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
        vintages = {series.name: _vintages(series, rows)} if history else {}
        return Reading([series], notes, vintages=vintages)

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

    def _pages(self, ask: Ask, path: str, field: str, **query: str) -> list[Any]:
        items: list[Any] = []
        while True:
            page = self._call(ask, path, offset=len(items), **query)
            if page.get("offset", len(items)) != len(items):
                raise FeedError("the server sent another page than the one asked for")
            items += page[field]
            if len(items) >= page.get("count", 0):
                return items
            if not page[field]:
                raise FeedError(f"only {len(items)} of {page['count']} {field} came")

    def _rows(self, ask: Ask, **query: str) -> list[_Row]:
        if ask.since:
            query["observation_start"] = str(ask.since)
        return self._pages(ask, "series/observations", "observations", **query)

    def _published_rows(self, ask: Ask) -> list[_Row] | None:
        """A row for each value ever published; None for a series that ALFRED does not keep."""
        try:
            return self._rows(ask, realtime_start=_EARLIEST, realtime_end=_LATEST)
        except FeedError as error:
            if "not exist in ALFRED" in str(error):
                return None
            if "vintage dates" not in str(error):
                raise
        return self._rows_by_window(ask)

    def _rows_by_window(self, ask: Ask) -> list[_Row]:
        days = self._pages(ask, "series/vintagedates", "vintage_dates")
        if ask.since:  # A series with this many vintages is daily, and not published a year ahead.
            days = [day for day in days if day >= str(ask.since - timedelta(days=366))]
        starts = days[::_WINDOW_VINTAGES]
        ends = [str(date.fromisoformat(day) - timedelta(days=1)) for day in starts[1:]]
        rows: list[_Row] = []
        present: dict[str, str] = {}
        for start, end in zip(starts, [*ends, _LATEST], strict=False):
            window = self._rows(ask, realtime_start=start, realtime_end=end)
            # Each window repeats the older values, as if they were published on its first day.
            for row in sorted(window, key=lambda row: row["realtime_start"]):
                if present.get(row["date"]) != row["value"]:
                    present[row["date"]] = row["value"]
                    rows.append(row)
        return rows

    def _about(self, ask: Ask) -> dict[str, Any]:
        try:
            return self._call(ask, "series")["seriess"][0]
        except FeedError:
            # The values are worth having without their title.
            return {}


def _vintages(series: Series, rows: list[_Row]) -> Vintages:
    import numpy as np

    def column(key: str) -> np.ndarray:
        return np.array([row[key] for row in rows], dtype="datetime64[s]")

    return Vintages(
        periods=series.frequency.periods_of(column("date")),
        values=np.array([np.nan if row["value"] == "." else float(row["value"]) for row in rows]),
        published=column("realtime_start").astype(np.int64),
    )
