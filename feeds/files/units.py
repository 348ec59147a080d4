"""Units: written after each number, as dashboards export them, or in a header's row."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from feeds.files.cells import WIDEST, Cells, Floats, Ints
from feeds.files.dates.spellings import month_named
from feeds.files.numbers import NUMBER, TEXT, kind_of

_QUANTITY = re.compile(
    r"(?P<number>[^\w<>]{0,3}9[9.,]*)(?P<gap>\s?)(?P<unit>[^\d\s.,:(\[+-].{0,14})"
)
_UNIT = re.compile(r"[°℃℉‰]|[°%]? ?[^\W\d]+([ /·][^\W\d]+){0,2}[²³9]?|/[a-z]+")
_SI = {"n": 1e-9, "µ": 1e-6, "\u03bc": 1e-6, "u": 1e-6, "m": 1e-3, "c": 0.01, "h": 100, "": 1}
_SI |= {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15}
_SI |= {f"{prefix}i": 1024**power for power, prefix in enumerate("KMGTP", 1)}
_PREFIXED = re.compile(rf"({'|'.join(_SI)})((?:[smgLWVAJBbΩ]|Wh|VA|Hz|Pa|bit|bps|p)(?:/.+)?)")
_SECONDS = {"sec": 1, "min": 60, "hour": 3600, "h": 3600, "day": 86_400, "week": 604_800}
_SECONDS |= {"year": 31_536_000}
_MAGNITUDES = {"K": 1e3, "Mil": 1e6, "M": 1e6, "Bil": 1e9, "B": 1e9, "Tri": 1e12, "T": 1e12}
# Without a space, only these are told from a code such as 12A.
_PLAINLY_UNIT = re.compile(r"[°℃℉‰].*|[mck]m|[mµn]s|[KMGT]i?B|[kM]Wh?|hPa|kg|K|.*/.*")

# What a header's row of units may say besides: a base period, or how the values were treated.
_NO_UNIT = re.compile(
    r".*= ?1(00)?|.*\b(adjust\w*|bereinigt|base|basis|preliminary|provisional|revised)\b.*"
    r"|n?\.? ?s\.? ?a\.?( ?a\.? ?r\.?)?|cvs(-cjo)?|original|trend|end of \w+|\w+ average"
    r"|([cf]y ?)?\d{4}\S*|.*\bprices",
    re.IGNORECASE,
)


class Quantities(NamedTuple):
    """A column's numbers without their units, and what brings each to the one unit."""

    numbers: Cells
    factors: Floats
    # For each series in the column.
    units: list[str]


def plain_unit(text: str) -> str:
    """A unit as it can follow a number: `Percent` of `Percent, seasonally adjusted`."""
    text = re.sub(r"^deg(?:rees?)?[ _]?([CF])$", r"°\1", re.sub(r"^in (?=\S)", "", text))
    parts = [part.strip() for part in re.split(r"[,;] |[()\[\]]", text)]
    parts = list(filter(None, parts))
    kept = [part for part in parts if not _NO_UNIT.fullmatch(part)]
    return text if len(kept) == len(parts) > 1 else ", ".join(kept)


def has_unit(shape: str) -> bool:
    return _quantity(shape) is not None


def without_units(cells: Cells, series: list[Ints]) -> tuple[Cells, dict[int, Quantities]]:
    """A block of cells with only the numbers left, and the columns that had units."""
    if not any(map(has_unit, cells.shapes()[1])):
        return cells, {}
    found = {
        at: one for at in range(cells.starts.shape[1]) if (one := quantities(cells[:, at], series))
    }
    ends = cells.ends.copy()
    for at, column in found.items():
        ends[:, at] = column.numbers.ends
    return Cells(cells.data, cells.starts, ends), found


def units_in(cells: Cells) -> list[str]:
    """The units of a column in which most numbers have one, or some a magnitude, in order."""
    codes, shapes = cells.shapes()
    found = [_quantity(shape) for shape in shapes]
    if not any(found):
        return []
    counts = np.bincount(codes, minlength=len(shapes))
    present = np.unique(codes, return_index=True)
    in_order = [found[code] for code in present[0][present[1].argsort()]]
    units = list(dict.fromkeys(quantity[1] for quantity in in_order if quantity))
    written = counts[[kind_of(shape) in (NUMBER, TEXT) for shape in shapes]].sum()
    with_unit = counts[[bool(quantity) for quantity in found]].sum()
    is_short_form = bool({*units} & {"K", "Mil"}) and _MAGNITUDES.keys() >= {*units}
    return units if with_unit > 0.8 * written or is_short_form else []


def quantities(cells: Cells, series: list[Ints]) -> Quantities | None:
    """None unless the rows of each series have units that measure one thing. The first is kept."""
    codes, shapes = cells.shapes()
    found = [_quantity(shape) or (0, "") for shape in shapes]
    cut = np.array([length for length, _ in found], np.int32)[codes]
    if not cut.any():
        return None
    is_bare = (cut == 0) & (cells.map_shapes(kind_of) == NUMBER)
    factors, kept = np.ones(len(cells)), []
    for rows in series:
        units = units_in(cells[rows])
        scales = _scales(units, bool(is_bare[rows].any())) if units else ("", {})
        if scales is None or (not units and cut[rows].any()):
            return None
        factors[rows] = np.array([scales[1].get(unit, 1.0) for _, unit in found])[codes[rows]]
        kept.append(scales[0])
    return Quantities(Cells(cells.data, cells.starts, cells.ends - cut), factors, kept)


@lru_cache(maxsize=4096)
def _quantity(shape: str) -> tuple[int, str] | None:
    """How many bytes follow the number, and the unit that they spell."""
    match = _QUANTITY.fullmatch(shape) if len(shape) < WIDEST else None
    if not match or kind_of(match["number"]) != NUMBER or not _UNIT.fullmatch(match["unit"]):
        return None
    unit = match["unit"]
    # A lone letter that may be a mark, as in `2.5 p`, stays one.
    if kind_of(shape) == NUMBER and unit not in ("s", "ns", "us", "in", "psi", "rps", "bps", "sec"):
        return None
    is_code = not match["gap"] and not _PLAINLY_UNIT.fullmatch(unit.split()[0])
    is_code &= not (unit in _MAGNITUDES and "." in match["number"])
    if is_code or (month_named(unit) and unit not in _MAGNITUDES):
        return None
    return len(shape[match.end("number") :].encode()), unit.replace("m9", "m³")


def _scales(units: list[str], has_bare: bool) -> tuple[str, dict[str, float]] | None:
    """The one unit, and each written unit's size in it."""
    parts = [unit.partition(" ") for unit in units]
    # Alone, K is kelvin and B is bytes.
    if len(units) == 1 == len(units[0]) and not has_bare:
        return units[0], {}
    # 950 req/s beside 1.2K req/s.
    counted = [
        (_MAGNITUDES[first], rest) if first in _MAGNITUDES else (1.0, unit)
        for unit, (first, _, rest) in zip(units, parts, strict=True)
    ]
    if len({rest for _, rest in counted}) == 1:
        return counted[0][1], {unit: size for unit, (size, _) in zip(units, counted, strict=True)}
    sizes = [_in_base_unit(unit) for unit in units]
    if len({base for _, base in sizes}) > 1:
        return None
    first = sizes[0][0]
    return units[0], {unit: size / first for unit, (size, _) in zip(units, sizes, strict=True)}


def _in_base_unit(unit: str) -> tuple[float, str]:
    if seconds := _SECONDS.get(unit.removesuffix("s")):
        return seconds, "s"
    match = _PREFIXED.fullmatch(unit)
    return (_SI[match[1]], match[2]) if match else (1, unit)
