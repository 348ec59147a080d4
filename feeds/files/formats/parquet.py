"""A Parquet file as a grid, through pyarrow."""

import json
from typing import Any

import numpy as np

from feeds.files import words
from feeds.files.formats.binary import library, widened
from feeds.files.grid import Grid
from feeds.files.limits import MAX_JSON_CELLS
from feeds.files.source import NoTable, Source
from feeds.phrases import listed, quoted

_UNNAMED_INDEX = "__index_level_"
# numpy's unit for each frequency of pandas' periods, and how many of them make a period.
_PERIODS = {"Y-DEC": ("Y", 1), "A-DEC": ("Y", 1), "Q-DEC": ("M", 3), "M": ("M", 1), "D": ("D", 1)}


def is_parquet(data: bytes) -> bool:
    # A CSV file may start with a column called PAR1.
    return data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\x15" in data[4:6])


def parquet_grid(data: bytes, source: Source) -> Grid:
    arrow = library("pyarrow", "parquet", "Parquet", source)
    parquet = library("pyarrow.parquet", "parquet", "Parquet", source)
    source.row_word = "row"
    try:
        file = parquet.ParquetFile(arrow.BufferReader(data))
        if file.metadata.num_rows * file.metadata.num_columns > MAX_JSON_CELLS:
            raise source.error(f"the table has more than {MAX_JSON_CELLS:,} cells")
        table = _with_index_first(file.read(use_threads=False), arrow).flatten()
        fields = list(enumerate(table.schema))
        if nested := [field.name for _, field in fields if arrow.types.is_nested(field.type)]:
            source.note(f"Not read as values: {listed(nested)} (lists).")
        fields = [(at, field) for at, field in fields if field.name not in nested]
        columns = [_values(table.column(at), field, arrow, source) for at, field in fields]
    except (arrow.ArrowException, OSError, ValueError, OverflowError, LookupError) as error:
        raise source.error(f"the Parquet file is damaged or cut off ({error})") from None
    if not columns or not table.num_rows:
        raise NoTable(f"{source.name}: the table is empty")
    header = ["" if field.name.startswith(_UNNAMED_INDEX) else field.name for _, field in fields]
    return Grid.from_columns(source, header, columns)


def _with_index_first(table: Any, arrow: Any) -> Any:
    """pandas stores its index last, and one of evenly spaced numbers only as their range."""
    names = table.column_names
    has_time = any(
        arrow.types.is_temporal(field.type) or field.name in words.TIME | words.YEAR
        for field in table.schema
    )
    for index in reversed((table.schema.pandas_metadata or {}).get("index_columns", [])):
        if isinstance(index, dict):
            numbers = range(index["start"], index["stop"], index["step"])
            if len(numbers) == table.num_rows and (
                index["name"] or (numbers.start and not has_time)
            ):
                table = table.add_column(0, str(index["name"] or _UNNAMED_INDEX), [list(numbers)])
        elif index in names:
            field, column = table.field(index), table.column(index)
            table = table.drop_columns(index)
            # The row numbers that are left after sorting or filtering.
            is_unnamed = index.startswith(_UNNAMED_INDEX) and not _period_frequency(field)
            if not (is_unnamed and has_time and arrow.types.is_integer(field.type)):
                table = table.add_column(0, field, column)
    return table


def _values(column: Any, field: Any, arrow: Any, source: Source) -> list[Any]:
    kind = field.type
    if frequency := _period_frequency(field):
        if frequency not in _PERIODS:
            cause = f"{quoted(field.name)} holds pandas periods of the frequency {frequency}"
            raise source.error(f"{cause}; save them as dates")
        unit, step = _PERIODS[frequency]
        counts = [
            n for chunk in column.chunks for n in getattr(chunk, "storage", chunk).to_pylist()
        ]
        return [None if n is None else str(np.array(n * step, f"M8[{unit}]")) for n in counts]
    if arrow.types.is_floating(kind):
        return list(widened(column.to_numpy()).tolist())
    if arrow.types.is_timestamp(kind):
        column = column.cast(arrow.timestamp("us", kind.tz), safe=False)
    if arrow.types.is_binary(kind):
        return [raw and raw.decode(errors="replace") for raw in column.to_pylist()]
    return list(column.to_pylist())


def _period_frequency(field: Any) -> str:
    """pandas stores periods as counts since 1970. Their type is known only once it is imported."""
    if getattr(field.type, "extension_name", "") == "pandas.period":
        return str(field.type.freq)
    metadata = field.metadata or {}
    if metadata.get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(metadata[b"ARROW:extension:metadata"])["freq"])
    return ""
