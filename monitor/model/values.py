"""Kinds of value that several settings share."""

import difflib
from collections.abc import Collection
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator

from feeds.durations import parse_duration

_MOST_LISTED = 25


def suggestion(word: str, valid: Collection[str]) -> str:
    """The likely fix for a word that is not among the valid ones."""
    by_lower_case = {name.lower(): name for name in valid}
    if close := difflib.get_close_matches(word.lower(), by_lower_case, n=1):
        return f"did you mean {by_lower_case[close[0]]!r}?"
    more = ", ..." if len(valid) > _MOST_LISTED else ""
    return f"choose from {', '.join(list(valid)[:_MOST_LISTED])}{more}"


def one_of(valid: Collection[str]) -> AfterValidator:
    """Check that a name, or each of several, is in a name table."""

    def check(value: str | tuple[str, ...]) -> object:
        for name in (value,) if isinstance(value, str) else value:
            if name not in valid:
                raise ValueError(f"{name!r} is not known; {suggestion(name, valid)}")
        return value

    return AfterValidator(check)


def checked_zone(name: str) -> str:
    """Raises ValueError unless it names a time zone."""
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is no time zone; write it like Europe/Berlin") from None


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


Zone = Annotated[str, AfterValidator(checked_zone)]
Duration = Annotated[float, BeforeValidator(parse_duration)]
# One name, or a list of them.
Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
