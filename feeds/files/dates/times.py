"""Points on the calendar, each with the length of time that its text named."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from feeds.files.cells import Ints, Mask
from feeds.files.dates.spellings import Grain
from feeds.periods import DAY_SECONDS

# The offset of a time that names no zone.
NO_ZONE = np.int32(1 << 30)
LAST_YEAR = 9999
_MONTH_STARTS = np.arange("0000-01", f"{LAST_YEAR + 1}-02", dtype="datetime64[M]")


@dataclass(frozen=True, eq=False)
class Times:
    # Seconds since 1970 on the file's own clock; for the grain INDEX, the number itself.
    local: Ints
    grains: Ints
    # Seconds by which that clock is ahead of UTC.
    offsets: Ints
    lines: Ints

    @classmethod
    def of(
        cls, local: Ints, grains: Ints | int, lines: Ints, offsets: Ints | None = None
    ) -> "Times":
        zones = np.broadcast_to(NO_ZONE if offsets is None else offsets, local.shape)
        return cls(local, np.broadcast_to(np.asarray(grains, np.int8), local.shape), zones, lines)

    def __len__(self) -> int:
        return len(self.local)

    def __getitem__(self, index: Any) -> "Times":
        return Times(self.local[index], self.grains[index], self.offsets[index], self.lines[index])

    # The columns of a wide table share one `Times`, so these two are worked out once.
    @cached_property
    def mixes_grains(self) -> bool:
        return bool(self.grains.min() != self.grains.max())

    @cached_property
    def key(self) -> bytes:
        """Equal for equal times that have one grain."""
        return self.local.tobytes() + self.offsets.tobytes() + self.grains[:1].tobytes()

    @property
    def years(self) -> Ints:
        return months_of(self.local // DAY_SECONDS) // 12 + 1970


def dates(year: Any, month: Any, day: Any = 1) -> tuple[Ints, Mask]:
    """Seconds at the start of each date, and whether the date exists."""
    exists = (year >= 1) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(exists, year * 12 + month - 1, 0)
    low = int(months.min(initial=len(_MONTH_STARTS)))
    starts = _MONTH_STARTS[low : months.max(initial=0) + 2].astype("datetime64[D]").astype(np.int64)
    months -= low
    days = starts[months] + (day - 1)
    return days * DAY_SECONDS, exists & (days < starts[months + 1])


def days_of_year(year: Ints, day: Ints) -> tuple[Ints, Mask]:
    start, exists = dates(year, 1)
    local = start + (day.astype(np.int64) - 1) * DAY_SECONDS
    return local, exists & (day >= 1) & (local <= dates(year, 12, 31)[0])


def iso_weeks(year: Ints, week: Ints) -> tuple[Ints, Mask]:
    """The Monday of each week. A week belongs to the year that holds its Thursday."""
    fourth, exists = dates(year, 1, 4)
    days = fourth // DAY_SECONDS
    monday = (days - weekdays(days) + 7 * (week - 1)) * DAY_SECONDS
    return monday, exists & (week >= 1) & (monday + 3 * DAY_SECONDS <= dates(year, 12, 31)[0])


def months_of(days: Ints) -> Ints:
    """Months since 1970."""
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def first_days(months: Ints) -> Ints:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def weekdays(days: Ints) -> Ints:
    """Monday is 0."""
    return (days + 3) % 7


def numbered(positions: Ints, lines: Ints) -> Times:
    return Times.of(positions.astype(np.int64), Grain.INDEX, lines)
