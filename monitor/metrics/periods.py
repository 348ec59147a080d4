"""Periods as the times that metrics give."""

from collections.abc import Iterable
from functools import cache

from feeds.periods import Frequency


def timestamps(frequencies: Iterable[str], periods: Iterable[int | None]) -> list[int | None]:
    """When each period starts, given its frequency's code. Numbered rows have no time."""

    @cache
    def start(code: str, period: int | None) -> int | None:
        frequency = Frequency.from_code(code)
        return None if period is None or frequency.unit == "index" else frequency.timestamp(period)

    return list(map(start, frequencies, periods))
