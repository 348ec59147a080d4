"""Searching a JSON document for its table: records, rows, parallel arrays, or values by date."""

from collections.abc import Iterable
from itertools import chain, islice
from typing import Any

from feeds.files import words
from feeds.files.cells import shape_of
from feeds.files.dates.texts import NUMERIC, OTHER, time_kind
from feeds.files.limits import MAX_COLUMNS, MAX_JSON_CELLS
from feeds.files.source import Source
from feeds.phrases import listed

# A column's key is its name, its position in a row, or BARE for a list of single values.
Table = dict[str | int, list[Any]]
BARE = ""
_NESTED = (list, dict)


def length_of(table: Table) -> int:
    return len(next(iter(table.values()), []))


def check_size(rows: int, columns: int, source: Source) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_JSON_CELLS:
        raise source.error(f"the JSON table is too large: {rows:,} rows by {columns:,} keys")


def has_times(table: Table) -> bool:
    """Whether a table is a series of its own, and not a detail such as footnotes."""
    return len(table) > 1 and any(
        time_kind(shape_of(str(column[0]))) != OTHER
        for key, column in table.items()
        if column and (not isinstance(key, str) or key in words.JSON_TIME)
    )


class Search:
    def __init__(self, source: Source) -> None:
        self.source = source
        # An object may be looked at twice, which at each level would double the work.
        self._known: dict[int, Table] = {}

    def table(self, node: Any) -> Table:
        """The best table within a node: one with times, and then the largest."""
        if isinstance(node, dict):
            if id(node) not in self._known:
                self._known[id(node)] = self._by_date(node) or self._of_members(node)
            return self._known[id(node)]
        if not isinstance(node, list) or not node:
            return {}
        kinds = set(map(type, node)) - {type(None)}
        if kinds.isdisjoint(_NESTED):
            return {BARE: ["null" if item is None else item for item in node]}
        if kinds == {dict}:
            return self._of_records([item for item in node if item is not None])
        if kinds == {list} and not any(isinstance(cell, _NESTED) for cell in node[0] or []):
            rows = [row or [] for row in node]
            check_size(len(rows), width := max(map(len, rows)), self.source)
            return {at: [row[at] if at < len(row) else None for row in rows] for at in range(width)}
        return max(map(self.table, node), key=_merit)

    def _of_records(self, records: list[dict[str, Any]]) -> Table:
        sample = records[:: len(records) // 20 + 1]
        if any(has_times(self.table(record)) for record in sample):
            return self._stacked((_flattened(record), self.table(record)) for record in records)
        if any(isinstance(value, _NESTED) for record in sample for value in record.values()):
            records = list(map(_flattened, records))
        keys = dict.fromkeys(chain.from_iterable(records))
        check_size(len(records), len(keys), self.source)
        return {key: [record.get(key) for record in records] for key in keys}

    def _by_date(self, node: dict[str, Any]) -> Table:
        """An object whose keys are dates, or the row numbers that pandas writes."""
        keys = list(islice(node, 20))
        numbered = keys == list(map(str, range(len(keys))))
        if not numbered and not all(map(_is_date, keys)):
            return {}
        table = self.table(list(node.values()))
        if not table or length_of(table) != len(node):
            return {}
        return table if numbered or "time" in table else {"time": list(node), **table}

    def _of_members(self, node: dict[str, Any]) -> Table:
        tables = {key: table for key, child in node.items() if (table := self.table(child))}
        arrays = {key: table[BARE] for key, table in tables.items() if table.keys() == {BARE}}
        tables = {key: table for key, table in tables.items() if key not in arrays}
        columns = self._parallel(arrays)
        best = max([columns, *tables.values()], key=_merit)
        names = arrays.pop("columns", None) or arrays.pop("column_names", None) or []
        if rows := next((t for t in tables.values() if list(t) == list(range(len(names)))), None):
            index: Table = {k: v for k, v in arrays.items() if len(v) == length_of(rows)}
            return index | dict(zip(map(str, names), rows.values(), strict=True))
        alike = {key: table for key, table in tables.items() if table.keys() == best.keys()}
        if others := [k for k, t in tables.items() if k not in alike and _is_history(t)]:
            self.source.note(f"Not read: the table under {listed(others)}; see --value-path.")
        if best is not columns and (len(alike) > 1 or best.keys() == {"time", BARE}):
            return self._stacked(({"series": key}, table) for key, table in alike.items())
        return best

    def _parallel(self, arrays: dict[str, list[Any]]) -> Table:
        """The arrays that are as long as the times, or else as the longest."""
        timed = next((key for key in arrays if key in words.TIME), None)
        length = len(arrays[timed]) if timed else max(map(len, arrays.values()), default=0)
        for key, array in arrays.items():
            if timed and length > 1 and len(array) != length and isinstance(array[0], int | float):
                raise self.source.error(f"the arrays {timed!r} and {key!r} have different lengths")
        return {key: array for key, array in arrays.items() if len(array) == length}

    def _stacked(self, parts: Iterable[tuple[dict[str, Any], Table]]) -> Table:
        """Tables one below another, each with the labels that its parent gave it."""
        stack: Table = {}
        length = 0
        for labels, table in parts:
            rows = length_of(table)
            columns: Table = {
                k: [text] * rows for k, text in labels.items() if isinstance(text, str)
            }
            check_size(length + rows, len(stack.keys() | columns | table.keys()), self.source)
            for key, column in (columns | table).items():
                stack.setdefault(key, []).extend([None] * (length - len(stack[key])) + column)
            length += rows
        return {key: column + [None] * (length - len(column)) for key, column in stack.items()}


def _is_history(table: Table) -> bool:
    return length_of(table) > 1 and has_times(table)


def _is_date(key: str) -> bool:
    kind = time_kind(shape_of(key))
    return kind != OTHER and (kind != NUMERIC or len(key) >= 6 or key == "0")


def _flattened(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flattened(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            flat[prefix + key] = value
    return flat


def _merit(table: Table) -> tuple[bool, int]:
    return has_times(table), length_of(table) * len(table)
