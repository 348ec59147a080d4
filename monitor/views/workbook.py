"""Tables as an Excel workbook, in which text stays text."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell

from feeds.errors import InputError
from monitor.model.text import printable

_MOST_ROWS = 1_048_576


def fill(cell: Any, value: object) -> Any:
    """The cell, with the value in it. A missing number leaves it empty."""
    if isinstance(value, str):
        cell.value = printable(value)
        cell.data_type = "s"  # Never a formula.
    elif not isinstance(value, float) or math.isfinite(value):
        cell.value = value
    return cell


def write_table(path: Path, title: str, rows: Iterable[Sequence[object]]) -> None:
    """Write a workbook of one sheet, whose first row is its header."""
    book = Workbook(write_only=True)
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for number, row in enumerate(rows):
        if number == _MOST_ROWS:
            sheet.close()
            raise InputError(f"{path}: a sheet holds only {_MOST_ROWS:,} rows; write a .csv")
        sheet.append([fill(WriteOnlyCell(sheet), value) for value in row])
    try:
        book.save(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
