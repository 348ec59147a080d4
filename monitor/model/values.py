"""Kinds of value that several settings share."""

import difflib
import re
from collections.abc import Collection
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800, "mo": 2_629_746, "y": 31_556_952}
_PART = re.compile(r"(\d+(?:\.\d+)?) ?(mo|[smhdwy]) ?")
_LONGEST = 1000 * _SECONDS["y"]
_MOST_LISTED = 25


def parse_duration(text: object) -> float:
    """The seconds in `90s`, `5m`, `1h30m`, `2d`, `1w`, `6mo` or `1y`."""
    if isinstance(text, int | float):
        seconds = float(text)
    elif isinstance(text, str) and re.fullmatch(f"(?:{_PART.pattern})+", text):
        seconds = sum(float(count) * _SECONDS[unit] for count, unit in _PART.findall(text))
    else:
        raise ValueError(f"{text!r} is no duration; write it like 30s, 5m, 12h, 2d, 1w, 6mo or 1y")
    if not 0 < seconds <= _LONGEST:
        raise ValueError("a duration must be more than zero and at most 1000y")
    return seconds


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


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


Duration = Annotated[float, BeforeValidator(parse_duration)]
# One name, or a list of them.
Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
