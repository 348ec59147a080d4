"""Calendars. A period is an integer, and consecutive periods differ by one.

numpy is imported where it is used, so that settings can be checked without it.
"""

from __future__ import annotations

import re
from calendar import monthrange, timegm
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import lru_cache
from typing import TYPE_CHECKING, Literal, cast

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

Unit = Literal["month", "day", "business", "second", "index"]

DAY_SECONDS = 86_400
YEAR_SECONDS = 365.2425 * DAY_SECONDS
_UNITS_PER_YEAR = {
    "month": 12.0,
    "day": 365.2425,
    "business": 365.2425 * 5 / 7,
    "second": YEAR_SECONDS,
}
_NAMES = {
    ("month", 12): "annual",
    ("month", 6): "half-yearly",
    ("month", 3): "quarterly",
    ("month", 1): "monthly",
    ("day", 7): "weekly",
    ("day", 1): "daily",
    ("business", 1): "business-daily",
    ("second", 3600): "hourly",
    ("index", 1): "numbered",
}
_NUMPY_UNITS = {"month": "M", "day": "D", "second": "s"}
_EPOCH = date(1970, 1, 1)
_PART_OF_YEAR = re.compile(r"(\d{4})-?([QS])([1-4])", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Frequency:
    """Period `p` starts `p * step + offset` units after the start of 1970, in UTC."""

    unit: Unit
    step: int = 1
    offset: int = 0

    @property
    def code(self) -> str:
        """The stored form, read back by `from_code`."""
        return f"{self.unit}:{self.step}:{self.offset}"

    @classmethod
    def from_code(cls, code: str) -> Frequency:
        unit, step, offset = code.split(":")
        return cls(cast(Unit, unit), int(step), int(offset))

    @property
    def name(self) -> str:
        units = {"index": "numbers", "business": "business days"}.get(self.unit, f"{self.unit}s")
        return _NAMES.get((self.unit, self.step), f"every {self.step} {units}")

    @property
    def per_year(self) -> float | None:
        """Periods in a year; None for numbered rows."""
        return None if self.unit == "index" else _UNITS_PER_YEAR[self.unit] / self.step

    @property
    def season(self) -> float:
        """Periods in the natural cycle: a day for sub-daily data, else a year; 1 if none."""
        if self.unit == "second":
            return max(DAY_SECONDS / self.step, 1.0)
        return max(self.per_year or 1.0, 1.0)

    def starts(self, periods: ArrayLike) -> NDArray[np.datetime64]:
        """The first second of each period. Numbered rows count as seconds."""
        import numpy as np

        units = np.asarray(periods, dtype=np.int64) * self.step + self.offset
        if self.unit == "business":
            return np.busday_offset(np.datetime64(_EPOCH), units).astype("datetime64[s]")
        numpy_unit = _NUMPY_UNITS.get(self.unit, "s")
        return units.astype(f"datetime64[{numpy_unit}]").astype("datetime64[s]")

    def periods_of(self, times: ArrayLike) -> NDArray[np.int64]:
        """The period that holds each time. A weekend belongs to the Friday before it."""
        import numpy as np

        stamps = np.asarray(times, dtype="datetime64[s]")
        if self.unit == "business":
            weekdays = np.busday_offset(stamps.astype("datetime64[D]"), 0, roll="backward")
            units = np.asarray(np.busday_count(_EPOCH, weekdays), dtype=np.int64)
        else:
            numpy_unit = _NUMPY_UNITS.get(self.unit, "s")
            units = stamps.astype(f"datetime64[{numpy_unit}]").astype(np.int64)
        return (units - self.offset) // self.step

    def timestamp(self, period: int) -> int:
        """Unix seconds at the start of the period."""
        return _timestamp(self, period)

    def period_at(self, timestamp: float) -> int:
        """The period that holds a time in Unix seconds."""
        return int(self.periods_of(int(timestamp)))

    def format(self, period: int) -> str:
        """`2024`, `2024-S1`, `2024-Q1`, `2024-01`, `2024-01-15`, RFC 3339, or a row number."""
        if self.unit == "index":
            return str(period * self.step + self.offset)
        if self.unit == "month":
            years, month = divmod(period * self.step + self.offset, 12)
            year = f"{1970 + years:04d}"
            if self.step % 12 == 0 and month == 0:
                return year
            if self.step in (3, 6) and self.offset == 0:
                return f"{year}-{'Q' if self.step == 3 else 'S'}{month // self.step + 1}"
            return f"{year}-{month + 1:02d}"
        start = str(self.starts(period))
        return f"{start}Z" if self.unit == "second" else start.partition("T")[0]

    def format_all(self, periods: ArrayLike) -> list[str]:
        """`format` for many periods at once."""
        import numpy as np

        periods = np.asarray(periods, dtype=np.int64)
        if self.unit in ("month", "index"):
            return [self.format(period) for period in periods.tolist()]
        unit: Literal["s", "D"] = "s" if self.unit == "second" else "D"
        return np.datetime_as_string(self.starts(periods), unit=unit, timezone="UTC").tolist()

    def span(self, text: str) -> tuple[int, int]:
        """The first and last period within a printed period of any frequency, such as `2024`.

        Raises ValueError if the text is no period.
        """
        if self.unit == "index":
            period = (int(text) - self.offset) // self.step
            return period, period
        start, end = seconds_within(text)
        first = self.period_at(start)
        # A weekend belongs to the Friday before it, which is no part of the span.
        if self.unit == "business" and datetime.fromtimestamp(start, UTC).weekday() >= 5:
            first += 1
        return first, self.period_at(end)


@lru_cache(maxsize=1024)  # Thousands of series begin and end with the same few periods.
def _timestamp(frequency: Frequency, period: int) -> int:
    return int(frequency.starts(period).astype("int64"))


def seconds_within(text: str) -> tuple[int, int]:
    """The first and last Unix second of a printed period. Raises ValueError if it is none."""
    text = text.strip()
    if part := _PART_OF_YEAR.fullmatch(text):
        months = 3 if part[2].upper() == "Q" else 6
        return _seconds_of_months(int(part[1]), (int(part[3]) - 1) * months + 1, months)
    if part := re.fullmatch(r"(\d{4})(?:-(\d\d))?", text):
        return _seconds_of_months(int(part[1]), int(part[2] or 1), 1 if part[2] else 12)
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        start = timegm(date.fromisoformat(text).timetuple())
        return start, start + DAY_SECONDS - 1
    moment = datetime.fromisoformat(text)
    second = int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
    return second, second


def _seconds_of_months(year: int, first: int, count: int) -> tuple[int, int]:
    # Python's dates start with the year 1, and 0000 is a way to say "from the beginning".
    year, last = max(year, 1), first + count - 1
    days = monthrange(year, last)[1]
    return timegm((year, first, 1, 0, 0, 0)), timegm((year, last, days, 23, 59, 59))


ANNUAL = Frequency("month", 12)
QUARTERLY = Frequency("month", 3)
MONTHLY = Frequency("month")
DAILY = Frequency("day")
BUSINESS_DAILY = Frequency("business")
HOURLY = Frequency("second", 3600)
NUMBERED = Frequency("index")
