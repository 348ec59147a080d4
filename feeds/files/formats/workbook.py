"""Spreadsheets: xlsx, xls and ods."""

import pickle
import re
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

from feeds.files.dates.eras import with_western_years
from feeds.files.formats import archives
from feeds.files.grid import Grid
from feeds.files.limits import MAX_WORKBOOK_MEMORY, MAX_WORKBOOK_SECONDS, mebibytes
from feeds.files.source import Source
from feeds.phrases import listed, quoted

_XLS = b"\xd0\xcf\x11\xe0"
_SCRIPT = Path(__file__).with_name("workbook_process.py")


class Sheet(NamedTuple):
    first_row: int
    rows: list[list[Any]]

    def grid(self, source: Source) -> Grid:
        source.row_word = "row"
        rows = [
            [with_western_years(v) if type(v) is str and not v.isascii() else v for v in row]
            for row in self.rows
        ]
        return Grid.from_rows(source, rows, self.first_row)


def is_workbook(data: bytes, source: Source) -> bool:
    if not archives.is_zip(data):
        return data.startswith(_XLS)
    with archives.open_zip(data, source) as archive:
        return not {"xl/workbook.xml", "content.xml"}.isdisjoint(archive.namelist())


def sheets(data: bytes, allowance: archives.Allowance, source: Source) -> dict[str, Sheet]:
    """The sheet that the options choose, or else each visible one."""
    if archives.is_zip(data):
        with archives.open_zip(data, source) as archive:
            allowance.spend(sum(entry.file_size for entry in archive.infolist()), source)
    wanted = source.options.sheet or ""
    names, content = _parsed(data, wanted, source)
    if not content:
        which = f"is {quoted(wanted)}" if wanted else "is visible"
        raise source.error(f"no sheet {which}; there are {listed(names, 10) or 'none'}")
    if not wanted and len(content) < len(names):
        source.note(f"Skipped hidden sheets: {listed([n for n in names if n not in content])}.")
    return {name: Sheet(*sheet) for name, sheet in content.items()}


def _parsed(data: bytes, wanted: str, source: Source) -> tuple[list[str], dict[str, Any]]:
    command = [sys.executable, "-P", str(_SCRIPT), str(MAX_WORKBOOK_MEMORY), wanted]
    try:
        done = subprocess.run(
            command, input=data, capture_output=True, timeout=MAX_WORKBOOK_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise source.error(
            f"the workbook takes more than {MAX_WORKBOOK_SECONDS} s to read"
        ) from None
    if done.returncode == 0:
        return pickle.loads(done.stdout)
    if re.search(rb"(?i)memory|cell limit", done.stderr):
        cause = (
            f"the workbook needs more than the limit of {mebibytes(MAX_WORKBOOK_MEMORY)} of memory"
        )
        raise source.error(f"{cause}; is there a stray cell far from the table?")
    reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2].partition(": ")[2]
    raise source.error(f"the workbook is damaged or has a password ({reason[:200]})")
