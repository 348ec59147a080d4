"""The World Bank's Indicators API, version 2."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from feeds.errors import FeedError
from feeds.files.options import Names
from feeds.series import Reading
from feeds.sources.service import Ask, Service, matching

_PAGE_SIZE = 10_000
# Earlier than any of its databases.
_FIRST_YEAR = 1950
# How it writes the first and the last period of a year.
_ENDS_OF_YEAR = {"annual": ("", ""), "quarterly": ("Q1", "Q4"), "monthly": ("M01", "M12")}
_GLOBAL_ECONOMIC_MONITOR = 15


class WorldBankFeed(Service):
    """Each series is named by country and indicator, such as `KEN.FP.CPI.TOTL.ZG`."""

    poll_every: ClassVar[str] = "1d"
    home: ClassVar[str] = "https://api.worldbank.org"
    delay_days: ClassVar[dict[int, float]] = {1: 365, 4: 120}

    series: Annotated[Names, matching(r"\w[\w.-]*", "FP.CPI.TOTL.ZG")] = Field(
        description="The indicators' codes."
    )
    countries: Annotated[Names, matching(r"\w{2,3}", "KEN")] = Field(
        description="ISO codes of two or three letters, or `all`."
    )
    source: int | None = Field(
        None, ge=1, description="The database's number, if not World Development Indicators."
    )
    frequency: Literal["annual", "quarterly", "monthly"] | None = Field(
        None, description="Which values to ask for, in a database that has several kinds."
    )

    def incremental(self) -> bool:
        return False

    def parts(self) -> Sequence[str]:
        return self.series

    def download(self, ask: Ask) -> Reading:
        from feeds.files.build import build_series

        by_country = defaultdict(list)
        for row in self._of_frequency(self._rows(ask)):
            country = row["country"]
            # Income groups have no ISO3 code, only one of two letters.
            by_country[row.get("countryiso3code") or country["id"] or country["value"]].append(row)
        notes: list[str] = []
        if self.source == _GLOBAL_ECONOMIC_MONITOR and not self.frequency:
            notes.append("this source may give annual values unless `frequency: monthly` is set")
        series = [
            build_series(
                f"{country}.{ask.part}",
                [row["date"] for row in rows],
                [row["value"] for row in rows],
                title=f"{rows[0]['country']['value']}: {rows[0]['indicator']['value']}",
                notes=notes,
            )
            for country, rows in by_country.items()
        ]
        return Reading(series, notes)

    def _of_frequency(self, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        if not (self.frequency and rows):
            return rows
        letter = _ENDS_OF_YEAR[self.frequency][0][:1]
        if kept := [row for row in rows if row["date"][4:5] == letter]:
            return kept
        raise FeedError(f"it has no {self.frequency} values, only ones like {rows[0]['date']}")

    def _rows(self, ask: Ask) -> list[dict[str, Any]]:
        url = f"{self.address()}/v2/country/{';'.join(self.countries)}/indicator/{ask.part}"
        query: dict[str, str | int] = {"format": "json", "per_page": _PAGE_SIZE}
        if self.source:
            query["source"] = self.source
        if self.frequency:
            first, last = _ENDS_OF_YEAR[self.frequency]
            year = self.start.year if self.start else _FIRST_YEAR
            query["date"] = f"{year}{first}:{ask.today.year}{last}"
        rows: list[dict[str, Any]] = []
        page = 1
        while True:
            header, *body = ask.client.json(url, {**query, "page": page})
            if "message" in header:
                raise FeedError("; ".join(f"{m['key']}: {m['value']}" for m in header["message"]))
            if int(header["total"]) and int(header["page"]) != page:
                raise FeedError("the server sent another page than the one asked for")
            rows += body[0] or []
            if len(rows) >= int(header["total"]):
                return rows
            if not body[0] or page >= int(header["pages"]):
                raise FeedError(f"only {len(rows)} of {header['total']} rows came")
            page += 1
