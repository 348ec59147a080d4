"""Open-Meteo's archive: reanalysis of the weather at any place."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from feeds.errors import FeedError
from feeds.files.options import Names
from feeds.net.settings import Key
from feeds.periods import DAY_SECONDS
from feeds.series import Reading, Series
from feeds.sources.pacing import Rate
from feeds.sources.service import Ask, Service, matching, stated

_FIRST_DAY = date(1940, 1, 1)


def _point(value: Any) -> tuple[float, float]:
    try:
        latitude, longitude = map(float, value.split(",") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        raise ValueError("write [latitude, longitude], such as [-1.29, 36.82]") from None
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise ValueError("the latitude comes first, from -90 to 90; then the longitude, to ±180")
    return latitude, longitude


class OpenMeteoFeed(Service):
    """Each series is named by place and variable, such as `nairobi.temperature_2m_mean`."""

    poll_every: ClassVar[str] = "1d"
    delay_days: ClassVar[dict[int, float]] = {1: 7}

    places: dict[str, Annotated[tuple[float, float], BeforeValidator(_point)]] = Field(
        min_length=1, description="Each place's name and its `[latitude, longitude]`."
    )
    variables: Annotated[Names, matching(r"[a-z0-9_]+", "temperature_2m_mean")] = Field(
        ("temperature_2m_mean",), description="The archive's daily, or hourly, variables."
    )
    hourly: bool = Field(False, description="Whether the variables are hourly ones.")
    # The service's own default changes model in 2017, which looks like a shift.
    model: str = Field("era5", description="The reanalysis, such as `era5` or `era5_land`.")
    # The service lays today's offset over all of history, so summer time would revise every day.
    data_timezone: str = Field(
        "GMT", description="The zone in which days start. Choose one without summer time."
    )
    key: Key | None = Field(None, description="A key for commercial use.")

    def address(self) -> str:
        return (
            self.base_url or f"https://{'customer-' if self.key else ''}archive-api.open-meteo.com"
        )

    def rates(self) -> Sequence[Rate]:
        return [] if self.key else [Rate(600, 60), Rate(5000, 3600), Rate(10_000, DAY_SECONDS)]

    def parts(self) -> Sequence[str]:
        return list(self.places)

    def download(self, ask: Ask) -> Reading:
        block = "hourly" if self.hourly else "daily"
        last = ask.today - timedelta(days=1)
        first = min(max(ask.since or _FIRST_DAY, _FIRST_DAY), last)
        latitude, longitude = self.places[ask.part]
        query: dict[str, str | float] = {
            "latitude": latitude,
            "longitude": longitude,
            "start_date": str(first),
            "end_date": str(last),
            block: ",".join(self.variables),
            "models": self.model,
            "timezone": self.data_timezone,
        }
        if self.key:
            query["apikey"] = self.key.get_secret_value()
        cost = max((last - first).days / 14 * len(self.variables) / 10, 1)
        reply = ask.client.json(f"{self.address()}/v1/archive", query, cost=cost)
        if reply.get("error"):
            raise FeedError(str(reply["reason"]))
        return Reading([_series(ask.part, variable, block, reply) for variable in self.variables])


def _series(place: str, variable: str, block: str, reply: dict[str, Any]) -> Series:
    import numpy as np

    from feeds.files.build import build_series

    times = np.array(reply[block]["time"], dtype="datetime64[s]")
    if block == "hourly":
        times -= np.timedelta64(int(reply.get("utc_offset_seconds", 0)), "s")
    return build_series(
        f"{place}.{variable}",
        times,
        reply[block][variable],
        stated(block),
        unit=str(reply.get(f"{block}_units", {}).get(variable, "")),
    )
