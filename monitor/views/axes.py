"""Scales and ticks for the page's charts. Positions are percentages of the plot."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from feeds.periods import DAILY, DAY_SECONDS, MONTHLY, YEAR_SECONDS, Frequency

_MOST_TIME_TICKS = 8
_TINY = 1e-200
_YEARS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 2000)
_CALENDARS = (
    *(Frequency("second", step) for step in (1, 5, 15, 60, 300, 900, 3600, 10_800, 21_600)),
    *(Frequency("day", step) for step in (1, 2, 7, 14)),
    *(Frequency("month", step) for step in (1, 3, 6)),
    # The offset puts the ticks on round years.
    *(Frequency("month", 12 * years, -1970 % years * 12) for years in _YEARS),
)


class Tick(NamedTuple):
    """A labelled place on an axis."""

    position: float
    label: str


@dataclass(frozen=True)
class Scale:
    """Maps `start` to 0 and `end` to 100."""

    start: float
    end: float

    def __call__(self, values: Any) -> Any:
        return np.round((values - self.start) / (self.end - self.start) * 100, 2)

    def shows(self, value: float) -> bool:
        """Whether the value is within the plot."""
        return min(self.start, self.end) <= value <= max(self.start, self.end)


def time_scale(first: int, last: int) -> Scale:
    """From left to right, with half a period to spare at each end."""
    return Scale(first - 0.5, last + 0.5)


def value_scale(low: float, high: float) -> Scale:
    """From top to bottom, with a margin. A flat line gets room around it."""
    size = max(abs(low), abs(high))
    if size < _TINY:
        return Scale(1.0, -1.0)
    margin = size / 10 if high - low <= 1e-9 * size else (high - low) * 0.08
    return Scale(high + margin, low - margin)


def value_ticks(scale: Scale) -> list[Tick]:
    """Round values, with just the digits that tell them apart."""
    step, values = _round_values(scale.end, scale.start, 8)
    last_digit = math.floor(math.log10(step))
    if -7 < last_digit < 9:
        labels = [f"{value:,.{max(-last_digit, 0)}f}" for value in values]
    else:
        labels = [f"{value:.10g}" for value in values]
    return [
        Tick(scale(v), label.replace("-", "\N{MINUS SIGN}"))
        for v, label in zip(values, labels, strict=True)
    ]


def time_ticks(scale: Scale, frequency: Frequency) -> list[Tick]:
    """Round dates, or round row numbers."""
    first, last = math.ceil(scale.start), math.floor(scale.end)
    if frequency.per_year is None:
        _, rows = _round_values(first, max(last, first + _MOST_TIME_TICKS), _MOST_TIME_TICKS)
        return [Tick(scale(row), frequency.format(int(row))) for row in rows if scale.shows(row)]
    start, end = frequency.timestamp(first), frequency.timestamp(last + 1) - 1
    most_per_year = min(frequency.per_year, _MOST_TIME_TICKS * YEAR_SECONDS / max(end - start, 1))
    calendar = next((c for c in _CALENDARS if (c.per_year or 0) <= most_per_year), _CALENDARS[-1])
    moments = map(calendar.timestamp, range(calendar.period_at(start), calendar.period_at(end) + 1))
    return [
        Tick(scale(frequency.period_at(moment)), _time_label(calendar, moment))
        for moment in moments
        if moment >= start
    ]


def _time_label(calendar: Frequency, moment: int) -> str:
    if calendar.unit == "month":
        months = calendar if calendar.step >= 12 else MONTHLY
        return months.format(months.period_at(moment))
    if moment % DAY_SECONDS == 0:
        return DAILY.format(moment // DAY_SECONDS)
    clock = str(np.datetime64(moment, "s")).partition("T")[2]
    return clock if calendar.step < 60 else clock[:5]


def _round_values(low: float, high: float, most: int) -> tuple[float, list[float]]:
    least_step = (high - low) / most
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least_step)
    return step, [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
