"""zip, gzip, bzip2 and xz, unpacked within a limit."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from io import BytesIO
from typing import Any

from feeds.files.limits import MAX_PARTS, MAX_UNPACKED_BYTES, mebibytes
from feeds.files.options import hint
from feeds.files.source import Source
from feeds.phrases import listed, quoted

_OPENERS: dict[bytes, Callable[[BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    ValueError,
    RuntimeError,
    OverflowError,
)
_DESCRIPTION = re.compile(
    r"(^|/)(\.|__macosx)|metadat|readme|licen[cs]e|caract|(^|/)(sources|stations|elements)\.txt$"
    r"|\.(pdf|html?|xml|docx?|md|png|jpe?g)$",
    re.IGNORECASE,
)


@dataclass
class Allowance:
    """What has been unpacked from one file, over all its archives."""

    spent: int = 0

    def spend(self, size: int, source: Source) -> None:
        self.spent += size
        if self.spent > MAX_UNPACKED_BYTES:
            raise source.error(f"unpacks to more than the limit of {mebibytes(MAX_UNPACKED_BYTES)}")


def is_compressed(data: bytes) -> bool:
    return data.startswith(tuple(_OPENERS))


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\3\4", b"PK\5\6"))


def decompress(data: bytes, allowance: Allowance, source: Source) -> bytes:
    opener = next(opener for magic, opener in _OPENERS.items() if data.startswith(magic))
    chunks = []
    with _unpacking(source), opener(BytesIO(data)) as file:
        while chunk := file.read(1 << 22):
            allowance.spend(len(chunk), source)
            chunks.append(chunk)
    return b"".join(chunks)


@contextmanager
def open_zip(data: bytes, source: Source) -> Iterator[zipfile.ZipFile]:
    with _unpacking(source), zipfile.ZipFile(BytesIO(data)) as archive:
        yield archive


def members(data: bytes, allowance: Allowance, source: Source) -> dict[str, bytes]:
    """The content of the members that the options choose, or else of those that may hold data."""
    with open_zip(data, source) as archive:
        entries = {entry.filename: entry for entry in archive.infolist() if not entry.is_dir()}
        chosen = _chosen(list(entries), source)
        if len(chosen) > MAX_PARTS:
            raise source.error(f"there are more than {MAX_PARTS:,} members; use {hint('member')}")
        if any(entries[name].flag_bits & 1 for name in chosen):
            raise source.error("the zip has a password; unpack it first")
        allowance.spend(sum(entries[name].file_size for name in chosen), source)
        return {name: _unpacked(archive, entries[name]) for name in chosen}


def _unpacked(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    with archive.open(entry) as file:
        # Given a size, an entry that lies about its length is not inflated beyond it.
        return file.read(entry.file_size + 1)


def _chosen(names: list[str], source: Source) -> list[str]:
    if not names:
        raise source.error("the zip is empty")
    if pattern := source.options.member:
        found = [n for n in names if fnmatchcase(n, pattern) or fnmatchcase(n, f"*/{pattern}")]
        if not found and pattern not in names:
            raise source.error(f"no member is {quoted(pattern)}; there are {listed(names, 10)}")
        return found or [pattern]
    found = [name for name in names if not _DESCRIPTION.search(name)] or names
    if len(found) < len(names):
        skipped = listed([name for name in names if _DESCRIPTION.search(name)])
        source.note(f"Skipped {skipped} as description; see --member.")
    return found


@contextmanager
def _unpacking(source: Source) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise source.error(f"the archive is damaged or cut off ({error})") from None
