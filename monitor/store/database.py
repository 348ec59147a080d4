"""Opening the database, and writing to it in transactions."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from feeds.errors import InputError
from monitor.store.schema import APPLICATION_ID, FORMAT, migrations

BUSY_SECONDS = 60.0
_WAL_LIMIT_BYTES = 64 * 2**20
# Holds the indexes of 100,000 series, which the writer would otherwise read and write many times.
_WRITER_CACHE_KIB = 64 * 2**10


def create(path: Path) -> sqlite3.Connection:
    """Open the database, after making it or bringing it to the present format."""
    with closing(_open(path, "rwc")) as conn:
        if _format(conn, path) < FORMAT:
            from sqlite_utils import Database

            conn.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            conn.execute("PRAGMA journal_mode = WAL")
            migrations().apply(Database(conn))
    conn = connect(path)
    conn.execute("PRAGMA journal_mode = WAL")  # A restored backup is not in this mode.
    conn.execute(f"PRAGMA cache_size = -{_WRITER_CACHE_KIB}")
    return conn


def connect(path: Path) -> sqlite3.Connection:
    """Open an existing database, for one thread at a time."""
    not_yet = InputError(f"{path}: there is no database yet; `regimewatch run` makes it")
    if not path.exists():
        raise not_yet
    conn = _open(path, "rw")
    try:
        found = _format(conn, path)
        if found == 0:
            raise not_yet
        if found < FORMAT:
            _present_as_current(conn)
        conn.execute("PRAGMA foreign_keys = ON")
        conn.execute(f"PRAGMA journal_size_limit = {_WAL_LIMIT_BYTES}")
    except BaseException:
        conn.close()
        raise
    return conn


def reader(path: Path) -> sqlite3.Connection:
    """A connection that cannot write, and sees one state of the database until it is closed."""
    conn = connect(path)
    conn.execute("PRAGMA query_only = ON")
    conn.execute("BEGIN")
    return conn


@contextmanager
def transaction(conn: sqlite3.Connection) -> Iterator[None]:
    """All or nothing. The write lock is taken first, since SQLite does not wait for it later."""
    conn.execute("BEGIN IMMEDIATE")
    try:
        yield
        conn.commit()
    finally:
        conn.rollback()


@contextmanager
def snapshot(conn: sqlite3.Connection) -> Iterator[None]:
    """Several reads that see one state of the database."""
    conn.execute("BEGIN")
    try:
        yield
    finally:
        conn.rollback()


def explain(error: sqlite3.Error, path: Path) -> str:
    """What went wrong with the database, and what to do about it."""
    advice = {
        sqlite3.SQLITE_FULL: "free some disk space",
        sqlite3.SQLITE_IOERR: "check the disk and its free space",
        sqlite3.SQLITE_BUSY: "another program holds its write lock",
        sqlite3.SQLITE_CORRUPT: "restore a backup",
        sqlite3.SQLITE_NOTADB: "restore a backup, or set `database` to another file",
        sqlite3.SQLITE_READONLY: "this user must be able to write to it and to its folder",
        sqlite3.SQLITE_CANTOPEN: "check the path and its permissions",
    }.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
    return f"{path}: {error}; {advice}" if advice else f"{path}: {error}"


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a failure of the database into an OSError with a message for the user."""
    try:
        yield
    except sqlite3.Error as error:
        raise OSError(explain(error, path)) from error


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """One state of an existing database, for a command that reports on it."""
    with explained(path), closing(reader(path)) as conn:
        yield conn


def _present_as_current(conn: sqlite3.Connection) -> None:
    """Give an older database the present tables and columns, on this connection only.

    The file stays as it is, since only the daemon upgrades it, and an older one may be running.
    """
    from sqlite_utils import Database

    with closing(sqlite3.connect(":memory:", isolation_level=None)) as current:
        migrations().apply(Database(current))
        tables = current.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'")
        for table, sql in tables.fetchall():
            query = "SELECT name, coalesce(dflt_value, 'NULL') FROM pragma_table_info(?)"
            have = dict(conn.execute(query, (table,)))
            wanted = current.execute(query, (table,))
            added = [f'{default} AS "{name}"' for name, default in wanted if name not in have]
            if not have:
                conn.execute(sql.replace("TABLE", "TEMP TABLE", 1))
            elif added:
                rowid = [] if "WITHOUT ROWID" in sql else ["rowid AS rowid"]
                columns = ", ".join(["*", *added, *rowid])
                conn.execute(f"CREATE TEMP VIEW {table} AS SELECT {columns} FROM main.{table}")


def _open(path: Path, mode: str) -> sqlite3.Connection:
    try:
        return sqlite3.connect(
            f"{path.absolute().as_uri()}?mode={mode}",
            uri=True,
            timeout=BUSY_SECONDS,
            isolation_level=None,
            check_same_thread=False,
        )
    except sqlite3.Error as error:
        raise InputError(explain(error, path)) from error


def _format(conn: sqlite3.Connection, path: Path) -> int:
    """The file's format, 0 if it is new. Refuses what is not ours, or is newer than we know."""
    try:
        (owner,) = conn.execute("PRAGMA application_id").fetchone()
        (found,) = conn.execute("PRAGMA user_version").fetchone()
        (tables,) = conn.execute("SELECT count(*) FROM sqlite_master").fetchone()
    except sqlite3.OperationalError:
        raise
    except sqlite3.DatabaseError as error:
        raise InputError(explain(error, path)) from error
    if owner != APPLICATION_ID and tables:
        raise InputError(f"{path} belongs to another program; set `database` to another file")
    if found > FORMAT:
        raise InputError(
            f"{path} has format {found}, and this regimewatch knows formats up to {FORMAT}; "
            "upgrade regimewatch, or restore an older backup"
        )
    return found
