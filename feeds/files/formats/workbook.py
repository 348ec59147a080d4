"""Spreadsheets: xlsx, xls and ods."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from io import BytesIO
from typing import TYPE_CHECKING

from feeds.files.formats import archives
from feeds.files.grid import Grid
from feeds.files.limits import MAX_SHEET_CELLS
from feeds.files.source import Source, listed, quoted

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

Sheet = Callable[[Source], Grid]
_XLS = b"\xd0\xcf\x11\xe0"
# The address of a cell that has content.
_CELL = re.compile(rb"""\sr=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>]{0,200}(?<!/)>""")


def is_workbook(data: bytes, source: Source) -> bool:
    if not archives.is_zip(data):
        return data.startswith(_XLS)
    with archives.open_zip(data, source) as archive:
        return not {"xl/workbook.xml", "content.xml"}.isdisjoint(archive.namelist())


def sheets(data: bytes, allowance: archives.Allowance, source: Source) -> dict[str, Sheet]:
    """A function that reads each sheet that the options choose, or else each visible one."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if archives.is_zip(data):
        _check_size(data, allowance, source)
    with _parsing(source):
        book = CalamineWorkbook.from_filelike(BytesIO(data))
    listing = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in listing]
    chosen = [sheet.name for sheet in listing if sheet.visible == SheetVisibleEnum.Visible]
    if wanted := source.options.sheet:
        aliases = {str(number): name for number, name in enumerate(names, 1)}
        aliases |= {name.casefold(): name for name in names}
        if wanted.casefold() not in aliases:
            raise source.error(f"no sheet is {quoted(wanted)}; there are {listed(names, 10)}")
        chosen = [aliases[wanted.casefold()]]
    elif len(chosen) < len(names):
        source.note(f"Skipped hidden sheets: {listed([n for n in names if n not in chosen])}.")
    if not chosen:
        raise source.error("the workbook has no visible sheet")
    return {name: partial(_grid, book, name) for name in chosen}


def _grid(book: "CalamineWorkbook", name: str, source: Source) -> Grid:
    source.row_word = "row"
    with _parsing(source):
        sheet = book.get_sheet_by_name(name)
        rows = sheet.to_python()
    return Grid.from_rows(source, rows, sheet.start[0] + 1 if sheet.start else 1)


def _check_size(data: bytes, allowance: archives.Allowance, source: Source) -> None:
    """A sheet is held as a full rectangle, so one far-off cell could ask for all memory."""
    with archives.open_zip(data, source) as archive:
        allowance.spend(sum(entry.file_size for entry in archive.infolist()), source)
        for entry in archive.infolist():
            rows, letters = 0, set()
            for cell in _CELL.finditer(archives.unpack(archive, entry)):
                rows = max(rows, int(cell[2]))
                letters.add(cell[1])
            columns = max(map(_column_number, letters), default=0)
            if rows * columns > MAX_SHEET_CELLS:
                raise source.error(f"a sheet spans more than {MAX_SHEET_CELLS:,} cells")


def _column_number(letters: bytes) -> int:
    return sum((code - ord("@")) * 26**place for place, code in enumerate(letters.upper()[::-1]))


@contextmanager
def _parsing(source: Source) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust parser is no Exception
        raise source.error(f"the workbook is damaged or has a password ({error})") from None
