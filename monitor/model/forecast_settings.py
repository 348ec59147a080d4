"""A monitor's `forecast:` settings."""

import hashlib
import re
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    FiniteFloat,
    field_validator,
    model_validator,
)

from detectors.forecast.models import LONGEST_HORIZON, MODELS, model_name
from monitor.model.values import Duration

_STRICT = ConfigDict(extra="forbid", frozen=True, defer_build=True)
_SWITCHES = ("true", "false", "on", "off", "yes", "no")
_AS_LIST = BeforeValidator(lambda given: [given] if isinstance(given, str | dict) else given)


class Predictor(BaseModel):
    """Series whose past may help to forecast another."""

    model_config = _STRICT

    series: Annotated[tuple[str, ...], _AS_LIST] = Field(
        default=("*",), min_length=1, description="Names or globs."
    )
    feed: str | None = Field(
        default=None, description="The feed that has them; by default the monitor's."
    )
    transform: Literal["auto", "none", "diff", "log_return", "mom", "yoy", "anomaly"] = Field(
        default="auto", description="`auto` follows FRED-MD's transform row where there is one."
    )
    lag: int | None = Field(
        default=None,
        ge=0,
        le=LONGEST_HORIZON,
        description="Periods by which they are published later than the series; 0 for no nowcast.",
    )

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"series": given} if isinstance(given, str) else given


class Band(BaseModel):
    """The range in which a forecast should stay, in the units of the transformed series."""

    model_config = _STRICT

    low: FiniteFloat | None = Field(default=None, description="The lower limit.")
    high: FiniteFloat | None = Field(default=None, description="The upper limit.")
    judge: Literal["mean", "any", "last"] = Field(
        default="mean",
        description="What must stay inside: the forecasts' mean, each one, or the last.",
    )
    probability: float | None = Field(
        default=None,
        gt=0,
        lt=1,
        description="Alert when the chance of passing a limit reaches this, such as 0.3 or 30%.",
    )

    @field_validator("probability", mode="before")
    @classmethod
    def _from_percentage(cls, given: Any) -> Any:
        is_percentage = isinstance(given, str) and re.fullmatch(r"\d+(\.\d+)? ?%", given)
        return float(given[:-1]) / 100 if is_percentage else given

    @model_validator(mode="before")
    @classmethod
    def _from_pair(cls, given: Any) -> Any:
        if isinstance(given, list | tuple) and len(given) == 2:
            return {"low": given[0], "high": given[1]}
        if not isinstance(given, dict | Band):
            raise ValueError("a band is two limits, such as [1, 3], or one, such as {high: 3}")
        return given

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low is None and self.high is None:
            raise ValueError("a band needs `low`, `high` or both")
        if self.low is not None and self.high is not None and self.low >= self.high:
            raise ValueError(f"the lower limit, {self.low:g}, must be below the upper")
        return self


class ForecastSettings(BaseModel):
    """What to forecast with, how far, how often to refit, and when to warn."""

    model_config = _STRICT

    enabled: bool = Field(
        default=True, description="`forecast: false` is short for turning this off."
    )
    model: Annotated[str, AfterValidator(model_name)] = Field(
        default="auto", description="The model."
    )
    horizon: int = Field(default=12, ge=1, le=LONGEST_HORIZON, description="Periods ahead.")
    refit: Duration = Field(
        default=86_400.0, description="The usual least time between two refits."
    )
    predictors: Annotated[tuple[Predictor, ...], _AS_LIST] = Field(
        default=(), description="Other series to forecast from."
    )
    band: Band | None = Field(
        default=None, description="Alert when the forecast leaves this range."
    )

    @model_validator(mode="before")
    @classmethod
    def _from_switch(cls, given: Any) -> Any:
        if not isinstance(given, str | bool):
            return given
        return (
            {"enabled": given}
            if str(given).lower() in _SWITCHES
            else {"model": model_name(str(given))}
        )

    @model_validator(mode="after")
    def _predictors_fit_model(self) -> Self:
        MODELS[self.model].check_predictors(self.model, bool(self.predictors))
        return self

    def feeds(self) -> set[str]:
        """The feeds that the predictors name."""
        return {predictor.feed for predictor in self.predictors if predictor.feed}

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()[:16]
