"""Files as they are published, read into series.

`formats` turns bytes into grids of cells, and `layouts` finds the series in a grid.
"""

from collections.abc import Sequence
from pathlib import Path

from feeds.errors import InputError
from feeds.files.limits import MAX_FILE_BYTES
from feeds.files.options import ReadOptions
from feeds.files.source import Source
from feeds.series import Reading

__all__ = ["ReadOptions", "read_bytes", "read_file", "read_files"]


def read_file(
    path: str | Path, options: ReadOptions | None = None, *, growing: bool = False
) -> Reading:
    """Read every series of a file. See `read_bytes`."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    return _reading(data, Source(str(path), options or ReadOptions(), growing=growing), Path(path))


def read_files(paths: Sequence[str | Path], options: ReadOptions | None = None) -> Reading:
    """Read files, folders and globs as one.

    Editions and pieces of a series are merged. Where files hold different series under one name,
    as one file for each station does, each is named after its station or file: `Oxford.tmax`.
    """
    from feeds.files.several import read_several

    return read_several(paths, lambda path: read_file(path, options))


def read_bytes(
    data: bytes, name: str, options: ReadOptions | None = None, *, growing: bool = False
) -> Reading:
    """Read every series of a file's content, whose format and layout are inferred.

    With `growing`, the file may be half written, so a last line without a line end is left out.
    Raises InputError, with `name` in its message, for what is malformed or ambiguous.
    """
    return _reading(data, Source(name, options or ReadOptions(), growing=growing))


def _reading(data: bytes, source: Source, path: Path | None = None) -> Reading:
    from feeds.files.reader import read
    from feeds.files.station_tables import with_locations

    try:
        return Reading(with_locations(read(data, source), source, path), source.notes)
    except MemoryError:
        raise source.error("the table is too large to hold in memory") from None
