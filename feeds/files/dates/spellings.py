"""How dates, periods and parts of a year are written."""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from feeds.files.cells import WIDEST
from feeds.files.words import plain


class Grain(IntEnum):
    """How long a stretch of time a text names, from the coarsest to the finest."""

    YEAR = 1
    HALF = 2
    QUARTER = 3
    MONTH = 4
    WEEK = 5
    DAY = 6
    INDEX = 7


MONTHS_IN = {Grain.YEAR: 12, Grain.HALF: 6, Grain.QUARTER: 3, Grain.MONTH: 1}

# English, German, French, Spanish, Italian, Portuguese, Dutch, Nordic, Turkish and Russian.
_MONTH_NAMES = [
    "january januar janner janvier enero gennaio janeiro januari ocak январь",
    "february februar fevrier febrero febbraio fevereiro februari subat февраль",
    "march marz maerz mrz mars marzo marco maart mrt marts март",
    "april avril abril aprile nisan апрель",
    "may mai mayo maggio maio mei maj may\u0131s маи",
    "june juni juin junio giugno junho haziran июнь",
    "july juli juillet julio luglio julho temmuz июль",
    "august aout agosto augustus augusti agustos август",
    "september septembre septiembre settembre setembro eylul сентябрь",
    "october oktober octobre octubre ottobre outubro ekim октябрь",
    "november novembre noviembre novembro kas\u0131m ноябрь",
    "december dezember decembre diciembre dicembre dezembro desember aral\u0131k декабрь",
]
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

# Abbreviations that mean one thing only; CST, BST and IST do not.
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2}
ZONE_HOURS |= {"eest": 3, "jst": 9, "aest": 10, "aedt": 11, "edt": -4, "est": -5, "cdt": -5}
ZONE_HOURS |= {"mdt": -6, "mst": -7, "pdt": -7, "pst": -8}

_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_YEAR, _ANY_YEAR = "(?P<year>9999)", "'?(?P<year>9999|99)"
_DAY, _MONTH, _PART = "(?P<day>99?)(?:st|nd|rd|th|er)?", "(?P<month>99?)", "(?P<part>99?)"
_GAP = r"(?: de |[-/.,_ ]{0,2})"
_QUARTER = "(?:q|qtr|quarter|quartal|t|trim|trimestre|k|kw|kwartaal|kvartal|kv|квартал)"
_ORDINAL = r"(?:st|nd|rd|th|er|e|\.?[º°]|\.)?"
_OFFSET = r"(?:utc|gmt)?(?P<sign>[-+])(?P<zone_hour>99?):?(?P<zone_minute>99)?"
_ZONE = rf"(?: ?(?P<zone>z|[a-z]{{3,4}}|{_OFFSET}))?"
CLOCK = (
    r"(?P<hour>99?):(?P<minute>99)(?::(?P<second>99)(?:[.,]9+)?)?(?: ?(?P<half>[ap])(?:\.?m\.?)?)?"
    + _ZONE
)
_BARE_CLOCK = rf"(?P<hour>99)(?::?(?P<minute>99):?(?P<second>99)?)?{_ZONE}"
_DATES = [
    rf"{_YEAR}(?P<gap>[-/.]) ?{_MONTH}(?P=gap) ?{_DAY}\.?",
    rf"(?P<first>99?)(?P<gap>[-/.]) ?(?P<middle>99?)(?P=gap) ?{_ANY_YEAR}",
    rf"{_DAY}{_GAP}{_NAME}{_GAP}{_ANY_YEAR}",
    rf"{_NAME}{_GAP}{_DAY}[-/, ]+{_ANY_YEAR}",
    rf"{_YEAR}{_GAP}{_NAME}{_GAP}{_DAY}",
    rf"{_YEAR}[年년m] ?{_MONTH}[月월d] ?{_DAY}[日일]?",
]
_THROUGH = "(?: ?[-\u2013] ?| to )"
_WEEKDAY = "(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*"
# A span of hours is named after its start.
_TIME_OF_DAY = rf"(?:[t_ ]|, | @ ){CLOCK}(?: - [9./ -]*99:99(?::99)?)?"
_PATTERNS = [
    *((Grain.DAY, rf"(?:{_WEEKDAY},? )?{date}(?:{_TIME_OF_DAY}| {_WEEKDAY})?") for date in _DATES),
    (
        Grain.DAY,
        rf"{_YEAR}-?(?P<month>99)-?(?P<day>99)[t ]{_BARE_CLOCK}",
    ),
    (Grain.DAY, rf"{_YEAR}(?P<month>99)(?P<day>99)(?:(?=99:)|:)(?P<hour>99):?(?P<minute>99)"),
    (Grain.DAY, rf"{_YEAR}-?d(?P<day_of_year>999)"),
    (Grain.WEEK, rf"{_YEAR}[- ]?w(?P<week>99?)"),
    (Grain.MONTH, rf"{_YEAR}(?:[-/:]|[-_ ]?(?P<coded>mm?)|[年년] ?){_PART}(?:[月월]份?)?"),
    (Grain.MONTH, rf"(?:m|mo(?=999999))?{_PART}(?:[-/]|(?<=mo99)){_YEAR}"),
    (Grain.QUARTER, rf"{_YEAR}[-/:._ ]{{0,3}}(?P<coded>{_QUARTER}) ?{_PART}"),
    (Grain.QUARTER, rf"{_QUARTER} ?(?P<part>9)(?:{_GAP}(?=9999)|[-/ ]|(?=')){_ANY_YEAR}"),
    (Grain.QUARTER, rf"(?P<part>9){_ORDINAL} ?{_QUARTER}{_GAP}{_ANY_YEAR}"),
    (Grain.QUARTER, rf"{_YEAR}[-/ ](?P<part>9){_ORDINAL} ?{_QUARTER}"),
    (Grain.QUARTER, rf"{_YEAR}[. ] ?(?P<part>9)/(?P<parts>9)"),
    (Grain.QUARTER, rf"{_YEAR}[年년] ?第?(?P<part>9)(?:季度?|四半期|분기)"),
    (Grain.QUARTER, rf"(?P<roman>i{{1,3}}|iv)\.? {_QUARTER}{_GAP}{_YEAR}"),
    (Grain.QUARTER, r"(?P<year>99)[- ]?q(?P<part>9)"),
    (Grain.QUARTER, rf"{_YEAR}[-/:. ]q?(?P<roman>i{{1,3}}|iv)"),
    (Grain.HALF, rf"{_YEAR}[- ]?(?P<coded>[sh]){_PART}"),
    (Grain.HALF, rf"[sh](?P<part>9)[- ]{_YEAR}"),
    (Grain.YEAR, rf"{_YEAR}(?:-?a9{{0,2}}|jj99|[年년]|年度| \[yr9999\]|[-/]9999)"),
    (Grain.YEAR, rf"(?:fy|cy|yr|[xy]) ?{_YEAR}"),
    (Grain.MONTH, rf"{_NAME}{_GAP}{_ANY_YEAR}"),
    (Grain.MONTH, rf"{_YEAR}{_GAP}{_NAME}"),
    # A span of months is named after its last.
    (
        Grain.MONTH,
        rf"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*{_THROUGH}{_NAME} {_YEAR}",
    ),
]
_MARK = re.compile(r"(?: ?\*+| ?[(\[][a-z9][)\]]| [per]| /[a-z]9?|(?<=9999)[per])$")
_PARTS = [
    (Grain.MONTH, r"(?:m|month|monat) ?(\d\d?)|(\d\d?) ?[月월]"),
    (Grain.QUARTER, rf"(?:{_QUARTER}|quart) ?0?(\d)|(\d) ?{_ORDINAL} ?{_QUARTER}"),
    (Grain.HALF, r"(?:s|h|half) ?0?(\d)|(\d)(?:st|nd) half"),
    (Grain.YEAR, r"a0?(1)|annual|ann|year|total|(?:annual )?(?:average|avg)"),
]


class Spelling(NamedTuple):
    """What a shape says about its time."""

    grain: Grain
    # Where each numeric field lies among the shape's digits.
    digits: dict[str, slice]
    # The other named groups: signs, separators and words.
    words: dict[str, str]
    # The month, quarter or half that a word names.
    part: int | None


@lru_cache(maxsize=4096)
def spelling_of(shape: str) -> Spelling | None:
    """How to read a shape that can only be a time. A bare number has no spelling."""
    if shape.count("9") < 2 or len(shape.encode()) > WIDEST:
        return None
    text = _MARK.sub("", " ".join(shape.casefold().split()))
    for grain, pattern in _PATTERNS:
        if (match := re.fullmatch(pattern, text)) and (found := spelling_from(grain, match)):
            return found
    return None


def spelling_from(grain: Grain, match: re.Match[str]) -> Spelling | None:
    digits, words = {}, {}
    for key, value in match.groupdict().items():
        if value and not value.strip("9"):
            start = match.string.count("9", 0, match.start(key))
            digits[key] = slice(start, start + len(value))
        elif value:
            words[key] = value
    part = month_named(words["name"]) if "name" in words else _ROMAN.get(words.get("roman", ""))
    unknown_zone = words.get("zone", "z") not in ZONE_HOURS and "sign" not in words
    return (
        None
        if unknown_zone or ("name" in words and not part)
        else Spelling(grain, digits, words, part)
    )


def month_named(word: str) -> int | None:
    """The month that a name or its first letters stand for."""
    start = plain(word)
    months = [n for n, names in enumerate(_MONTH_NAMES, 1) if f" {start}" in f" {names}"]
    return months[0] if len(start) >= 3 and len(months) == 1 else None


@lru_cache(maxsize=4096)
def part_of_year(text: str) -> tuple[Grain, int] | None:
    """The grain and first month of a text such as `Feb`, `M02` or `Q3`."""
    if len(text) > 24:
        return None
    word = plain(_MARK.sub("", text.casefold()))
    if month := month_named(word):
        return Grain.MONTH, month
    if word in _ROMAN:
        return Grain.QUARTER, 3 * _ROMAN[word] - 2
    for grain, pattern in _PARTS:
        if match := re.fullmatch(pattern, word):
            month = (int(next(filter(None, match.groups()), 1)) - 1) * MONTHS_IN[grain] + 1
            # M13, Q05 and S03 are the year's average.
            return (grain, month) if 1 <= month <= 12 else (Grain.YEAR, 1) if month == 13 else None
    return None
