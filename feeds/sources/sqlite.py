"""A query on an SQLite database, which is never written to."""

import csv
import io
import shutil
import sqlite3
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import ClassVar

from pydantic import Field

from feeds.errors import FeedError, InputError
from feeds.files import ReadOptions, read_bytes
from feeds.files.limits import MAX_FILE_BYTES
from feeds.series import Reading
from feeds.sources.base import Feed, Poll, Seconds, digest, shutdown

# Opening read-only is not enough: ATTACH and VACUUM INTO would still create files.
_READING = {
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
}


class SqliteFeed(Feed, ReadOptions):
    """The rows are read as a file's would be: long or wide, with the same settings."""

    poll_every: ClassVar[str] = "5m"

    path: str = Field(min_length=1, description="The database file.")
    query: str = Field(min_length=1, description="One SELECT statement.")
    timeout: Seconds = Field(60, le=3600, description="How long the query may take.")

    def fetch(self, poll: Poll) -> Reading:
        path = poll.folder / Path(self.path).expanduser()
        if not path.is_file():
            raise FeedError(f"{path}: no such file")
        try:
            table = self._read(path.resolve())
        except sqlite3.Error as error:
            raise FeedError(f"{path}: {self._explained(error)}") from None
        except OSError as error:
            raise FeedError(f"{path}: {error.strerror}") from None
        cursor: dict[str, object] = {"rows": digest(table)}
        if cursor == poll.cursor:
            return Reading([], cursor=cursor)
        options = self.model_copy(update={"delimiter": ",", "header_row": 1, "encoding": "utf-8"})
        reading = read_bytes(table, f"the query on {path}", options.within(poll.folder))
        return replace(reading, cursor=cursor, listed=frozenset(s.name for s in reading.series))

    def _read(self, path: Path) -> bytes:
        """A closed WAL database needs files beside it, which a read-only folder does not allow."""
        try:
            return self._table(path, "mode=ro")
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY")):
                raise
        logs = [path.with_name(path.name + ending) for ending in ("-wal", "-journal")]
        before = _stamps(path, *logs)
        if left := [log for log in logs if log.exists()]:
            # A writer did not close it, so SQLite must finish that work, on a copy.
            with TemporaryDirectory() as folder:
                copies = [shutil.copyfile(f, Path(folder, f.name)) for f in (path, *left)]
                table = self._table(copies[0], "mode=rw")
        else:
            table = self._table(path, "immutable=1")
        if _stamps(path, *logs) != before:  # Neither way holds a lock.
            raise FeedError(f"{path} changed while it was read; left for the next poll")
        return table

    def _table(self, path: Path, mode: str) -> bytes:
        """The result as CSV."""
        deadline = time.monotonic() + self.timeout
        address = f"{path.as_uri()}?{mode}"
        with closing(sqlite3.connect(address, uri=True, timeout=min(self.timeout, 10))) as database:
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MAX_FILE_BYTES)
            database.set_authorizer(_authorize)
            database.set_progress_handler(
                lambda: shutdown.is_set() or time.monotonic() > deadline, 10_000
            )
            rows = database.execute(self.query)
            text = io.StringIO()
            writer = csv.writer(text)
            writer.writerow(column[0] for column in rows.description or ())
            header_end = text.tell()
            while batch := rows.fetchmany(100):
                writer.writerows(batch)
                if text.tell() > MAX_FILE_BYTES:
                    raise InputError(f"{path}: the result is over {MAX_FILE_BYTES >> 20} MiB")
        if text.tell() == header_end:
            raise FeedError(f"{path}: the query returned no rows")
        return text.getvalue().encode()

    def _explained(self, error: sqlite3.Error) -> str:
        if "authoriz" in str(error) or "one statement" in str(error):
            return "the query must be one SELECT statement"
        if "interrupted" in str(error) and not shutdown.is_set():
            return f"the query took more than {self.timeout:g} s"
        return str(error)


def _stamps(*paths: Path) -> list[tuple[int, int]]:
    return [(stat.st_size, stat.st_mtime_ns) for stat in (p.stat() for p in paths if p.exists())]


def _authorize(action: int, table: str | None, *names: str | None) -> int:
    # SQLite asks this of itself when it first meets a table-valued function such as json_each.
    declaring = action == sqlite3.SQLITE_UPDATE and table == "sqlite_master"
    return sqlite3.SQLITE_OK if action in _READING or declaring else sqlite3.SQLITE_DENY
