"""The base period of `anomaly`, as users write it."""

import re

from feeds.periods import Frequency

_YEARS = re.compile(r"(\d{4}) ?[-\u2013] ?(\d{4})")


def base_ends(text: str) -> tuple[str, str]:
    """The two ends of `1961-1990` or `2000-07..2010-06`."""
    years = _YEARS.fullmatch(text.strip())
    ends = years.groups() if years else [end.strip() for end in re.split(r"\.\.|,", text)]
    if len(ends) != 2 or not all(ends):
        raise ValueError(f"{text!r} is no base period; write it like 1961-1990 or 2000-07..2010-06")
    return ends[0], ends[1]


def base_periods(text: str, frequency: Frequency) -> tuple[int, int]:
    """The first and the last period, both included."""
    start, end = base_ends(text)
    try:
        first, last = frequency.span(start)[0], frequency.span(end)[1]
    except (ValueError, OverflowError):
        raise ValueError(
            f"{text!r} does not name two periods of a {frequency.name} series"
        ) from None
    if first > last:
        raise ValueError(f"{text!r} ends before it begins")
    return first, last


def checked_base_period(given: object) -> str:
    """The text of a setting or flag. YAML may also give the two ends as a list."""
    text = "..".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    base_ends(text)
    return text
