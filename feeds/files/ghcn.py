"""NOAA's Global Historical Climatology Network: daily and monthly files, and their units."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from feeds.files.build import Builder
from feeds.files.cells import PADDING, Cells, Floats, Ints, Mask, grouped
from feeds.files.dates.spellings import Grain
from feeds.files.dates.texts import parse_times
from feeds.files.dates.times import Times, dates
from feeds.files.formats.delimited import text_grid
from feeds.files.formats.text import as_utf8
from feeds.files.numbers import parse_numbers
from feeds.files.source import Source
from feeds.phrases import counted
from feeds.series import Reading, Series

_MISSING = -9999
_STATION = rb"\s{0,9}[A-Z\d]{2}[\w-]{9}"
# Station, year, the month in a daily file, element; then slots of a value and three flags.
_FIXED = re.compile(_STATION + rb"\d{4}(\d\d)?[A-Z][A-Z\d*]{3}[ \d-]{4}\d")
# Station, date, element, value and three flags. Only NOAA's cloud copies have the header.
_CSV = re.compile(
    rb"(ID,DATE,ELEMENT,DATA_VALUE,.*\n)?" + _STATION + rb",\d{8},[A-Z][A-Z\d]{3},-?\d+,.?,.?,.?,"
)
# Daily elements by the divisor and unit of their whole numbers.
_UNITS = {
    r"T(MAX|MIN|AVG|OBS|AXN)|MDT[NX]|M[NX]PN|S[NX]\d\d|ADPT|AWBT": (10, "°C"),
    "PRCP|MDPR|EVAP|MDEV|WES[DF]|THIC": (10, "mm"),
    "SNOW|SNWD|MDSF": (1, "mm"),
    "AWND|WSF[125GIM]": (10, "m/s"),
    "AS[LT]P": (10, "hPa"),
}


class _Values(NamedTuple):
    # For each value, the position in `keys` of its station and element.
    codes: Ints
    keys: list[str]
    times: Times
    values: Floats
    flagged: Mask


def scale_of(element: str) -> tuple[int, str]:
    """What a daily element's whole numbers are divided by, and the unit that results."""
    return next((scale for names, scale in _UNITS.items() if re.fullmatch(names, element)), (1, ""))


def is_ghcn(text: bytes) -> bool:
    return bool(_FIXED.match(text) or _CSV.match(text))


def read_dly(data: bytes, name: str) -> Reading:
    """A station's elements in °C, mm and m/s. Values that failed a quality check are NaN."""
    source = Source(name)
    text = as_utf8(data, source)
    if not is_ghcn(text):
        raise source.error("this is not a GHCN-Daily .dly file")
    return Reading(ghcn_series(text, source), source.notes)


def ghcn_series(text: bytes, source: Source) -> list[Series]:
    codes, keys, times, values, flagged = (_from_csv if _CSV.match(text) else _from_fixed)(
        text, source
    )
    observed = (values != _MISSING) & ~np.isnan(values)
    if failed := int((flagged & observed).sum()):
        source.note(f"Left out {counted(failed, 'value')} that failed NOAA's quality checks.")
    values[flagged | ~observed] = np.nan
    monthly, several = times.grains[0] == Grain.MONTH, len({key[:11] for key in keys}) > 1
    frequency = source.options.frequency or ("monthly" if monthly else "daily")
    options = source.options.model_copy(update={"frequency": frequency})
    builder, found = Builder(replace(source, options=options), suspicious=False), []
    for key, rows in zip(keys, grouped(codes, len(keys)), strict=True):
        station, element = key[:11], key[11:]
        divisor, unit = scale_of(element)
        divisor *= 10 if monthly and unit == "°C" else 1
        # The slots before the first value and after the last only fill out their lines.
        if len(span := times.local[rows[observed[rows]]]):
            rows = rows[(times.local[rows] >= span.min()) & (times.local[rows] <= span.max())]
        name = f"{station}.{element}" if several else element
        described = {"unit": unit, "labels": {"station": station}}
        found.append(builder.series(name, times[rows], values[rows] / divisor, **described))
    source.note("GHCN's whole numbers are converted to °C, mm and m/s.")
    return found


def _from_fixed(text: bytes, source: Source) -> _Values:
    first = _FIXED.match(text)
    daily = bool(first and first[1])
    head, slots = (21, 31) if daily else (19, 12)
    lines, texts = _fixed_lines(text, head + 8 * slots, source)
    year = np.array([[int(line[11:15])] for line in texts])
    month = np.array([[int(line[15:17])] for line in texts]) if daily else np.arange(1, 13)
    local, exists = dates(year, month, np.arange(1, 32) if daily else 1)
    if not exists[:, 0].all():
        raise source.error("there is no such month", int(lines[exists[:, 0].argmin()]))
    row, slot = np.nonzero(exists)
    starts = row * len(texts[0]) + head + 8 * slot
    cells = Cells(b"".join([*texts, PADDING]), starts.copy(), starts + 5).stripped()
    codes, keys = Cells.of(
        (line[:11] + line[head - 4 : head]).decode() for line in texts
    ).distinct()
    return _Values(
        codes[row],
        keys,
        Times.of(local[exists], Grain.DAY if daily else Grain.MONTH, lines[row]),
        parse_numbers(cells[:, None], lines[row], ["value"], source)[:, 0],
        cells.buffer[starts + 6] != ord(" "),
    )


def _fixed_lines(text: bytes, length: int, source: Source) -> tuple[Ints, list[bytes]]:
    """The number and text of each line. Blank flags at a line's end may have been trimmed."""
    lines = {n: line.strip() for n, line in enumerate(text.split(b"\n"), 1) if line.strip()}
    last = max(lines)
    if (
        len(lines) > 1
        and not text.endswith(b"\n")
        and (source.growing or len(lines[last]) < length - 3)
    ):
        source.note(f"The last line, {last}, seems cut off; it is left out.")
        del lines[last]
    for number, line in lines.items():
        match = _FIXED.match(line)
        if not (match and length - 3 <= len(line) <= length and bool(match[1]) == (length > 200)):
            raise source.error(f"this is not a GHCN line of {length} characters", number)
    return np.array(list(lines)), [line.ljust(length) for line in lines.values()]


def _from_csv(text: bytes, source: Source) -> _Values:
    grid = text_grid(text, source)
    if grid.cell(0, 0) == "ID":
        grid = grid.keep(slice(1, None))
    (stations, ids), (elements, names) = grid.column(0).distinct(), grid.column(2).distinct()
    pairs, codes = np.unique(stations.astype(np.int64) * len(names) + elements, return_inverse=True)
    return _Values(
        codes,
        [ids[pair // len(names)] + names[pair % len(names)] for pair in pairs.tolist()],
        parse_times(grid.column(1), grid.lines, source),
        parse_numbers(grid.block(slice(None), [3]), grid.lines, ["value"], source)[:, 0],
        grid.column(5).filled,
    )
