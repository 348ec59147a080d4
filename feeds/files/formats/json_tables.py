"""The table within a JSON document: records, parallel arrays, rows, or values keyed by date."""

from collections.abc import Iterable
from itertools import chain, islice, product
from math import prod
from typing import Any

from feeds.files import words
from feeds.files.cells import shape_of
from feeds.files.formats.json_paths import columns_at_paths
from feeds.files.grid import Grid
from feeds.files.json_text import load_json
from feeds.files.limits import MAX_COLUMNS, MAX_SHEET_CELLS
from feeds.files.options import hint
from feeds.files.source import NoTable, Source, quoted
from feeds.files.time_texts import OTHER, time_kind

# A column's key is its name, or its position if it has none.
Table = dict[str | int, list[Any]]
_NESTED = (list, dict)


def json_grid(text: bytes, source: Source) -> Grid:
    source.row_word = "record"
    table = _table_of(load_json(text, source.name), source)
    named = any(isinstance(key, str) for key in table)
    header = [key if isinstance(key, str) else "" for key in table] if named else []
    return Grid.from_columns(source, header, list(table.values()))


def _table_of(document: Any, source: Source) -> Table:
    options = source.options
    if options.time_path or options.value_path or options.series_path:
        return dict(columns_at_paths(document, source).items())
    if isinstance(document, dict):
        if "dataSets" in document or "dataSets" in _mapping(document.get("data")):
            raise source.error("this is SDMX-JSON; download SDMX-CSV, or use the feed `sdmx`")
        if {"id", "size", "dimension", "value"} <= document.keys():
            return _json_stat(document, source)
    table = _Finder(source).table(document)
    if not _length(table):
        said = quoted(str(document)) if len(str(document)) < 9999 else "something else"
        raise NoTable(
            f"{source.name}: the JSON holds no table but {said}; see {hint('value_path')}"
        )
    if isinstance(offset := _mapping(document).get("utc_offset_seconds"), int) and "time" in table:
        zone = f"{'-' if offset < 0 else '+'}{abs(offset) // 3600:02}:{abs(offset) // 60 % 60:02}"
        table["time"] = [f"{time}{zone}" if "T" in str(time) else time for time in table["time"]]
    return table


class _Finder:
    def __init__(self, source: Source) -> None:
        self.source = source

    def table(self, node: Any) -> Table:
        """The largest table within a node."""
        if isinstance(node, dict):
            return self._of_mapping(node)
        if not isinstance(node, list) or not node:
            return {}
        kinds = set(map(type, node)) - {type(None)}
        if kinds.isdisjoint(_NESTED):
            return {0: node}
        if kinds == {dict}:
            return self._of_records([item for item in node if item is not None])
        if kinds == {list} and not any(isinstance(cell, _NESTED) for cell in node[0] or []):
            rows = [row or [] for row in node]
            width = self._checked(len(rows), max(map(len, rows)))
            return {at: [row[at] if at < len(row) else None for row in rows] for at in range(width)}
        return max(map(self.table, node), key=_size)

    def _of_records(self, records: list[dict[str, Any]]) -> Table:
        sample = records[:: len(records) // 20 + 1]
        if any(_is_history(self.table(record)) for record in sample):
            return self._stacked((_scalars(record), self.table(record)) for record in records)
        if any(isinstance(value, _NESTED) for record in sample for value in record.values()):
            records = list(map(_scalars, records))
        keys = dict.fromkeys(chain.from_iterable(records))
        self._checked(len(records), len(keys))
        return {key: [record.get(key) for record in records] for key in keys}

    def _of_mapping(self, node: dict[str, Any]) -> Table:
        if node and all(time_kind(shape_of(key)) != OTHER for key in islice(node, 20)):
            inner = self.table(
                [v if isinstance(v, _NESTED) else {"value": v} for v in node.values()]
            )
            if _length(inner) == len(node):
                return {"time": list(node), **{k: v for k, v in inner.items() if k != "time"}}
        tables = {key: table for key, child in node.items() if (table := self.table(child))}
        if not tables:
            return {}
        largest = max(tables.values(), key=_size)
        # Of the arrays that are as long as the largest table, each is a column of it.
        arrays = {key: table[0] for key, table in tables.items() if table.keys() == {0}}
        names = next((arrays.pop(key) for key in ("columns", "column_names") if key in arrays), [])
        columns: Table = {k: v for k, v in arrays.items() if len(v) == _length(largest)}
        if largest.keys() == {0}:
            return columns or largest
        if largest.keys() == set(range(len(names))):
            return columns | dict(zip(map(str, names), largest.values(), strict=True))
        alike = {key: table for key, table in tables.items() if table.keys() == largest.keys()}
        if len(alike) > 1:
            return self._stacked(({"series": key}, table) for key, table in alike.items())
        return largest

    def _stacked(self, parts: Iterable[tuple[dict[str, Any], Table]]) -> Table:
        """Tables one below another, each with the labels that its parent gave it."""
        stack: Table = {}
        length = 0
        for labels, table in parts:
            rows = _length(table)
            self._checked(length + rows, len(stack) + len(labels) + len(table))
            constant = {
                key: [label] * rows for key, label in labels.items() if isinstance(label, str)
            }
            for key, column in ({**constant, **table} if rows else {}).items():
                stack.setdefault(key, []).extend([None] * (length - len(stack[key])) + column)
            length += rows
        return {key: column + [None] * (length - len(column)) for key, column in stack.items()}

    def _checked(self, rows: int, columns: int) -> int:
        if columns > MAX_COLUMNS or rows * columns > MAX_SHEET_CELLS:
            raise self.source.error(
                f"the JSON table is too large: {rows:,} rows by {columns:,} keys"
            )
        return columns


def _is_history(table: Table) -> bool:
    """Whether a nested table is a series of its own, and not a detail such as footnotes."""
    firsts = {key: column[0] for key, column in table.items() if column}
    return len(firsts) > 1 and any(
        (
            isinstance(key, int)
            or key in words.ABOUT_TIME
            or key in words.YEAR
            or key in words.COUNTER
            or key == "d"
        )
        and time_kind(shape_of(str(first))) != OTHER
        for key, first in firsts.items()
    )


def _scalars(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _scalars(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            flat[prefix + key] = value
    return flat


def _json_stat(document: dict[str, Any], source: Source) -> Table:
    """JSON-stat 2: one array of values, in the order of the dimensions' categories."""
    try:
        categories = {}
        for name in document["id"]:
            category = document["dimension"][name]["category"]
            index = category.get("index") or list(category["label"])
            categories[name] = sorted(index, key=index.get) if isinstance(index, dict) else index
        size, values = prod(map(len, categories.values())), document["value"]
        _Finder(source)._checked(size, len(categories) + 1)
        if isinstance(values, dict):
            values = [values.get(str(position)) for position in range(size)]
        times = _mapping(document.get("role")).get("time") or ["time"]
        names = ["TIME_PERIOD" if name == times[0] else name for name in categories]
        rows = zip(*product(*categories.values()), strict=True)
        if len(values) != size:
            raise ValueError
        return {**dict(zip(names, map(list, rows), strict=True)), "OBS_VALUE": values}
    except (LookupError, TypeError, ValueError, AttributeError):
        raise source.error("the JSON-stat is empty or not valid") from None


def _mapping(node: Any) -> dict[str, Any]:
    return node if isinstance(node, dict) else {}


def _length(table: Table) -> int:
    return len(next(iter(table.values()), []))


def _size(table: Table) -> tuple[bool, int]:
    return _is_history(table), _length(table) * len(table)
