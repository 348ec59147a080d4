"""How long to learn, remember and wait, for each kind of calendar. Lengths count observations."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

# Six weeks of five-minute data. It bounds the state at about 100 kB.
_MOST_MEMORY = 12_096
# From half of the latencies of Shao and others (2017). A steady metric ignores about five standard
# deviations, but never over 1%. A 40% move is confirmed in three rows, and a 6% move in twenty.
_METRIC_WANDER, _METRIC_AREA = 0.002, 1.2
_DAYS_A_YEAR = 365.2425


@dataclass(frozen=True)
class Profile:
    # The threshold table that was simulated for this profile.
    table: str
    warmup: int
    # The default mean number of periods between false alarms.
    false_alarm_every: float
    # The span at which shifts are seen best, which a warning also waits at least, and the longest.
    typical: int
    longest_span: int
    # The baseline, and its recent part.
    baseline: int
    recent: int
    # What is kept: seasons are learned from it, and an episode can last as long.
    memory: int
    # Seasons are learned again, and the checks run, once in so many observations.
    refit_every: int
    # The stretch that the warm-up waits to see twice, if the data swing slowly; 0 for none.
    awaited_cycle: float = 0.0
    # The share of its level by which a series wanders without anyone calling it a change.
    least_wander: float = 0.0
    # A move is a blip until its share of the level, times its rows, comes to this.
    least_area: float = 0.0
    # Whether the values are the daily returns of a market price.
    of_returns: bool = False

    @property
    def is_sub_daily(self) -> bool:
        return self.table in ("hourly", "minutes")

    @cached_property
    def spans(self) -> tuple[int, ...]:
        """2, 3, 4, 6, 8, 12 and so on, with one more each side of the typical span."""
        steps = {base * 2**power for base in (2, 3) for power in range(12)}
        steps |= {self.typical * 5 // 6, self.typical * 5 // 3}
        return tuple(sorted(span for span in steps if span <= self.longest_span))

    @cache  # noqa: B019 (there are few profiles)
    def for_growth(self) -> "Profile":
        """The noise and the seasons of prices change from one decade to the next."""
        baseline, memory = self.recent * 3 // 2, max(self.memory * 3 // 5, self.warmup)
        return replace(self.attentive(), baseline=baseline, memory=memory)

    def for_returns(self) -> "Profile":
        return replace(self, of_returns=self.table in ("business", "daily"))

    def attentive(self) -> "Profile":
        """With rounds no longer than twice the typical span, where that is a matter of years."""
        if self.table != "monthly":
            return self
        return replace(self, refit_every=2 * self.typical)

    def with_season(self, season: float) -> "Profile":
        """The profile for the user's cycle in place of the calendar's; 1 means none."""
        memory = max(self.memory, round(4 * season))
        return replace(self, memory=memory, awaited_cycle=season if season >= 2 else 0.0)


@cache
def profile_for(per_year: float | None) -> Profile:
    """The defaults for a calendar with this many periods a year; None for numbered rows."""
    if per_year is None:
        return Profile("monthly", 60, 240, 12, 32, 120, 42, 180, 48)
    if per_year < 3:
        return Profile("annual", 20, 100, 6, 16, 60, 24, 96, 8)
    if per_year < 9:
        return Profile("quarterly", 32, 40 * per_year, 6, 16, 60, 24, 96, 8)
    if per_year < 20:
        return Profile("monthly", 60, 20 * per_year, 12, 32, 120, 42, 180, 48)
    if per_year < 100:
        return Profile("weekly", 78, 10 * per_year, 12, 64, 260, 104, 416, 26, per_year)
    if per_year < 300:
        return Profile("business", 120, 5 * per_year, 12, 96, 520, 130, 780, 65)
    if per_year < 400:
        return Profile("daily", 180, 5 * per_year, 18, 192, 1096, 365, 1830, 91, per_year)
    return _sub_daily(per_year / _DAYS_A_YEAR)


def _sub_daily(per_day: float) -> Profile:
    memory = round(min(max(42 * per_day, 720), _MOST_MEMORY))
    warmup = round(max(2 * per_day, 168)) if per_day <= memory / 6 else 600
    if per_day <= 24:
        return Profile("hourly", warmup, 90 * per_day, 12, 96, 672, 168, memory, 48)
    # A daily cycle takes four days, as two of them may be a weekend.
    awaited = 2 * per_day * (warmup >= 2 * per_day)
    profile = Profile("minutes", warmup, 30 * per_day, 12, 192, 1152, 288, memory, 144, awaited)
    return replace(profile, least_wander=_METRIC_WANDER, least_area=_METRIC_AREA)
