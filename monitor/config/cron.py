"""Cron schedules with the meaning that crontab(5) gives them.

APScheduler's own trigger counts weekdays from Monday, joins the two day fields with "and",
and skips or repeats runs around a change to summer time.
"""

import calendar
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

_MACROS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")
# name, lowest, highest, words for the values from the lowest
_FIELDS = (
    ("minute", 0, 59, ()),
    ("hour", 0, 23, ()),
    ("day", 1, 31, ()),
    ("month", 1, 12, _MONTHS),
    ("weekday", 0, 7, _WEEKDAYS),
)
_ITEM = re.compile(r"(?:\*|(?P<first>\w+)(?:-(?P<last>\w+))?)(?:/(?P<step>[1-9][0-9]?))?")
_LEAP_YEAR = 2000


@dataclass(frozen=True)
class Cron:
    minutes: frozenset[int]
    hours: frozenset[int]
    days: frozenset[int]
    months: frozenset[int]
    # Sunday is 0.
    weekdays: frozenset[int]
    # Both day fields are restricted, so matching one of them is enough.
    either_day: bool

    @classmethod
    def parse(cls, text: str) -> "Cron":
        """Read five fields or a macro such as `@daily`. Raises ValueError."""
        parts = _MACROS.get(text.strip().lower(), text).lower().split()
        if len(parts) != len(_FIELDS):
            raise ValueError(
                'expected five fields (minute hour day month weekday), like "35 8 * * mon-fri"'
            )
        minutes, hours, days, months, weekdays = (
            frozenset(value for item in part.split(",") for value in _values(item, *field))
            for part, field in zip(parts, _FIELDS, strict=True)
        )
        either_day = not parts[2].startswith("*") and not parts[4].startswith("*")
        longest = max(calendar.monthrange(_LEAP_YEAR, month)[1] for month in months)
        if min(days) > longest and not either_day:
            raise ValueError(f"it would never run: no such month has a day {min(days)}")
        return cls(minutes, hours, days, months, frozenset(d % 7 for d in weekdays), either_day)

    def after(self, moment: datetime, zone: tzinfo) -> datetime:
        """The first run after a moment, in UTC.

        A time that summer time skips runs an hour later. One that it repeats runs once, unless
        the schedule is for every hour.
        """
        day = moment.astimezone(zone).date() - timedelta(days=1)
        while True:
            if self._runs_on(day) and (runs := [r for r in self._runs(day, zone) if r > moment]):
                return min(runs)
            day += timedelta(days=1)

    def _runs_on(self, day: date) -> bool:
        matches = (day.day in self.days, day.isoweekday() % 7 in self.weekdays)
        return day.month in self.months and (any(matches) if self.either_day else all(matches))

    def _runs(self, day: date, zone: tzinfo) -> list[datetime]:
        folds = (0, 1) if len(self.hours) == 24 else (0,)
        return [
            datetime.combine(day, time(hour, minute, fold=fold), zone).astimezone(UTC)
            for hour in self.hours
            for minute in self.minutes
            for fold in folds
        ]


def _values(item: str, name: str, lowest: int, highest: int, words: tuple[str, ...]) -> range:
    def number(word: str) -> int:
        if word in words:
            return lowest + words.index(word)
        if word.isdecimal() and lowest <= int(word) <= highest:
            return int(word)
        named = f" or {words[0]} to {words[-1]}" if words else ""
        raise ValueError(f"{word!r} is no {name}; use {lowest} to {highest}{named}")

    match = _ITEM.fullmatch(item)
    if not match:
        raise ValueError(f"{item!r} is no {name}; write *, a value, a range like 1-5 or */15")
    first = number(match["first"]) if match["first"] else lowest
    last = number(match["last"]) if match["last"] else highest
    if match["first"] and not match["last"] and not match["step"]:
        last = first
    if words == _WEEKDAYS and last == 0 < first:
        last = 7
    if last < first:
        raise ValueError(f"the range {item!r} runs backwards; write it as two ranges")
    return range(first, last + 1, int(match["step"] or 1))
