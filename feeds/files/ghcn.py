"""NOAA's GHCN-Daily: the fixed-width .dly format, and the units that its CSV forms share."""

import re
from dataclasses import replace

import numpy as np

from feeds.files.build import Builder
from feeds.files.cells import PADDING, Cells, Floats, Ints, Mask, grouped
from feeds.files.formats.delimited import text_grid
from feeds.files.formats.text import as_utf8
from feeds.files.numbers import parse_numbers
from feeds.files.options import ReadOptions
from feeds.files.source import Source, counted
from feeds.files.spellings import Grain
from feeds.files.time_texts import parse_times
from feeds.files.times import Times, dates
from feeds.periods import DAILY
from feeds.series import Reading, Series

_LINE_LENGTH = 269
_MISSING = -9999
_DLY_START = re.compile(rb"\s*[A-Z]{2}[\w-]{9}\d{6}[A-Z][A-Z\d*]{3}[ \d-]{4}\d")
_CSV_START = re.compile(rb"[A-Z]{2}[\w-]{9},\d{8},[A-Z][A-Z\d]{3},-?\d+,.?,.?,.?,")
# Elements by the divisor and unit of their whole numbers.
_UNITS = {
    "T(MAX|MIN|AVG|OBS|AXN)|MDT[NX]|M[NX]PN|S[NX]\\d\\d|ADPT|AWBT": (10, "°C"),
    "PRCP|MDPR|EVAP|MDEV|WES[DF]|THIC": (10, "mm"),
    "SNOW|SNWD|MDSF": (1, "mm"),
    "AWND|WSF[125GIM]": (10, "m/s"),
    "AS[LT]P": (10, "hPa"),
}


def scale_of(element: str) -> tuple[int, str]:
    """What an element's whole numbers are divided by, and the unit that results."""
    return next((scale for names, scale in _UNITS.items() if re.fullmatch(names, element)), (1, ""))


def is_daily(text: bytes) -> bool:
    return bool(_DLY_START.match(text) or _CSV_START.match(text))


def read_dly(data: bytes, name: str) -> Reading:
    """A station's elements in °C, mm and m/s. Values that failed a quality check are NaN."""
    source = Source(name)
    text = as_utf8(data, source)
    if not _DLY_START.match(text):
        raise source.error("this is not a GHCN-Daily .dly file")
    return Reading(daily_series(text, source), source.notes)


def daily_series(text: bytes, source: Source) -> list[Series]:
    keys, times, values, flagged = (_from_csv if _CSV_START.match(text) else _from_dly)(
        text, source
    )
    values[values == _MISSING] = np.nan
    if failed := int((flagged & ~np.isnan(values)).sum()):
        source.note(f"Left out {counted(failed, 'value')} that failed NOAA's quality checks.")
    values[flagged] = np.nan
    codes, names = keys
    several_stations = len({name[:11] for name in names}) > 1
    settings = ReadOptions(
        frequency=source.options.frequency or DAILY.name, duplicates=source.options.duplicates
    )
    builder = Builder(replace(source, options=settings), find_codes=False)
    found = []
    for key, at in zip(names, grouped(codes, len(names)), strict=True):
        station, element = key[:11], key[-4:]
        divisor, unit = scale_of(element)
        # The days before the first value and after the last only fill out their months.
        known = times.local[at][~np.isnan(values[at]) | flagged[at]]
        if len(known):
            at = at[(times.local[at] >= known.min()) & (times.local[at] <= known.max())]
        name = f"{station}.{element}" if several_stations else element
        found.append(builder.series(name, times[at], values[at] / divisor, unit=unit))
    source.note("Tenths are converted to °C, mm and m/s.")
    return found


_Parsed = tuple[tuple[Ints, list[str]], Times, Floats, Mask]


def _from_dly(text: bytes, source: Source) -> _Parsed:
    numbered = [(n, line.rstrip()) for n, line in enumerate(text.split(b"\n"), 1) if line.strip()]
    if len(numbered[-1][1]) < _LINE_LENGTH - 3 and len(numbered) > 1 and not text.endswith(b"\n"):
        source.note(f"The last line, {numbered.pop()[0]}, is cut off; it is left out.")
    for number, line in numbered:
        if not _LINE_LENGTH - 3 <= len(line) <= _LINE_LENGTH or not _DLY_START.match(line):
            raise source.error(
                f"this is not a GHCN-Daily line of {_LINE_LENGTH} characters", number
            )
    lines = np.array([number for number, _ in numbered])
    data = b"".join(line.ljust(_LINE_LENGTH) for _, line in numbered) + PADDING
    starts = np.arange(len(lines), dtype=np.int32)[:, None] * _LINE_LENGTH
    slots = starts + 21 + 8 * np.arange(31, dtype=np.int32)
    year, month = np.divmod([int(line[11:17]) for _, line in numbered], 100)
    local, exists = dates(year[:, None], month[:, None], np.arange(1, 32))
    if not exists[:, 0].all():
        raise source.error("there is no such month", int(lines[exists[:, 0].argmin()]))
    day_lines = np.broadcast_to(lines[:, None], exists.shape)[exists]
    cells = Cells(data, slots[exists], slots[exists] + 5).stripped()
    values = parse_numbers(cells[:, None], day_lines, ["value"], source)[:, 0]
    codes, names = Cells.of((line[:11] + line[17:21]).decode() for _, line in numbered).distinct()
    keys = np.broadcast_to(codes[:, None], exists.shape)[exists], names
    flagged = cells.buffer[slots[exists] + 6] != ord(" ")
    return keys, Times.of(local[exists], Grain.DAY, day_lines), values, flagged


def _from_csv(text: bytes, source: Source) -> _Parsed:
    """Station, date, element, value and three flags, without a header."""
    grid = text_grid(text, source)
    (stations, ids), (elements, names) = grid.column(0).distinct(), grid.column(2).distinct()
    pairs, codes = np.unique(stations.astype(np.int64) * len(names) + elements, return_inverse=True)
    keys = codes, [ids[pair // len(names)] + names[pair % len(names)] for pair in pairs.tolist()]
    values = parse_numbers(grid.block(slice(None), [3]), grid.lines, ["value"], source)[:, 0]
    return keys, parse_times(grid.column(1), grid.lines, source), values, grid.column(5).filled
