"""Files as they are published, read into series.

`formats` turns bytes into grids of cells, and `layouts` finds the series in a grid.
"""

from pathlib import Path

from feeds.errors import InputError
from feeds.files.limits import MAX_FILE_BYTES
from feeds.files.options import ReadOptions
from feeds.series import Reading

__all__ = ["ReadOptions", "read_bytes", "read_file"]


def read_file(
    path: str | Path, options: ReadOptions | None = None, *, growing: bool = False
) -> Reading:
    """Read every series of a file. See `read_bytes`."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    return read_bytes(data, str(path), options, growing=growing)


def read_bytes(
    data: bytes, name: str, options: ReadOptions | None = None, *, growing: bool = False
) -> Reading:
    """Read every series of a file's content, whose format and layout are inferred.

    With `growing`, the file may be half written, so a last line without a line end is left out.
    Raises InputError, with `name` in its message, for what is malformed or ambiguous.
    """
    from feeds.files.reader import read
    from feeds.files.source import Source

    source = Source(name, options or ReadOptions(), growing=growing)
    try:
        return Reading(read(data, source), source.notes)
    except MemoryError:
        raise source.error("the table is too large to hold in memory") from None
