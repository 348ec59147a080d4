"""Tables that say where stations are: GHCN's inventories, or any with names and coordinates."""

import re
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from feeds.errors import InputError
from feeds.files import words
from feeds.files.formats.delimited import text_grid
from feeds.files.formats.text import as_utf8
from feeds.files.options import hint
from feeds.files.places import Station, location, place_columns
from feeds.files.source import Source
from feeds.phrases import listed
from feeds.series import Series

# The files that are taken for such a table when they lie beside the data.
_USUAL_NAME = re.compile(
    r".*\.inv|(.*[-_.])?(stations?|inventory|coordinates|sites)(_list)?\.(csv|tsv|txt)", re.I
)
# An id, latitude and longitude, perhaps an elevation and a state, then 30 characters of name.
_INVENTORY_LINE = re.compile(
    r"(?m)^(\S+) +(-?\d+\.\d+) +(-?\d+\.\d+)(?: +(-?\d+\.\d+))?"
    r"(?: +[A-Z]{2}(?= )(?<=^.{40}))? *(.{0,30})"
)

# Stations by each id and name that the table gives them, in lower case.
Table = dict[str, Station]


def with_locations(found: list[Series], source: Source, path: Path | None) -> list[Series]:
    """The series at the places that the options' table gives, or else a table beside the file."""
    stem = path.name.partition(".")[0] if path else ""
    if given := source.options.stations:
        table = read_table(Path(given).expanduser())
        found = [_located(series, table, stem) for series in found]
        if absent := [series.name for series in found if not series.location]:
            source.note(f"{given} does not say where these are: {listed(absent)}.")
    elif path:
        for table in map(read_table, tables_beside(path)):
            found = [one if one.location else _located(one, table, stem) for one in found]
    return found


def tables_beside(path: Path) -> list[Path]:
    """The tables of stations in a file's folder; one named as the file is, alone."""
    own = path.parent / f"{path.stem}.inv"
    if own != path and own.is_file():
        return [own]
    try:
        named = _usually_named(path.parent, path.parent.stat().st_mtime_ns)
    except OSError:
        return []
    return [other for other in named if other != path and is_station_table(other)]


def is_station_table(path: Path) -> bool:
    try:
        return bool(_USUAL_NAME.fullmatch(path.name) and read_table(path))
    except InputError:
        return False


def read_table(path: Path) -> Table:
    try:
        status = path.stat()
        found = _read(path, status.st_mtime_ns, status.st_size)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; see {hint('stations')}") from None
    if isinstance(found, str):
        raise InputError(found)
    return found


def _located(series: Series, table: Table, file_stem: str) -> Series:
    """The series at its station, which is known by its label, a part of its name, or its file."""
    name = series.name
    keys = [series.labels.get("station", ""), name, name.rpartition(".")[0], *name.split(".")]
    for key in (*keys, file_stem):
        if station := table.get(key.casefold()):
            labels = {**series.labels, "station": series.labels.get("station", key)}
            what = name.removeprefix(key).lstrip(".")
            title = series.title
            if not title and station.name not in ("", key):
                title = f"{station.name}: {what}" if what else station.name
            return replace(series, labels=labels, location=station.location, title=title)
    return series


@lru_cache(maxsize=16)
def _usually_named(folder: Path, _modified: int) -> list[Path]:
    return sorted(path for path in folder.iterdir() if _USUAL_NAME.fullmatch(path.name))


@lru_cache(maxsize=32)
def _read(path: Path, _modified: int, _size: int) -> Table | str:
    """The table, or why there is none. Either is kept, as a whole folder of files may ask."""
    source = Source(str(path))
    try:
        text = as_utf8(path.read_bytes(), source).strip() + b"\n"
        return _inventory(text.decode()) or _with_header(text, source)
    except InputError as error:
        return str(error)


def _inventory(text: str) -> Table:
    if not _INVENTORY_LINE.match(text):
        return {}
    rows = _INVENTORY_LINE.findall(text)
    # Simulated networks give every station one name.
    has_names = len({row[4] for row in rows}) > 1 or len(rows) == 1
    return {
        key.casefold(): Station(name.strip() if has_names else "", location(*place))
        for key, *place, name in rows
    }


def _with_header(text: bytes, source: Source) -> Table:
    grid = text_grid(text, source)
    top = next((row for row in range(min(len(grid), 30)) if place_columns(grid.labels(row))), None)
    if top is None:
        raise source.error("a table of stations needs the columns station, latitude and longitude")
    names = grid.labels(top)
    place = place_columns(names)
    others = [at for at in range(len(names)) if at not in place]
    keys = [at for at in others if names[at] in words.STATION] or others[:1]
    titles = [at for at in keys if "name" in words.plain(names[at])]
    table: Table = {}
    for row in range(top + 1, len(grid)):
        texts = [grid.cell(row, at) for at in place]
        if not keys or not any(texts):
            continue
        if not (where := location(*texts)):
            raise grid.error(f"{texts[0]!r}, {texts[1]!r} is no latitude and longitude", row)
        if grid.cell(row, keys[0]).casefold() in table:
            raise grid.error(f"the station {grid.cell(row, keys[0])!r} comes twice", row)
        station = Station(grid.cell(row, titles[0]) if titles else "", where)
        table |= {key.casefold(): station for at in keys if (key := grid.cell(row, at))}
    return table
