"""Lengths of time in a feed's settings."""

import re
from typing import Annotated

from pydantic import BeforeValidator

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 7 * 86_400, "y": 365 * 86_400}


def _seconds(value: object) -> float:
    match = re.fullmatch(r"([0-9]{1,6}(?:\.[0-9]+)?) ?([smhdwy]?)", str(value))
    if not match or not float(match[1]):
        raise ValueError("write a length of time, such as 30s, 5m, 1h, 15d or 1y")
    return float(match[1]) * _SECONDS[match[2] or "s"]


Seconds = Annotated[float, BeforeValidator(_seconds)]
WholeSeconds = Annotated[int, BeforeValidator(_seconds)]
