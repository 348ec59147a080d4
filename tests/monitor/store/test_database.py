import sqlite3
from contextlib import closing

import pytest

from feeds.errors import InputError
from monitor.store.database import connect, create, transaction
from monitor.store.schema import FORMAT


def test_each_migration_has_a_format_number(tmp_path):
    with closing(create(tmp_path / "odd name?#%20.db")) as conn:
        assert conn.execute("PRAGMA user_version").fetchone() == (FORMAT,)
        assert conn.execute("PRAGMA journal_mode").fetchone() == ("wal",)
        applied = conn.execute("SELECT name FROM _sqlite_migrations").fetchall()
    assert applied == [(f"format_{number + 1}",) for number in range(FORMAT)]

    assert (tmp_path / "odd name?#%20.db").exists()


@pytest.mark.parametrize("opener", [create, connect])
def test_a_newer_format_is_refused(tmp_path, opener):
    with closing(create(tmp_path / "state.db")) as conn:
        conn.execute(f"PRAGMA user_version = {FORMAT + 1}")
    with pytest.raises(InputError, match="upgrade regimewatch"):
        opener(tmp_path / "state.db")


def test_other_files_are_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / "theirs.db")) as conn:
        conn.execute("CREATE TABLE series (x)")
    (tmp_path / "data.csv").write_text("date,value\n" * 100)
    for name, message in (("theirs.db", "another program"), ("data.csv", "not a database")):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(InputError, match=message):
            create(tmp_path / name)
        assert (tmp_path / name).read_bytes() == before


def test_reading_makes_no_database(tmp_path):
    with pytest.raises(InputError, match="no database yet"):
        connect(tmp_path / "state.db")
    assert not list(tmp_path.iterdir())


def test_a_failed_transaction_leaves_nothing(tmp_path):
    with closing(create(tmp_path / "state.db")) as conn:
        with pytest.raises(sqlite3.IntegrityError), transaction(conn):
            conn.executemany("INSERT INTO feeds (name, type) VALUES (?, 'file')", "aba")
        assert conn.execute("SELECT count(*) FROM feeds").fetchone() == (0,)
