"""Kinds of value that several settings share."""

import re
from typing import Annotated

from pydantic import BeforeValidator

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800, "mo": 2_629_746, "y": 31_556_952}
_PART = re.compile(r"(\d+(?:\.\d+)?) ?(mo|[smhdwy]) ?")
_LONGEST = 1000 * _SECONDS["y"]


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


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


Duration = Annotated[float, BeforeValidator(parse_duration)]
# One name, or a list of them.
Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
