"""One daemon for a database. The system releases the lock however its holder ends."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from feeds.errors import InputError


@contextmanager
def exclusive(database: Path) -> Iterator[None]:
    """Hold the database's lock file. Raises OSError if another daemon does."""
    try:
        database.parent.mkdir(parents=True, exist_ok=True)
        path = Path(f"{database.resolve()}.lock")
        file = path.open("a+b", buffering=0)
    except OSError as error:
        raise InputError(
            f"{database}: cannot write in its folder ({error.strerror}); set `database` to a "
            "place where this user can"
        ) from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            holder = path.read_text(errors="replace").strip() or "unknown"
            raise OSError(f"{database} is in use by another daemon (process {holder})") from None
        with suppress(OSError):  # The number is a courtesy, which a full disk may prevent.
            file.truncate(0)
            file.write(b"%d\n" % os.getpid())
        yield
