"""SDMX-CSV and SDMX-JSON, versions 1 and 2, into series that are named by their whole key.

A name must not depend on which other series happen to be in a reply, or it would change from one
poll to the next.
"""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile
from typing import Any, NamedTuple

from feeds.errors import FeedError, InputError
from feeds.files.build import build_series
from feeds.files.json_text import load_json
from feeds.files.words import SDMX_ENVELOPE
from feeds.periods import Frequency
from feeds.series import Reading, Series

_NOT_DIMENSIONS = {*SDMX_ENVELOPE, "KEY", "SERIES_KEY", "OBS_KEY"}
# The BIS's own CSV has a series' attributes between its dimensions and the time.
_ATTRIBUTES = {
    *("UNIT_MULT", "DECIMALS", "TIME_FORMAT", "TITLE", "TITLE_TS", "BREAKS", "COVERAGE"),
    *("COMPILATION", "AVAILABILITY", "SOURCE_REF"),
}
_DIMENSION_OR_ATTRIBUTE = {"UNIT_MEASURE", "COLLECTION"}
_MISSING = {"", "NaN", "#N/A", ":"}


class _Row(NamedTuple):
    name: str
    time: str
    value: object
    title: str = ""
    deleted: bool = False


def read_sdmx(body: bytes, key_length: int = 0) -> Reading:
    """The series of a data message. One that cannot be built is a failure of its own.

    `key_length` is the number of dimensions that the query named, if that is known.
    """
    text = body.decode("utf-8-sig", errors="replace").lstrip()
    rows = (
        _json_rows(load_json(text, "the reply")) if text[:1] == "{" else _csv_rows(text, key_length)
    )
    by_name = defaultdict(list)
    deletions = 0
    for row in rows:
        deletions += row.deleted
        if row.time and not row.deleted:
            by_name[row.name].append(row)
    reading = Reading([], [f"ignored {deletions} deletions"] if deletions else [])
    for name, found in by_name.items():
        times = [row.time for row in found]
        values = [None if row.value in _MISSING else row.value for row in found]
        try:
            series = build_series(name, times, values, title=found[0].title, notes=reading.notes)
        except InputError as error:
            reading.failures.append(str(error))
        else:
            reading.series.append(_by_trimester(series) if _are_trimesters(times) else series)
    return reading


def _are_trimesters(times: list[str]) -> bool:
    """SDMX's T is four months. With a T4 it is a French quarter, as elsewhere."""
    return all(time.endswith(("-T1", "-T2", "-T3")) for time in times)


def _by_trimester(quarterly: Series) -> Series:
    years, parts = divmod(quarterly.periods, 4)
    return replace(quarterly, frequency=Frequency("month", 4), periods=3 * years + parts)


def _csv_rows(text: str, key_length: int) -> Iterator[_Row]:
    first_line = text.partition("\n")[0]
    delimiter = ";" if first_line.count(";") > first_line.count(",") else ","
    header, *rows = filter(None, csv.reader(io.StringIO(text), delimiter=delimiter, strict=True))
    column = {_code(name).partition("[")[0]: at for at, name in reversed(list(enumerate(header)))}
    time, value = column["TIME_PERIOD"], column["OBS_VALUE"]
    dimensions = _dimensions(column, key_length)
    title = next((at for name, at in column.items() if name.endswith(("TITLE", "TITLE_TS"))), None)
    for row in rows:
        if len(row) < len(header):
            raise FeedError(f"the reply is cut off: a row has {len(row)} of {len(header)} cells")
        yield _Row(
            name=".".join(_code(row[at]) for at in dimensions),
            time=_code(row[time]),
            value=row[value].replace(",", ".") if delimiter == ";" else row[value],
            title="" if title is None else row[title],
            deleted="ACTION" in column and row[column["ACTION"]] == "D",
        )


def _dimensions(column: dict[str, int], key_length: int) -> list[int]:
    """The positions of the columns that make up a series' key."""
    if "SERIES_CODE" in column:
        return [column["SERIES_CODE"]]
    time, not_keys = column["TIME_PERIOD"], {*_NOT_DIMENSIONS, "OBS_VALUE"}
    names = [n for n in sorted(column, key=column.__getitem__) if column[n] < time]
    names = [name for name in names if name not in not_keys]
    if "STRUCTURE_NAME" in column:
        # Each code is followed by a column with its label.
        names = [name for name in names if (time - column[name]) % 2 == 0]
    if _NOT_DIMENSIONS.isdisjoint(column):
        attributes = _ATTRIBUTES | _DIMENSION_OR_ATTRIBUTE if key_length else _ATTRIBUTES
        names[key_length:] = takewhile(lambda name: name not in attributes, names[key_length:])
    return [column[name] for name in names]


def _code(cell: str) -> str:
    """`M` of `M: Monthly`."""
    return cell.partition(": ")[0].strip()


def _json_rows(message: Any) -> Iterator[_Row]:
    data = message.get("data") or message
    if "dataSets" not in data and message.get("errors"):
        raise FeedError("; ".join(str(error.get("title", error)) for error in message["errors"]))
    for data_set in data["dataSets"]:
        structures = data.get("structures") or [data["structure"]]
        levels = structures[data_set.get("structure", 0)]["dimensions"]
        deleted = data_set.get("action") == "Delete"
        everywhere = levels.get("dataSet") or levels.get("dataset") or []
        order = _key_order([*everywhere, *levels.get("series", []), *levels["observation"]])
        shared = _codes(everywhere, ":".join("0" * len(everywhere)))
        for key, series in (data_set.get("series") or {"": data_set}).items():
            of_series = shared | _codes(levels.get("series", []), key)
            for position, cells in (series.get("observations") or {}).items():
                codes = of_series | _codes(levels["observation"], position)
                name = ".".join(codes[dimension] for dimension in order)
                yield _Row(name, codes["TIME_PERIOD"], cells[0] if cells else None, "", deleted)


def _key_order(dimensions: list[dict[str, Any]]) -> list[str]:
    ordered = sorted(dimensions, key=lambda dimension: dimension.get("keyPosition", 0))
    return [dimension["id"] for dimension in ordered if dimension["id"] != "TIME_PERIOD"]


def _codes(dimensions: list[dict[str, Any]], positions: str) -> dict[str, str]:
    """The code of each dimension, from positions such as `0:3:1`."""
    if not positions:
        return {}
    chosen = {
        dimension["id"]: dimension["values"][int(position)]
        for dimension, position in zip(dimensions, positions.split(":"), strict=True)
    }
    return {name: str(value.get("id") or value["value"]) for name, value in chosen.items()}
