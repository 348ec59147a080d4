"""What weather services say about their values: scales in a legend, and flags for bad readings."""

import html
import re

import numpy as np

from feeds.files.cells import Cells, Floats, Mask
from feeds.files.ghcn import scale_of
from feeds.files.layouts.tables import Table
from feeds.phrases import counted

# `TG = Daily mean temperature (in 0.1 degrees Celsius)`, as KNMI and ECA&D write.
_LEGEND = re.compile(r"(\w+) ?[=:] .*?\bin \(?(0\.0?1) ?([^\s;,()]+(?: Celsius)?)(.*)")
# NOAA's hourly files write tenths and a quality code, which look like a decimal: "+0139,1".
_ISD_UNITS = {"TMP": "°C", "DEW": "°C", "SLP": "hPa"}
_ISD_SUSPECT = (2, 3, 6, 7)


def apply_quality(table: Table, columns: list[int], cells: Cells, values: Floats) -> list[str]:
    """Scale the values and blank the flagged ones, in place. Returns the units that result."""
    source, names = table.grid.source, table.header.names
    legend = {
        m[1]: m
        for line in table.header.preamble
        if (m := _LEGEND.search(html.unescape(line[:500])))
    }
    flags = {
        name: at
        for at, name in enumerate(names)
        if name.startswith("Q_") or name.endswith("_ATTRIBUTES")
    }
    in_tenths = "STATION" in names and _padded(cells)
    units = [""] * len(columns)
    for at, name in enumerate(names[column] for column in columns):
        column = values[:, at]
        scale = (1, "")
        if entry := legend.get(name):
            scale = round(1 / float(entry[2])), entry[3]
            if re.search(r"-1 \w+ <", entry[4]):  # -1 stands for a trace
                column[column == -1] = 0
        elif name in _ISD_UNITS and "WND" in names:
            scale = 10, _ISD_UNITS[name]
            code = np.round(np.abs(column) % 1 * 10)
            absent = np.isin(np.trunc(column), (9999, 99999)) | np.isin(code, _ISD_SUSPECT)
            column[:] = np.where(absent, np.nan, np.trunc(column))
        elif in_tenths:
            scale = scale_of(name)
        if scale[0] > 1:
            column[column == -9999] = np.nan
            column /= scale[0]
            source.note(f"divided by {scale[0]}, as the file holds fractions of a unit.", name)
        # The German weather service's only word for the wind's direction is D.
        units[at] = "°" if name == "D" and "MESS_DATUM" in names else scale[1]
        if flags and (failed := _flagged(table, name, flags) & ~np.isnan(column)).any():
            column[failed] = np.nan
            source.note(f"left out {counted(int(failed.sum()), 'value')} flagged as suspect.", name)
    return units


def _padded(cells: Cells) -> bool:
    """NOAA's access service gives tenths as whole numbers, padded to five characters."""
    numbers = cells[cells.filled]
    short = numbers[numbers.ends - numbers.starts < 4]
    before = short.buffer[short.starts[:, None] - np.array([1, 2])]
    whole = not any("." in shape for shape, _ in numbers.by_shape())
    return bool(len(short) and whole and (before == ord(" ")).all())


def _flagged(table: Table, name: str, flags: dict[str, int]) -> Mask:
    # GHCN: measurement, quality and source flags. ECA&D: 0 valid, 1 suspect, 9 missing.
    for header, pattern in ((f"{name}_ATTRIBUTES", r"[^,]?,[A-Z],.*"), (f"Q_{name}", "[19]")):
        if header in flags:
            is_bad = re.compile(pattern).fullmatch
            return table.grid.column(flags[header], table.rows).map_texts(is_bad)
    return np.zeros(len(table.rows), bool)
