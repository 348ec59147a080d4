"""A copy of the database, made while the daemon writes."""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from feeds.errors import InputError
from monitor.store.database import connect, explained


def back_up(database: Path, target: Path) -> None:
    """Write one checked, self-contained file. The target is replaced only by a sound copy."""
    with explained(database), closing(connect(database)) as source:
        try:
            handle, name = tempfile.mkstemp(".partial", f"{target.name}.", target.parent)
        except OSError as error:
            raise InputError(f"{target}: {error.strerror}") from None
        os.close(handle)
        try:
            with explained(target), closing(sqlite3.connect(name)) as copy:
                source.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
                _check(copy, database)
            Path(name).replace(target)
        finally:
            Path(name).unlink(missing_ok=True)


def _check(copy: sqlite3.Connection, database: Path) -> None:
    try:
        (verdict,) = copy.execute("PRAGMA integrity_check(1)").fetchone()
    except sqlite3.DatabaseError as error:
        verdict = str(error)
    if verdict != "ok":
        raise OSError(f"{database} is damaged, so no backup was written; restore an earlier one")
