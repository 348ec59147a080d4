"""Parses the workbook on standard input, in a process whose memory is capped.

A few kilobytes of workbook can ask for all memory, and the parser then aborts its process. This
script imports nothing of ours, so that it starts quickly. Arguments: the cap, and a sheet or "".
"""

import pickle
import sys
from contextlib import suppress
from io import BytesIO


def main(memory: int, wanted: str) -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system has these limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(BytesIO(sys.stdin.buffer.read()))
    listing = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in listing]
    aliases = {str(number): name for number, name in enumerate(names, 1)}
    aliases |= {name.casefold(): name for name in names}
    if wanted:
        chosen = [name for name in names if name == aliases.get(wanted.casefold())]
    else:
        chosen = [sheet.name for sheet in listing if sheet.visible == SheetVisibleEnum.Visible]
    sheets = {name: book.get_sheet_by_name(name) for name in chosen}
    content = {name: ((s.start or (0, 0))[0] + 1, s.to_python()) for name, s in sheets.items()}
    pickle.dump((names, content), sys.stdout.buffer)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
