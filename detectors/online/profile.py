"""How long to learn, remember and wait, for each kind of calendar. Lengths count observations."""

from dataclasses import dataclass, replace
from functools import cache


@dataclass(frozen=True)
class Profile:
    # The threshold table that was simulated for this profile.
    table: str
    warmup: int
    # The most observations that a baseline is learned from.
    memory: int
    # The newest observations are not learned from, so that a young shift is not absorbed.
    holdback: int
    # The least and the most further observations that a warning waits for its verdict.
    patience: tuple[int, int]
    # The default mean number of periods between false alarms.
    false_alarm_every: float
    # Each seasonal cycle's length in periods and number of harmonics, the main one first.
    cycles: tuple[tuple[float, int], ...] = ()
    # Whether the warm-up goes on while the data may be part of a cycle that is still unseen.
    awaits_cycle: bool = True

    def with_season(self, season: float) -> "Profile":
        """The profile with the user's cycle in place of the calendar's; 1 means none."""
        if season < 2:
            return replace(self, cycles=())
        memory = max(self.memory, round(4 * season))
        return replace(self, cycles=((season, _harmonics(season, 12)),), memory=memory)


@cache
def profile_for(per_year: float | None) -> Profile:
    """The defaults for a calendar with this many periods a year; None for numbered rows."""
    if per_year is None:
        return Profile("monthly", 60, 240, 12, (4, 24), 240)
    if per_year < 3:
        return Profile("annual", 20, 120, 5, (3, 15), 100, ((2.0, 1),) if per_year == 2 else ())
    if per_year < 9:
        return Profile("quarterly", 32, 160, 8, (3, 16), 40 * per_year, _cycle(per_year, 6))
    if per_year < 20:
        return Profile("monthly", 60, 240, 12, (4, 24), 20 * per_year, _cycle(per_year, 6))
    if per_year < 100:
        return Profile("weekly", 78, 416, 16, (4, 39), 10 * per_year, _cycle(per_year, 8))
    if per_year < 300:
        return Profile("business", 120, 780, 30, (10, 90), 5 * per_year, ((5.0, 2),))
    if per_year < 400:
        cycles = ((per_year, 4), (7.0, 3))
        return Profile("daily", 180, 1830, 45, (14, 120), 5 * per_year, cycles)
    return _sub_daily(per_year / 365.2425)


def _sub_daily(per_day: float) -> Profile:
    memory = round(min(max(42 * per_day, 720), 6000))
    day, week = round(per_day, 6), round(7 * per_day, 6)
    cycles = tuple(
        (length, _harmonics(length, most))
        for length, most in ((day, 12), (week, 21))
        if 2 <= length <= memory / 3
    )
    warmup = round(max(3 * day, 168)) if day <= memory / 3 else 600
    every = per_day * (90 if per_day <= 24 else 30)
    return Profile("hourly", warmup, memory, 48, (12, 120), every, cycles)


def _cycle(length: float, most: int) -> tuple[tuple[float, int], ...]:
    return ((length, _harmonics(length, most)),)


def _harmonics(length: float, most: int) -> int:
    return min(round(length) // 2, most)
