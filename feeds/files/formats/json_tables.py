"""A JSON document as a grid."""

import json
from itertools import product
from math import prod
from typing import Any

from feeds.errors import InputError
from feeds.files.formats.json_paths import columns_at_paths
from feeds.files.formats.json_search import Search, Table, check_size, has_times, length_of
from feeds.files.grid import Grid
from feeds.files.json_text import load_json
from feeds.files.options import hint
from feeds.files.source import NoTable, Source


def json_grid(text: bytes, source: Source) -> Grid:
    source.row_word = "record"
    table = _table_of(_document(text, source), source)
    header = [key if isinstance(key, str) else "" for key in table]
    if (
        any(header)
        and [key for key in table if isinstance(key, int)] == [0, 1]
        and has_times(table)
    ):
        # Pairs of a time and a value, with the labels of the objects around them.
        header = [key if isinstance(key, str) else ("time", "value")[key] for key in table]
    return Grid.from_columns(source, header if any(header) else [], list(table.values()))


def _document(text: bytes, source: Source) -> Any:
    try:
        return load_json(text, source.name)
    except InputError:
        whole_lines, _, last_line = text.rpartition(b"\n")
        if not last_line.startswith(b"{") or not whole_lines.endswith(b"}"):
            raise
    source.note("The last line is cut off; it is left out.")
    document = load_json(whole_lines, source.name)
    return document if isinstance(document, list) else [document]


def _table_of(document: Any, source: Source) -> Table:
    options, members = source.options, document if isinstance(document, dict) else {}
    if options.time_path or options.value_path or options.series_path:
        return dict(columns_at_paths(document, source).items())
    if {"id", "size", "dimension", "value"} <= members.keys():
        return _json_stat(members, source)
    search = Search(source)
    table = search.table(document) or search.table([document])
    if not has_times(table) and length_of(table) < 2:
        # Most likely a service's reply to a bad request, which says what went wrong.
        said = json.dumps(document)[:300]
        raise NoTable(
            f"{source.name}: the JSON holds no series but {said}; see {hint('value_path')}"
        )
    # Open-Meteo gives local times, and their offset apart.
    if isinstance(offset := members.get("utc_offset_seconds"), int) and "time" in table:
        hours, minutes = divmod(abs(offset) // 60, 60)
        zone = f"{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}"
        table["time"] = [f"{time}{zone}" if "T" in str(time) else time for time in table["time"]]
    return table


def _json_stat(document: dict[str, Any], source: Source) -> Table:
    """JSON-stat 2: one array of values, in the order of the dimensions' categories."""
    try:
        categories = {}
        time = (document.get("role", {}).get("time") or ["time"])[0]
        for name in document["id"]:
            category = document["dimension"][name]["category"]
            index = category.get("index") or list(category["label"])
            categories[name] = (
                sorted(index, key=index.__getitem__) if isinstance(index, dict) else index
            )
        size, values = prod(map(len, categories.values())), document["value"]
        check_size(size, len(categories) + 1, source)
        if isinstance(values, dict):
            values = [values.get(str(position)) for position in range(size)]
        rows = (
            (*key, value) for key, value in zip(product(*categories.values()), values, strict=True)
        )
        *keys, values = map(list, zip(*rows, strict=True))
        table: Table = dict(zip(categories, keys, strict=True))
        # As SDMX-CSV has it: the dimensions, the time, the value.
        times = table.pop(time)
        return table | {"TIME_PERIOD": times, "OBS_VALUE": values}
    except (LookupError, TypeError, ValueError, AttributeError):
        raise source.error("the JSON-stat is empty, not valid, or has no time") from None
