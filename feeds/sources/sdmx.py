"""SDMX services, as central banks and statistical offices run them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, product
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from feeds.errors import FeedError
from feeds.files.options import Names
from feeds.series import Reading
from feeds.sources.pacing import Rate
from feeds.sources.service import Ask, Service, matching

_ACCEPT = {
    "2.1": "application/vnd.sdmx.data+csv;version=1.0.0, application/vnd.sdmx.data+json;q=0.9, "
    "text/csv;q=0.8, application/json;q=0.7",
    "3.0": "application/vnd.sdmx.data+csv;version=2.0.0, application/vnd.sdmx.data+json;q=0.9, "
    "text/csv;q=0.8, application/json;q=0.7",
}
_NO_ROWS = (204, 404)
# What most servers take as the first line of a request, less room for the query.
_LONGEST_PATH = 7000


@dataclass(frozen=True)
class _Provider:
    url: str = ""
    api: str = "2.1"
    query: dict[str, str] = field(default_factory=dict)
    accept: str = ""
    agency: str = "*"
    rates: tuple[Rate, ...] = ()
    filters_time: bool = True
    # Whether it takes `+` for "or" in a key, which SDMX 3.0 has dropped.
    takes_plus: bool = False


PROVIDERS = {
    "ecb": _Provider("https://data-api.ecb.europa.eu/service", query={"format": "csvdata"}),
    "eurostat": _Provider(
        "https://ec.europa.eu/eurostat/api/dissemination/sdmx/2.1", query={"format": "SDMX-CSV"}
    ),
    "oecd": _Provider("https://sdmx.oecd.org/public/rest", rates=(Rate(60, 3600),)),
    # Its time filter has a syntax of its own, and works on some flows only.
    "imf": _Provider(
        "https://api.imf.org/external/sdmx/3.0",
        api="3.0",
        accept="application/json",
        agency="IMF.STA",
        filters_time=False,
        takes_plus=True,
    ),
    "bis": _Provider("https://stats.bis.org/api/v1", query={"format": "csv"}),
}


class SdmxFeed(Service):
    """Each series is named by its whole key, such as `M.U2.N.000000.4D0.INX`."""

    delay_days: ClassVar[dict[int, float]] = {1: 270, 4: 90, 12: 45, 52: 7}

    series: Annotated[
        Names, matching(r"\w[\w.,@+~-]*/[\w.*+,@$-]+", "HICP/M.U2.N.000000.4D0.INX")
    ] = Field(description="Each as `FLOW/KEY` or `AGENCY,FLOW,VERSION/KEY`.")
    provider: Literal["ecb", "eurostat", "oecd", "imf", "bis"] | None = Field(
        None, description="A known service. For any other, set `base_url`."
    )
    api: Literal["2.1", "3.0"] | None = Field(
        None, description="The service's version of SDMX. Default: the provider's, or 2.1."
    )

    @model_validator(mode="after")
    def _can_be_asked(self) -> Self:
        if self.provider and not self.address():
            raise ValueError(
                f"the address of {self.provider} is for SDMX {PROVIDERS[self.provider].api}; "
                f"remove `api`, or set `base_url` to its address for {self.api}"
            )
        if not self.address():
            raise ValueError(f"set `provider` ({', '.join(PROVIDERS)}) or `base_url`")
        for part in self.series:
            self._path(part)
        return self

    @property
    def _preset(self) -> _Provider:
        preset = PROVIDERS.get(self.provider or "", _Provider())
        if self.api is None or self.api == preset.api:
            return preset
        # The address and the formats are those of the provider's usual version.
        return replace(preset, url="", api=self.api, query={}, accept="")

    def address(self) -> str:
        return self.base_url or self._preset.url

    def rates(self) -> Sequence[Rate]:
        return self._preset.rates

    def incremental(self) -> bool:
        return self._preset.filters_time

    def parts(self) -> Sequence[str]:
        return self.series

    def download(self, ask: Ask) -> Reading | None:
        from feeds.files.sdmx import read_sdmx

        api = self._preset.api
        query = dict(self._preset.query)
        # A bare year is understood whatever the frequency.
        if ask.since and self.incremental() and api == "2.1":
            query["startPeriod"] = str(ask.since.year)
        elif ask.since and self.incremental():
            query["c[TIME_PERIOD]"] = f"ge:{ask.since.year}"
        reply = ask.client.download(
            f"{self.address()}/data/{self._path(ask.part)}",
            query,
            validators=ask.validators,
            accept=self._preset.accept or _ACCEPT[api],
            tolerate=_NO_ROWS,
        )
        if reply is None:
            return None
        said = ask.client.reason(reply.body)
        if reply.status in _NO_ROWS:
            raise FeedError(f"nothing matches; check the flow and the key. {said}".strip())
        if reply.body.lstrip().startswith(b"<"):
            raise FeedError(f"XML came in place of data, as for too wide a key: {said}")
        key = ask.part.partition("/")[2].partition(",")[0]
        reading = read_sdmx(reply.body, key.count(".") + 1 if "." in key else 0)
        if not reading.series and not reading.failures:
            raise FeedError("nothing matches; check the flow and the key.")
        return reading

    def _path(self, part: str) -> str:
        if self._preset.api == "2.1":
            return part
        flow, key = part.split("/")
        agency, name, version = (
            [*flow.split(","), "+"][:3] if "," in flow else (self._preset.agency, flow, "+")
        )
        keys = ",".join(self._keys_3(one) for one in key.split(","))
        if len(keys) > _LONGEST_PATH:
            raise ValueError(
                "SDMX 3.0 has no `+` in a key, and this one has too many combinations to list; "
                "leave a place empty, or split it into several"
            )
        return f"dataflow/{agency}/{name}/{version}/{keys}"

    def _keys_3(self, key: str) -> str:
        """`M.DE+FR.` as version 3.0 writes it: `M.DE.*,M.FR.*`."""
        slots = ["*"] if key == "all" else [slot or "*" for slot in key.split(".")]
        choices = [[slot] if self._preset.takes_plus else slot.split("+") for slot in slots]
        return ",".join(map(".".join, islice(product(*choices), _LONGEST_PATH)))
