"""Days on which a series is not judged."""

import re
import time
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cache

_EASTER = re.compile(r"easter([+-]\d{1,3})?")
_A_LEAP_YEAR = 2000


@dataclass(frozen=True)
class Holidays:
    dates: frozenset[date]
    # The month and day of those in every year, and the days from Easter Sunday of those that move.
    yearly: frozenset[tuple[int, int]]
    from_easter: frozenset[int]

    def __contains__(self, day: date) -> bool:
        from dateutil.easter import easter

        return (
            day in self.dates
            or (day.month, day.day) in self.yearly
            or (day - easter(day.year)).days in self.from_easter
        )


def checked_holidays(lists: Iterable[str]) -> tuple[str, ...]:
    """The days of some comma-separated lists. Raises ValueError."""
    days = tuple(day.strip() for text in lists for day in text.split(",") if day.strip())
    parse_holidays(days)
    return days


@cache
def parse_holidays(texts: tuple[str, ...]) -> Holidays:
    """Read days such as `2026-11-26`, `12-25` and `easter+1`. Raises ValueError."""
    dates, yearly, from_easter = set(), set(), set()
    for text in texts:
        try:
            if moving := _EASTER.fullmatch(text.lower().replace(" ", "")):
                from_easter.add(int(moving[1] or 0))
            elif re.fullmatch(r"\d\d-\d\d", text):
                day = date.fromisoformat(f"{_A_LEAP_YEAR}-{text}")
                yearly.add((day.month, day.day))
            else:
                # `fromisoformat` would take a week, such as 2026-W52, for its Monday.
                dates.add(date(*time.strptime(text, "%Y-%m-%d")[:3]))
        except ValueError:
            raise ValueError(
                f"{text!r} is no holiday; write a date (2026-11-26), a month and day (12-25), "
                "or days from Easter Sunday (easter-2)"
            ) from None
    return Holidays(frozenset(dates), frozenset(yearly), frozenset(from_easter))
