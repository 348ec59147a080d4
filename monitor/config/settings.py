"""The settings. Feeds, receivers and forecasts bring models of their own."""

import os
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    field_validator,
    model_validator,
)

from detectors.prepare import TRANSFORMS
from feeds.durations import parse_duration, parse_span
from feeds.periods import seconds_within
from feeds.redact import redact
from feeds.sources.base import Feed
from monitor.config.cron import next_run
from monitor.model.aggregates import Aggregation
from monitor.model.base_period import checked_base_period
from monitor.model.forecast_settings import ForecastSettings
from monitor.model.holidays import checked_holidays
from monitor.model.labels import is_label_name
from monitor.model.min_shift import MinShift, parse_min_shift
from monitor.model.neighbours import MOST_NEIGHBOURS
from monitor.model.season import Season, parse_season
from monitor.model.server_settings import DEFAULT_LISTEN, Auth, parse_listen, parse_public_url
from monitor.model.valid import Limits, parse_limits
from monitor.model.values import Duration, Names, Zone, one_of
from monitor.model.watch import CHECKS, DETECTORS, LEAST_WARMUP
from monitor.notify.receivers import Receiver

_OFF = ("off", "false", "no", "none")
_SHORTEST_INTERVAL = 0.05


class _Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)


class Polling(_Settings):
    """The keys that every feed has, whatever its type."""

    every: Duration | None = None
    cron: str | None = None
    timezone: Zone | None = None
    stale_after: Duration | Literal["off"] | None = None
    alert_after: Annotated[int, Field(ge=1)] = 3
    poll_timeout: Duration = 900.0
    retention: Duration | None = None
    expire_after: Duration | None = None

    @field_validator("every")
    @classmethod
    def _slow_enough(cls, every: float | None) -> float | None:
        if every is not None and every < _SHORTEST_INTERVAL:
            raise ValueError(f"the shortest interval is {_SHORTEST_INTERVAL}s")
        return every

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, cron: str) -> str:
        next_run(cron, datetime.now(UTC))
        return cron

    @field_validator("stale_after", mode="before")
    @classmethod
    def _off_or_duration(cls, value: object) -> object:
        return "off" if str(value).lower() in (*_OFF, "never") else parse_duration(value)

    @model_validator(mode="after")
    def _one_schedule(self) -> Self:
        if self.every and self.cron:
            raise ValueError("give `every` or `cron`, not both")
        if self.timezone and not self.cron:
            raise ValueError("`timezone` is the zone of `cron`, and there is no `cron`")
        return self


@dataclass(frozen=True)
class FeedSettings:
    type: str
    source: Feed
    polling: Polling

    @property
    def interval(self) -> float:
        """Seconds between polls, unless there is a cron schedule."""
        return self.polling.every or parse_duration(self.source.poll_every)


class Reference(_Settings):
    """The neighbours that a series is compared with."""

    series: Annotated[Names, Field(min_length=1)]
    feed: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_names(cls, value: object) -> object:
        return {"series": value} if isinstance(value, str | list) else value


class MonitorSettings(_Settings):
    feed: str
    series: Annotated[Names, Field(min_length=1)] = ("*",)
    exclude: Names = ()
    joint: bool = False
    start: str | None = Field(None, alias="from")
    aggregate: Aggregation | None = None
    min_days: Annotated[int, Field(ge=1, le=31)] | None = None
    reference: Reference | None = None
    neighbours: Annotated[int, Field(ge=1, le=MOST_NEIGHBOURS)] | None = None
    ratio: bool | None = None
    transform: Annotated[str, one_of(TRANSFORMS)] = "auto"
    base_period: Annotated[str, BeforeValidator(checked_base_period)] | None = None
    quality: bool = True
    valid: Annotated[Limits, BeforeValidator(parse_limits)] | None = None
    false_alarm_every: str | None = None
    detectors: Annotated[Names, one_of(DETECTORS)] | None = None
    checks: Annotated[Names, one_of(CHECKS)] | None = None
    min_shift: Annotated[MinShift, PlainValidator(parse_min_shift)] = MinShift()
    direction: Literal["both", "up", "down"] = "both"
    warmup: Annotated[int, Field(ge=LEAST_WARMUP, le=1_000_000)] | None = None
    season: Annotated[Season | None, PlainValidator(parse_season)] = None
    timezone: Zone | None = None
    holidays: Annotated[Names, AfterValidator(checked_holidays)] = ()
    title: str = ""
    unit: str = ""
    labels: dict[str, str] = {}
    forecast: ForecastSettings = Field(default_factory=lambda: ForecastSettings.model_validate({}))

    @field_validator("start")
    @classmethod
    def _is_period(cls, text: str) -> str:
        try:
            text.isdecimal() or seconds_within(text)
        except ValueError:
            raise ValueError(f"{text!r} is no period; write 1985, 1985-07 or 1985-07-01") from None
        return text

    @field_validator("false_alarm_every")
    @classmethod
    def _is_span(cls, text: str) -> str:
        parse_span(text)
        return text

    @field_validator("labels")
    @classmethod
    def _are_label_names(cls, labels: dict[str, str]) -> dict[str, str]:
        for name in labels:
            if not is_label_name(name):
                raise ValueError(f"{name!r} is no label name; use letters, digits and _")
        return labels

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_days and not self.aggregate:
            raise ValueError("`min_days` belongs to `aggregate`, and there is no `aggregate`")
        if self.base_period and self.transform != "anomaly":
            raise ValueError("`base_period` belongs to `transform: anomaly`")
        if self.valid and not self.quality:
            raise ValueError("`valid` belongs to the screen, which `quality: false` switches off")
        if not self.reference and (self.neighbours or self.ratio is not None):
            key = "neighbours" if self.neighbours else "ratio"
            raise ValueError(f"`{key}` belongs to `reference`, and there is no `reference`")
        return self

    @property
    def reference_feed(self) -> str:
        return self.reference.feed or self.feed if self.reference else self.feed

    def feeds(self) -> set[str]:
        """The feeds whose data its detection reads."""
        return {self.feed, self.reference_feed}


class DaemonSettings(_Settings):
    """The top-level keys other than `feeds`, `monitors` and `notify`."""

    database: Annotated[str, Field(min_length=1)] = "regimewatch.db"
    listen: str | None = DEFAULT_LISTEN
    public_url: str | None = None
    auth: Auth | None = None
    metrics: Literal["all", "events"] = "all"
    workers: Annotated[int, Field(ge=1, le=1024)] | None = None
    cluster: str | None = None
    log_format: Literal["plain", "json"] = "plain"
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("listen")
    @classmethod
    def _is_address(cls, text: str) -> str | None:
        if text.lower() in _OFF:
            return None
        parse_listen(text)
        return text

    @field_validator("public_url")
    @classmethod
    def _is_url(cls, text: str) -> str:
        return parse_public_url(text)

    def database_in(self, folder: Path) -> Path:
        return folder / os.path.expanduser(self.database)  # noqa: PTH111 (Path's raises)


@dataclass(frozen=True)
class Config:
    """A whole configuration, checked."""

    path: Path
    daemon: DaemonSettings
    feeds: dict[str, FeedSettings]
    monitors: dict[str, MonitorSettings]
    notify: list[Receiver]
    # Each text that no output may show, and what stands in for it.
    secrets: dict[str, str] = field(repr=False, default_factory=dict)

    @property
    def folder(self) -> Path:
        """Where relative paths start."""
        return self.path.parent

    @property
    def database(self) -> Path:
        return self.daemon.database_in(self.folder)

    def redact(self, text: str) -> str:
        """The text without any secret of this configuration."""
        return redact(text, self.secrets)
