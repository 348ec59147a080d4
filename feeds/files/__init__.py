"""Files as they are published, read into series."""

from pathlib import Path

from feeds.errors import InputError
from feeds.files.options import ReadOptions
from feeds.series import Reading

__all__ = ["ReadOptions", "read_bytes", "read_file"]


def read_file(
    path: str | Path, options: ReadOptions | None = None, *, growing: bool = False
) -> Reading:
    """Read every series of a file."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    return read_bytes(data, str(path), options, growing=growing)


def read_bytes(
    data: bytes, name: str, options: ReadOptions | None = None, *, growing: bool = False
) -> Reading:
    """Read long or wide CSV with ISO dates."""
    import csv

    from feeds.files.build import build_series

    try:
        header, *rows = filter(any, csv.reader(data.decode("utf-8-sig").splitlines()))
        if len(header) == 1:
            return Reading([build_series(header[0], range(len(rows)), [row[0] for row in rows])])
        if header == ["series", "time", "value"]:
            groups: dict[str, list[list[str]]] = {}
            for row in rows:
                groups.setdefault(row[0], []).append(row)
            return Reading(
                [
                    build_series(key, [r[1] for r in part], [r[2] for r in part])
                    for key, part in groups.items()
                ]
            )
        times, *columns = zip(*rows, strict=True)
        return Reading(
            [
                build_series(key, times, values)
                for key, values in zip(header[1:], columns, strict=True)
            ]
        )
    except (ValueError, IndexError) as error:
        raise InputError(f"{name}: {error}") from None
