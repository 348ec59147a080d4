"""Which station a file is about and where it stands, as its header or its columns say."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from feeds.files import words
from feeds.series import Location, Series

# 46.92, 46,92 N, 46° 55.4' N, 46:55:24, or 46 55 24 N.
_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_IN_PARTS = (
    rf"\d{{1,3}}(?:\s*[°º:]\s*{_NUMBER}(?:\s*['\u2032:]\s*{_NUMBER})?"
    r"|(?: \d\d?){1,2}(?= ?[NSEW]\b))"
)
_ANGLE = rf"[-+\u2212]?(?:{_IN_PARTS}|{_NUMBER})\s*[°º'\u2032\"\u2033]*"
# What may stand between a label and its value: `Latitude [deg]: `, `Lat, `.
_GAP = r"\.?\s*(?:[(\[][^)\]]*[)\]])?[\s:=,;]*"
_LATITUDE = re.compile(rf"\b(?:lat(?:itude|itud)?|breite){_GAP}({_ANGLE}(?: ?[NS]\b)?)", re.I)
_LONGITUDE = re.compile(
    rf"\b(?:lon(?:g|gitude|gitud)?|l(?:ä|ae)nge){_GAP}({_ANGLE}(?: ?[EW]\b)?)", re.I
)
_PAIR = re.compile(rf"(?<![\d.])({_ANGLE} ?[NS])\b[\s,;/]*({_ANGLE} ?[EW])\b")
_ELEVATION = re.compile(
    rf"\b(?:elevation|elev|altitude|alt|height|(?:stations)?h(?:ö|oe)he){_GAP}(-?\d+(?:\.\d+)?)"
    r"(?![\d.])(?P<feet> ?(?:ft|feet)\b)?|(-?\d+(?:\.\d+)?) ?(?:m|metres|meters) a\.?m?\.?s\.?l",
    re.I,
)
_NAME = re.compile(r"^(?:station|site)(?:[ _]?name)? ?[:=,][ ,]*(\S.*)", re.I | re.M)
# A second name or a remark follows: `Basel / Binningen`, `Heathrow (London Airport)`.
_AFTER_NAME = re.compile(r" / | ?\(|[,;]| (?=(?:[a-z]+ ){3})")
_LONGEST_NAME = 40
_METRES_IN_A_FOOT = 0.3048
# Lower than the shore of the Dead Sea, and so a code for an unknown height.
_BELOW_ANY_LAND = -500


class Station(NamedTuple):
    name: str = ""
    location: Location | None = None

    def given_to(self, series: Series) -> Series:
        """The series with this station's name and place, unless it has its own."""
        named = {"station": self.name} if self.name else {}
        return replace(
            series, labels={**named, **series.labels}, location=series.location or self.location
        )


def degrees(text: str) -> float | None:
    """An angle in any of the usual spellings; south and west are negative."""
    match = re.fullmatch(rf"({_ANGLE}) ?([NSEW]?)", text.strip(), re.I)
    if not match:
        return None
    numbers = re.findall(r"\d+(?:\.\d+)?", match[1].replace(",", "."))
    size = sum(float(number) / 60**at for at, number in enumerate(numbers))
    return -size if match[1][0] in "-\u2212" or match[2].upper() in ("S", "W") else size


def location(latitude: str, longitude: str, elevation: str = "") -> Location | None:
    """The place that these texts give, if it is on the globe."""
    north, east = degrees(latitude), degrees(longitude)
    if north is None or east is None or abs(north) > 90 or not -180 <= east <= 360:
        return None
    height = re.fullmatch(r"(-?\d+(?:[.,]\d+)?) ?m?", elevation.strip())
    metres = float(height[1].replace(",", ".")) if height else _BELOW_ANY_LAND
    east = east - 360 if east > 180 else east
    return Location(round(north, 6), round(east, 6), metres if metres > _BELOW_ANY_LAND else None)


def place_columns(names: Sequence[str]) -> list[int]:
    """The columns of latitude, longitude and, if there is one, elevation; else none."""
    found = [
        next((at for at, name in enumerate(names) if name in kind), -1)
        for kind in (words.LATITUDE, words.LONGITUDE, words.ELEVATION)
    ]
    return [at for at in found if at >= 0] if min(found[:2]) >= 0 else []


def station_in_rows(rows: Sequence[list[str]]) -> Station | None:
    """The station that small tables above the data describe, by the last row of each."""
    name, place = "", None
    for at, names in enumerate(rows[:-1]):
        width, below = next((n, list(run)) for n, run in groupby(rows[at + 1 :], len))
        if width != len(names):
            continue
        if columns := place_columns(names):
            sites = (location(*(row[column] for column in columns)) for row in reversed(below))
            place = next(filter(None, sites), place)
        elif len(below) == 1 and len(names) > 2 and names[0] in words.PLAINLY_STATION:
            name = below[0][0]
    return Station(name, place) if place else None


def station_in_header(lines: Sequence[str]) -> Station:
    """The station that the lines above a table describe. Of a moved one, its latest site."""
    text = "\n".join(line[:300] for line in lines)
    pairs = list(zip(_LATITUDE.findall(text), _LONGITUDE.findall(text), strict=False))
    pairs = pairs or _PAIR.findall(text)
    names = _NAME.findall(text)
    if len(set(names)) > 1:
        return Station()
    place = location(*pairs[-1], _elevation(text)) if pairs else None
    if not names and len(lines) > 1 and lines[1].casefold().startswith("location"):
        names = [lines[0]]
    name = _AFTER_NAME.split(names[0])[0].strip() if names else ""
    return Station(name if len(name) <= _LONGEST_NAME else "", place)


def _elevation(text: str) -> str:
    for match in reversed(list(_ELEVATION.finditer(text))):
        in_feet = match["feet"] or re.search(r"\b(ft|feet)\b", match[0])
        return f"{float(match[1] or match[3]) * (_METRES_IN_A_FOOT if in_feet else 1):.1f}"
    return ""
