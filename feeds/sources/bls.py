"""The Public Data API of the US Bureau of Labor Statistics."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar

from pydantic import Field

from feeds.errors import FeedError
from feeds.files.options import Names
from feeds.net.settings import Key
from feeds.periods import DAY_SECONDS
from feeds.series import Reading, Series
from feeds.sources.base import ServerDownError
from feeds.sources.pacing import Rate
from feeds.sources.service import Ask, Service, matching, stated

_FIRST_YEAR = 1900
_ANNUAL_AVERAGES = {"M13", "Q05", "S03"}
# A period's letter: its frequency and its length in months.
_PERIODS = {
    "M": ("monthly", 1),
    "Q": ("quarterly", 3),
    "S": ("half-yearly", 6),
    "A": ("annual", 12),
}


class BlsFeed(Service):
    """Each series keeps its BLS id as its name."""

    home: ClassVar[str] = "https://api.bls.gov"
    delay_days: ClassVar[dict[int, float]] = {1: 270, 2: 45, 12: 20}

    series: Annotated[Names, matching(r"[A-Z0-9_#-]+", "CUSR0000SA0")] = Field(
        description="The BLS's series ids."
    )
    key: Key | None = Field(None, description="A registration key, for the higher limits.")

    def rates(self) -> Sequence[Rate]:
        return [Rate(500 if self.key else 25, DAY_SECONDS), Rate(50, 10)]

    def parts(self) -> Sequence[str]:
        size = 50 if self.key else 25
        return [",".join(self.series[at : at + size]) for at in range(0, len(self.series), size)]

    def download(self, ask: Ask) -> Reading:
        """Go back through the years until every series has run out."""
        ids = ask.part.split(",")
        rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        titles: dict[str, str] = {}
        first_year = ask.since.year if ask.since else _FIRST_YEAR
        # Asked for more years than this, the service drops the newest and reports success.
        years = 20 if self.key else 10
        for last in range(ask.today.year, first_year - 1, -years):
            found = self._call(ask, ids, max(last - years + 1, first_year), last)
            for one in found:
                rows[one["seriesID"]] += one["data"]
                if title := (one.get("catalog") or {}).get("series_title"):
                    titles[one["seriesID"]] = str(title)
            if not ask.since and last < ask.today.year and not any(one["data"] for one in found):
                break
        series = [_series(name, rows[name], titles.get(name, "")) for name in ids if rows[name]]
        unknown = [f"the BLS has no data for {name}" for name in ids if not rows[name]]
        return Reading(series, failures=unknown if ask.whole else [])

    def _call(self, ask: Ask, ids: list[str], first: int, last: int) -> list[dict[str, Any]]:
        body: dict[str, object] = {"seriesid": ids, "startyear": str(first), "endyear": str(last)}
        if self.key:
            body |= {"registrationkey": self.key.get_secret_value(), "catalog": ask.whole}
        url = f"{self.address()}/publicAPI/v{2 if self.key else 1}/timeseries/data/"
        reply = ask.client.json(url, post=body)
        said = " ".join(reply.get("message") or [])
        if reply["status"] == "REQUEST_NOT_PROCESSED":
            raise ServerDownError(said or reply["status"])
        if reply["status"] != "REQUEST_SUCCEEDED" or "range has been reduced" in said:
            raise FeedError(said or reply["status"])
        results = reply["Results"]
        return (results[0] if isinstance(results, list) else results)["series"]


def _series(name: str, rows: list[dict[str, Any]], title: str) -> Series:
    from feeds.files.build import build_series

    rows = [row for row in rows if row["period"] not in _ANNUAL_AVERAGES] or [
        {**row, "period": "A01"} for row in rows
    ]
    finest = min({row["period"][0] for row in rows}, key=lambda letter: _PERIODS[letter][1])
    rows = [row for row in rows if row["period"][0] == finest]
    frequency, months = _PERIODS[finest]
    days = [f"{row['year']}-{(int(row['period'][1:]) - 1) * months + 1:02d}-01" for row in rows]
    values = [row["value"] for row in rows]
    return build_series(name, days, values, stated(frequency), title=title)
