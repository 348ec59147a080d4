"""The settings of one watched series."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

from detectors.online import CHECKS as _CHECKS
from detectors.online import DETECTORS as _DETECTORS
from detectors.online.profile import Profile, profile_for
from feeds.durations import parse_span
from feeds.errors import InputError
from feeds.periods import Frequency
from monitor.model.min_shift import MinShift
from monitor.model.season import Season, season_periods

DETECTORS = tuple(_DETECTORS)
CHECKS = tuple(_CHECKS)

# Raise this when a stored state can no longer be continued: it is then rebuilt.
STATE_FORMAT = 4
LEAST_WARMUP = 12

_LEAST_PERIODS_BETWEEN_ALARMS = 10
# Those of a business-daily calendar.
LEAST_DAYS_A_YEAR = 250


@dataclass(frozen=True)
class Watch:
    name: str
    frequency: Frequency
    # The names of the columns, when several are watched jointly.
    columns: tuple[str, ...] = ()
    # What messages call the series, and its unit.
    label: str = ""
    unit: str = ""
    transform: str = "auto"
    false_alarm_every: str | None = None
    detectors: tuple[str, ...] | None = None
    checks: tuple[str, ...] | None = None
    min_shift: float = 0.0
    direction: str = "both"
    warmup: int | None = None
    season: float | None = None
    # Keeps event ids apart when two monitors watch one series.
    id_salt: str = ""
    # The publisher's title, which may tell what the series measures.
    title: str = ""
    # The base period's cycle for `anomaly`. Without it, that of the first observations is taken.
    normals: tuple[float, ...] = ()
    # Whether values are screened, and the lowest and highest that can be right.
    quality: bool = True
    valid: tuple[float, float] | None = None
    # Shifts under this share of the level before them are not reported.
    min_share: float = 0.0
    # The zone whose clock the daily and weekly cycles follow, and the days that are not judged.
    timezone: str = ""
    holidays: tuple[str, ...] = ()

    def with_settings(
        self, min_shift: MinShift | None = None, season: Season | None = None, **others: Any
    ) -> "Watch":
        """With settings as users give them. None leaves one as it is. Raises InputError."""
        if min_shift is not None:
            others |= {"min_shift": min_shift.size, "min_share": min_shift.share}
        others["season"] = season_periods(season, self.frequency, self.name)
        watch = replace(self, **{key: value for key, value in others.items() if value is not None})
        if watch.holidays and (watch.frequency.per_year or 0) < LEAST_DAYS_A_YEAR:
            raise InputError(
                f"{self.name}: holidays need daily or finer data, and it is {self.frequency.name}"
            )
        return watch

    def fingerprint(self) -> str:
        """Changes whenever a stored state must be rebuilt from the observations."""
        settings = repr((STATE_FORMAT, self))
        return hashlib.sha256(settings.encode()).hexdigest()[:16]

    def profile(self) -> Profile:
        """The calendar's defaults, with this watch's own settings laid over them."""
        profile = profile_for(self.frequency.per_year)
        if self.season is not None:
            profile = profile.with_season(self.season)
        if self.warmup is not None:
            if self.warmup < LEAST_WARMUP:
                raise InputError(f"{self.name}: warmup must be at least {LEAST_WARMUP}")
            memory = max(profile.memory, self.warmup)
            profile = replace(profile, warmup=self.warmup, memory=memory, awaited_cycle=0.0)
        if self.false_alarm_every is not None:
            profile = replace(profile, false_alarm_every=self._budget(self.false_alarm_every))
        return profile

    def _budget(self, text: str) -> float:
        try:
            periods = parse_span(text).periods(self.frequency)
        except ValueError as error:
            raise InputError(f"{self.name}: false_alarm_every: {error}") from None
        if periods < _LEAST_PERIODS_BETWEEN_ALARMS:
            raise InputError(
                f"{self.name}: false_alarm_every of {text} is under "
                f"{_LEAST_PERIODS_BETWEEN_ALARMS} periods of this {self.frequency.name} series; "
                "choose a longer time (months are written mo, minutes m)"
            )
        return periods
