"""Periods as they are written in sentences."""

import calendar

from feeds.periods import MONTHLY, Frequency

_MONTHS = calendar.month_name[1:]


def spoken(frequency: Frequency, period: int) -> str:
    """The period as it is written in a sentence."""
    if frequency == MONTHLY:
        years, month = divmod(period, 12)
        return f"{_MONTHS[month]} {1970 + years}"
    return f"{'row ' if frequency.per_year is None else ''}{frequency.format(period)}"
