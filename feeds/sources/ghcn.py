"""NOAA's Global Historical Climatology Network: each station's daily record."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, ClassVar

from pydantic import Field

from feeds.errors import FeedError
from feeds.files.options import Names
from feeds.series import Reading
from feeds.sources.pacing import Rate
from feeds.sources.service import Ask, Service, matching


class GhcnFeed(Service):
    """Each series is named by station and element, such as `USW00094728.TMAX`."""

    poll_every: ClassVar[str] = "1d"
    home: ClassVar[str] = "https://www.ncei.noaa.gov/pub/data/ghcn/daily"
    delay_days: ClassVar[dict[int, float]] = {1: 7}

    stations: Annotated[Names, matching(r"[A-Z]{2}[A-Za-z0-9_-]{9}", "USW00094728")] = Field(
        description="The stations' ids, of eleven characters."
    )
    elements: Annotated[Names, matching(r"[A-Z0-9]{4}", "TMAX")] = Field(
        ("TMAX", "TMIN", "PRCP"), description="What was measured."
    )

    def rates(self) -> Sequence[Rate]:
        # NOAA states no limit for its files; this is courtesy.
        return [Rate(5, 1)]

    def incremental(self) -> bool:
        return False

    def parts(self) -> Sequence[str]:
        return self.stations

    def download(self, ask: Ask) -> Reading | None:
        from feeds.files.ghcn import read_dly

        name = f"{ask.part}.dly"
        reply = ask.client.download(f"{self.address()}/all/{name}", validators=ask.validators)
        if reply is None:
            return None
        if not reply.body.startswith(ask.part.encode()):
            raise FeedError("the reply is not this station's record")
        wanted = {element.encode() for element in self.elements}
        lines = [line for line in reply.body.splitlines(keepends=True) if line[17:21] in wanted]
        if not lines:
            raise FeedError(f"the station has no {', '.join(self.elements)}")
        reading = read_dly(b"".join(lines), name)
        absent = set(self.elements) - {series.name for series in reading.series}
        return Reading(
            [replace(one, name=f"{ask.part}.{one.name}", title="") for one in reading.series],
            reading.notes + [f"{ask.part} has no {element}" for element in sorted(absent)],
        )
