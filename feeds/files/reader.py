"""Choose the format by the content, and bring a file's parts together."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

import numpy as np

from feeds.errors import FeedError, InputError
from feeds.files import ghcn, words
from feeds.files.formats import archives, json_tables, parquet, workbook
from feeds.files.formats.delimited import text_grid
from feeds.files.formats.text import as_utf8
from feeds.files.json_text import is_json
from feeds.files.layouts.choose import read_grid
from feeds.files.limits import MAX_ARCHIVE_DEPTH, MAX_FILE_BYTES, MAX_PARTS, mebibytes
from feeds.files.merge import merged
from feeds.files.netcdf.stations import netcdf_series
from feeds.files.netcdf.variables import is_netcdf
from feeds.files.options import hint
from feeds.files.sdmx import read_sdmx
from feeds.files.source import NoTable, Source
from feeds.files.units import plain_unit
from feeds.phrases import listed, quoted
from feeds.series import Series

PartReader = Callable[[Source], list[Series]]


def read(data: bytes, source: Source) -> list[Series]:
    if len(data) > MAX_FILE_BYTES:
        raise source.error(f"larger than the limit of {mebibytes(MAX_FILE_BYTES)}")
    found = _read(data, archives.Allowance(), 0, source)
    empty = [series.name for series in found if np.isnan(series.values).all()]
    if len(empty) == len(found):
        raise source.error("every value is missing")
    if empty:
        source.note(f"Left out, as they have no values: {listed(empty)}.")
    left_out = set(empty)
    return [
        replace(series, unit=plain_unit(series.unit)) if series.unit else series
        for series in found
        if series.name not in left_out
    ]


def _read(data: bytes, allowance: archives.Allowance, depth: int, source: Source) -> list[Series]:
    if depth > MAX_ARCHIVE_DEPTH:
        raise source.error(f"archives are nested more than {MAX_ARCHIVE_DEPTH} deep")
    if archives.is_compressed(data):
        return _read(archives.decompress(data, allowance, source), allowance, depth + 1, source)
    if workbook.is_workbook(data, source):
        sheets = workbook.sheets(data, allowance, source)
        parts: dict[str, PartReader] = {
            name: partial(_read_sheet, sheet) for name, sheet in sheets.items()
        }
        return _read_parts(parts, "sheet", source)
    if archives.is_zip(data):
        members = archives.members(data, allowance, source)
        parts = {name: partial(_read, raw, allowance, depth + 1) for name, raw in members.items()}
        return _read_parts(parts, "member", source)
    if is_netcdf(data):
        return netcdf_series(data, source)
    if parquet.is_parquet(data):
        return read_grid(parquet.parquet_grid(data, source))
    text = as_utf8(data, source)
    if is_json(text) and re.search(rb'"dataSets"\s*:', text):
        return _read_sdmx_json(text, source)
    if is_json(text):
        return read_grid(json_tables.json_grid(text, source))
    if ghcn.is_ghcn(text):
        return ghcn.ghcn_series(text, source)
    return read_grid(text_grid(text, source))


def _read_sdmx_json(text: bytes, source: Source) -> list[Series]:
    try:
        reading = read_sdmx(text)
    except (FeedError, InputError) as error:
        raise source.error(str(error)) from None
    except (LookupError, TypeError, ValueError, AttributeError):
        raise source.error("the SDMX-JSON is not a valid data message") from None
    if reading.failures or not reading.series:
        raise source.error(next(iter(reading.failures), "the SDMX-JSON holds no observations"))
    for note in reading.notes:
        source.note(note)
    return reading.series


def _read_sheet(sheet: workbook.Sheet, source: Source) -> list[Series]:
    return read_grid(sheet.grid(source))


def _read_parts(parts: dict[str, PartReader], word: str, source: Source) -> list[Series]:
    """The series of all members or sheets, less those that only describe the others."""
    if len(parts) > MAX_PARTS:
        raise source.error(f"there are more than {MAX_PARTS:,} {word}s; choose with {hint(word)}")
    found: dict[str, list[Series]] = {}
    errors: dict[str, InputError] = {}
    sources = {name: source.part(f"{word} {quoted(name)}") for name in parts}
    for name, part in parts.items():
        try:
            found[name] = part(sources[name])
        except InputError as error:
            errors[name] = error
    for name, fault in errors.items():
        if not isinstance(fault, NoTable) and (not found or name not in words.ABOUT_DATA):
            advice = f" (to read another {word}, use {hint(word)})" * (len(parts) > 1)
            raise InputError(f"{fault}{advice}")
    if not found:
        raise next(iter(errors.values()))
    # A part with no history only describes the others, unless it goes on with their series.
    names = {series.name for part in found.values() for series in part if _has_history(series)}
    if names:
        found = {key: part for key, part in found.items() if any(s.name in names for s in part)}
    for name in found:
        for text in sources[name].notes:
            source.note(text if len(found) == 1 else f"{name}: {text}")
    if skipped := [name for name in parts if name not in found]:
        source.note(f"Skipped, as they hold no series: {word} {listed(skipped)}; see --{word}.")
    labels = found if word == "sheet" else [PurePosixPath(name).stem for name in found]
    return merged(list(zip(labels, found.values(), strict=True)), source)


def _has_history(series: Series) -> bool:
    return len(series) > 1 and series.frequency.unit != "index"
