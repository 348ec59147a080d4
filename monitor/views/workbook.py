"""Tables as an Excel workbook, in which text stays text."""

import math
from collections.abc import Iterable, Mapping, Sequence
from io import BytesIO
from pathlib import Path

from feeds.errors import InputError

_MOST_ROWS = 1_048_576
_COLUMN_WIDTH = 16


def write_workbook(path: Path, sheets: Mapping[str, Iterable[Sequence[object]]]) -> None:
    """Write each table, header first, on a sheet of its own. Nothing is written on an error."""
    from xlsxwriter import Workbook

    made = BytesIO()
    with Workbook(made, {"constant_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for number, row in enumerate(rows):
                if number == _MOST_ROWS:
                    raise InputError(f"{path}: a sheet holds {_MOST_ROWS:,} rows; write a .csv")
                if number == 0:
                    sheet.set_column(0, len(row) - 1, _COLUMN_WIDTH)
                for column, cell in enumerate(row):
                    if isinstance(cell, int | float):
                        if math.isfinite(cell):
                            sheet.write_number(number, column, cell + 0)
                    elif cell is not None:
                        sheet.write_string(number, column, str(cell), None if number else bold)
    try:
        path.write_bytes(made.getvalue())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
