"""The seasonal cycles of a calendar, and each period's position in them."""

from collections.abc import Callable
from datetime import UTC, date, datetime
from functools import cache, lru_cache, partial
from zoneinfo import ZoneInfo

import numpy as np
from dateutil.easter import easter

from detectors.arrays import Array, Indices
from detectors.prepare.cycle import Cycle
from feeds.periods import DAY_SECONDS, YEAR_SECONDS, Frequency
from monitor.model.holidays import parse_holidays
from monitor.model.watch import Watch

Position = Callable[[Indices], Indices]

# Standard errors of a season that has not been seen, against the daily cycle's swing. Weekends
# differ from working days by about as much as nights from days; working days differ little.
_WEEKEND_DOUBT, _WEEKDAY_DOUBT = 0.7, 0.15
# The days around Easter Sunday that have an effect of their own: Thursday to Tuesday.
_EASTER_DAYS = (-3, 2)
_SATURDAY = 5
# Series of one calendar share their windows. Positions are kept for those up to this long.
_LONGEST_KEPT = 2000
_EPOCH = date(1970, 1, 1)


@cache
def cycles_of(
    frequency: Frequency, season: float | None, timezone: str, memory: int
) -> tuple[tuple[Cycle, ...], Position]:
    """The cycles that fit in the memory, and the function that gives a row of positions for each.

    `season` is the user's cycle, in place of the calendar's.
    """
    if season is None or (season == 7 * frequency.season and frequency.unit == "second"):
        found = _of_calendar(frequency, timezone)
    elif frequency.unit == "second" and season == frequency.season:
        found = _of_calendar(frequency, timezone)[:2]
    else:
        found = _repeating(season) if season >= 2 else []
    found = [(cycle, position) for cycle, position in found if cycle.needed <= memory]

    return tuple(cycle for cycle, _ in found), partial(_positions, tuple(p for _, p in found))


def _positions(positions: tuple[Position, ...], periods: Indices) -> Indices:
    count = len(periods)
    if 0 < count <= _LONGEST_KEPT and periods.item(-1) - periods.item(0) == count - 1:
        return _of_run(positions, periods.item(0), count).copy()
    return _stacked(positions, periods)


@lru_cache(maxsize=256)
def _of_run(positions: tuple[Position, ...], first: int, count: int) -> Indices:
    return _stacked(positions, np.arange(first, first + count))


def _stacked(positions: tuple[Position, ...], periods: Indices) -> Indices:
    stacked = np.empty((len(positions), len(periods)), np.int64)
    for row, position in zip(stacked, positions, strict=True):
        row[:] = position(periods)
    return stacked


def without_holidays(watch: Watch, periods: Indices, values: Array) -> tuple[Indices, Array]:
    """The rows that do not begin on one of the watch's holidays."""
    if not watch.holidays:
        return periods, values
    days = _local_seconds(watch.frequency, watch.timezone, periods) // DAY_SECONDS
    distinct, places = np.unique(days, return_inverse=True)
    holidays, dates = parse_holidays(watch.holidays), distinct.astype("datetime64[D]").tolist()
    kept = np.array([day not in holidays for day in dates], np.bool_)[places]
    return periods[kept], values[kept]


def _of_calendar(frequency: Frequency, timezone: str) -> list[tuple[Cycle, Position]]:
    per_year = frequency.per_year or 0.0
    if frequency.unit == "second" and frequency.step < DAY_SECONDS:
        return _within_days(frequency, timezone)
    if frequency.unit == "business":
        return _repeating(5)
    if per_year < 2:
        return []
    year = _repeating(per_year)
    length, needed = year[0][0].length, year[0][0].needed
    if frequency.unit == "month":
        return [
            *year,
            (Cycle(length, 10, 4 * length, refines=True), partial(_easter_months, frequency)),
        ]
    near = partial(_near_easter, frequency)
    holiday = Cycle(length, _EASTER_DAYS[1] - _EASTER_DAYS[0] + 2, needed), near
    if frequency.step == 1:
        week = Cycle(7, 7, 28, of_noise=True), partial(_in_cycle, 7)
        return [week, *year, holiday]
    return [*year, holiday]


def _repeating(length: float) -> list[tuple[Cycle, Position]]:
    """A long cycle is learned as a broad shape, then its finer bends, then single positions."""
    size, position = round(length), partial(_in_cycle, length)
    widths = sorted({size // 12, size // 36, 0} if size > 24 else {0}, reverse=True)
    needed = min(2 * size, size + size // 2 + 12)
    return [(Cycle(size, size, needed, w, of_noise=w == widths[0]), position) for w in widths]


def _within_days(frequency: Frequency, timezone: str) -> list[tuple[Cycle, Position]]:
    """The day; then working days, Saturdays and Sundays apart; then each day of the week."""
    day = max(round(DAY_SECONDS / frequency.step), 1)
    position = partial(_in_days, frequency, timezone, day)
    daily = partial(position, (0,) * 7)
    by_kind = partial(position, (0,) * _SATURDAY + (1, 2))
    weekly = partial(position, tuple(range(7)))
    week, needed, hour = 7 * day, 2 * day, day // 24
    return [
        (Cycle(day, day, needed, hour, of_noise=True), daily),
        (Cycle(day, day, needed, of_noise=True), daily),
        (Cycle(week, 3 * day, needed, doubt=_WEEKEND_DOUBT, of_noise=True), by_kind),
        (Cycle(week, 3 * day, needed, hour, refines=True), by_kind),
        (Cycle(week, week, needed, hour, _WEEKDAY_DOUBT), weekly),
        (Cycle(week, week, 2 * week), weekly),
    ]


def _in_cycle(length: float, periods: Indices) -> Indices:
    size = round(length)
    if length == size:
        return periods % size
    return np.minimum(periods % length * (size / length), size - 1).astype(np.int64)


def _in_days(
    frequency: Frequency, timezone: str, day: int, kinds: tuple[int, ...], periods: Indices
) -> Indices:
    """The time of day, counted on for each kind of day. `kinds` has one for each from Monday."""
    days, seconds = np.divmod(_local_seconds(frequency, timezone, periods), DAY_SECONDS)
    return np.array(kinds)[(days + _EPOCH.weekday()) % 7] * day + seconds * day // DAY_SECONDS


def _local_seconds(frequency: Frequency, timezone: str, periods: Indices) -> Indices:
    """What the clock on the wall shows at the start of each period, as seconds since 1970."""
    seconds = frequency.starts(periods).astype(np.int64)
    if not timezone or frequency.unit != "second" or not len(periods):
        return seconds
    days, rows = np.unique(seconds // DAY_SECONDS, return_inverse=True)
    table = np.array([_offsets(timezone, day) for day in days.tolist()])
    return seconds + table[rows, seconds % DAY_SECONDS // 1800]


@cache
def _offsets(timezone: str, day: int) -> tuple[int, ...]:
    """The zone's offset in each half hour of a day in UTC."""
    zone = ZoneInfo(timezone)
    starts = (datetime.fromtimestamp(day * DAY_SECONDS + 1800 * half, UTC) for half in range(48))
    return tuple(int(start.astimezone(zone).utcoffset().total_seconds()) for start in starts)  # type: ignore[union-attr]


@cache
def _easters() -> Indices:
    """Easter Sunday of the years 1583 to 2582, in days since 1970."""
    return np.array([(easter(year) - _EPOCH).days for year in range(1583, 2583)])


def _easter_of(years: Indices) -> Indices:
    return _easters()[np.clip(years + 1970 - 1583, 0, 999)]


def _near_easter(frequency: Frequency, periods: Indices) -> Indices:
    """From 1 for the periods around Easter, and 0 for all others."""
    days = frequency.starts(periods).astype("datetime64[D]").astype(np.int64)
    sunday = _easter_of((days * DAY_SECONDS // YEAR_SECONDS).astype(np.int64))
    distance = -((sunday - days) // round(365.2425 / (frequency.per_year or 1)))
    first, last = _EASTER_DAYS
    return np.where((distance >= first) & (distance <= last), distance - first + 1, 0)


def _easter_months(frequency: Frequency, periods: Indices) -> Indices:
    """March, April and May are 1 to 3 if Easter is in March, 4 to 6 if it is in April's first week,
    and 7 to 9 if it is later. All other months are 0."""
    months = periods * frequency.step + frequency.offset
    years, month = np.divmod(months, 12)
    april = (12 * years + 3).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    late = 3 * ((_easter_of(years) - april) // 7 + 1).clip(0, 2)
    holds_march = (month <= 2) & (month + frequency.step == 3)
    return np.where(holds_march, 1 + late, np.where(np.isin(month, (3, 4)), month - 1 + late, 0))
