"""Series of compass directions, whose mean is taken around the circle: 350° and 10° make 0°."""

import re

import numpy as np
from numpy.typing import NDArray

from feeds.files.words import plain

# Words for a direction of wind, waves or current, and weather services' codes for one.
_OF = r"\b(wind|gust|wave|swell|current|vent|viento|vento)\b"
_WORD = r"\b(dir|direction|direccion|direcao|direzione)\b"
_DIRECTION = re.compile(
    rf"{_OF}.*{_WORD}|{_WORD}.*({_OF}|\bdeg)|\bwind deg\b"
    r"|wind ?(dir|richt)|vindri[ck]?t|vindretn|\b(azimuth|bearing|heading) deg|風向|风向"
    r"|\b(wdir|wdf[125gim]|awdr|drct|ddvec|mwd|wd\d+ ?m)\b"
)
# These name a direction only as the whole name, the shortest only with degrees as the unit.
_CODE = re.compile(r"wd|ddd?( 10)?|azimuth|bearing")
_IN_DEGREES = re.compile(r"°|deg(rees?)?( ?(t|true|n|from north))?", re.IGNORECASE)
_NO_ANGLE = re.compile(r"\b(std|sd|stdev|sigma|deviation|variab\w*|speed|count|freq\w*|temp\w*)\b")


def full_turn(name: str, title: str = "", unit: str = "") -> float:
    """The number that stands for a whole circle, if the words name a direction; else 0."""
    text, last = plain(f"{name} {title}"), plain(name.rpartition(".")[2])
    in_degrees = last in ("d", "dir", "direction") and _IN_DEGREES.fullmatch(unit)
    if _NO_ANGLE.search(text) or not (
        _DIRECTION.search(text) or _CODE.fullmatch(last) or in_degrees
    ):
        return 0
    words = plain(f"{text} {unit}")
    if re.search(r"\b(10s|tens of) deg", words):
        return 36
    return 2 * np.pi if re.search(r"\brad(ians?)?\b", words) else 360


def mean_directions(
    values: NDArray[np.float64], starts: NDArray[np.integer], turn: float
) -> NDArray[np.float64]:
    """The mean of each run of values, from 0 up to `turn`; NaN where they cancel out.

    A value beyond the circle, such as 990, is a code for a variable wind and does not count.
    """
    valid = np.abs(values) <= turn
    arrows = np.where(valid, np.exp(2j * np.pi * np.where(valid, values, 0) / turn), 0)
    total = np.add.reduceat(arrows, starts)
    means = np.round(np.angle(total) / (2 * np.pi) * turn % turn, 9) % turn
    return np.where(np.abs(total) > 1e-9, means, np.nan)
