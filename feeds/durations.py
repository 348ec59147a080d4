"""Lengths of time, as every setting and flag writes them: `90s`, `1h30m`, `6mo`, `500obs`."""

import re
from dataclasses import dataclass

from feeds.periods import DAY_SECONDS, YEAR_SECONDS, Frequency

_UNIT_SECONDS = {
    "ms": 0.001,
    "s": 1,
    "m": 60,
    "h": 3600,
    "d": DAY_SECONDS,
    "w": 7 * DAY_SECONDS,
    "mo": YEAR_SECONDS / 12,
    "y": YEAR_SECONDS,
}
_NUMBER = r"[0-9]{1,12}(?:\.[0-9]+)?"
_PART = re.compile(rf"({_NUMBER}) ?(mo|ms|[smhdwy]) ?")
# Keeps "now plus a duration" within the calendar.
_LONGEST_YEARS = 1000


@dataclass(frozen=True)
class Span:
    """A length of a series: in seconds, or in observations if `counted`."""

    amount: float
    counted: bool = False

    def periods(self, frequency: Frequency) -> float:
        if self.counted:
            return self.amount
        if frequency.per_year is None:
            raise ValueError("rows without times have no years or days; write it like 500obs")
        return self.amount / YEAR_SECONDS * frequency.per_year


def parse_span(text: str) -> Span:
    """Read a duration, or a number of observations such as `500obs`. Raises ValueError."""
    count = re.fullmatch(rf"({_NUMBER}) ?obs", text.strip())
    amount = float(count[1]) if count else _sum_of_parts(text, _UNIT_SECONDS)
    if not amount:
        raise ValueError(
            f"{text!r} is not a length of time; write it like 20y, 18mo, 90d, 12h or 500obs"
        )
    return Span(amount, counted=bool(count))


def parse_duration(value: object, year: float = YEAR_SECONDS) -> float:
    """The seconds in a text such as `1h30m`, or in a number. Raises ValueError."""
    if isinstance(value, int | float):
        seconds: float | None = float(value)
    else:
        seconds = _sum_of_parts(str(value), {**_UNIT_SECONDS, "y": year})
    if seconds is None:
        raise ValueError(f"{value!r} is no duration; write it like 30s, 5m, 12h, 2d, 1w, 6mo or 1y")
    if not 0 < seconds <= _LONGEST_YEARS * YEAR_SECONDS:
        raise ValueError(f"a duration must be more than zero and at most {_LONGEST_YEARS}y")
    return seconds


def parse_prometheus_duration(value: object) -> float:
    """As `parse_duration`, but as in PromQL a bare number is seconds and a year is 365 days."""
    bare = re.fullmatch(_NUMBER, str(value).strip())
    return parse_duration(float(bare[0]) if bare else value, year=365 * DAY_SECONDS)


def _sum_of_parts(text: str, units: dict[str, float]) -> float | None:
    if not re.fullmatch(f"(?:{_PART.pattern})+", text.strip()):
        return None
    return sum(float(count) * units[unit] for count, unit in _PART.findall(text))
