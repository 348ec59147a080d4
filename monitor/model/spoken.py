"""Periods as they are written in sentences."""

import calendar

from feeds.periods import MONTHLY, Frequency

_MONTHS = calendar.month_name[1:]


def spoken(frequency: Frequency, period: int) -> str:
    """The period as it is written in a sentence."""
    if frequency == MONTHLY:
        years, month = divmod(period, 12)
        return f"{_MONTHS[month]} {1970 + years}"
    if frequency.unit == "second":
        time = frequency.format(period).replace("T", " ").removesuffix("Z")
        return f"{time.removesuffix(':00')} UTC"
    return f"{'row ' if frequency.per_year is None else ''}{frequency.format(period)}"


def lasting(frequency: Frequency, periods: int) -> str:
    """A number of periods as a length of time."""
    amount = periods * frequency.step
    units = {
        "index": (("row", 1),),
        "business": (("working day", 1),),
        "month": (("year", 12), ("month", 1)),
        "day": (("year", 365.2425), ("week", 7), ("day", 1)),
        "second": (("day", 86_400), ("hour", 3600), ("minute", 60), ("second", 1)),
    }[frequency.unit]
    # A larger unit is used from three of them on, or where it is exact.
    name, size = next((u for u in units if amount >= 3 * u[1] or amount % u[1] == 0), units[-1])
    count = f"{amount / size:.1f}".removesuffix(".0")
    return f"{count} {name}{'' if count == '1' else 's'}"
