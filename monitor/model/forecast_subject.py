"""What the daemon tells the forecasting side about its series."""

from dataclasses import dataclass

from feeds.periods import Frequency
from monitor.model.forecast_settings import ForecastSettings


@dataclass(frozen=True)
class Subject:
    """A watched series, with its monitor's settings."""

    name: str
    frequency: Frequency
    settings: ForecastSettings
    feed: str
    label: str = ""
    unit: str = ""
    id_salt: str = ""
    transform: str = "auto"
    season: float | None = None
    warmup: int | None = None

    @property
    def fingerprint(self) -> str:
        return f"{self.settings.fingerprint} {self.transform} {self.season} {self.warmup}"

    def units(self, transform: str | None) -> str:
        """Forecasts and outcomes can be compared only while this stays the same."""
        return f"{self.frequency.code} {transform}"


@dataclass(frozen=True)
class Arrival:
    """A series' data have changed; this is its latest transformed value."""

    subject: Subject
    transform: str | None
    period: int | None
    value: float | None
    # Earlier values have changed too, or the series is new.
    rebuilt: bool = False
