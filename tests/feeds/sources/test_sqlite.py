import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from feeds.errors import FeedError
from tests.feeds.sources.conftest import Polled, table


@pytest.fixture
def database(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a #1?.db", isolation_level=None)) as connection:
        connection.executescript(
            """PRAGMA journal_mode = WAL; CREATE TABLE prices (item, month, price);
            INSERT INTO prices VALUES ('rice, long', '2024-01', 1.125), ('tea', '2024-01', 7),
            ('rice, long', '2024-02', NULL), ('rice, long', '2024-03', 2.375), ('tea', '2024-02', 8)
            """
        )
        yield connection


@pytest.fixture
def query(tmp_path, database):
    return lambda sql, **more: Polled("sqlite", tmp_path, path="a #1?.db", query=sql, **more)


def test_long_rows_are_read_and_read_again_only_when_they_change(query, database):
    poll = query("SELECT * FROM prices")
    assert table(poll()["rice, long"]) == {"2024-01": 1.125, "2024-02": None, "2024-03": 2.375}
    assert poll() == {}
    database.execute("INSERT INTO prices VALUES ('tea', '2024-03', 9)")
    assert poll()["tea"].values.tolist() == [7, 8, 9]


def test_wide_rows_and_table_functions(query):
    sql = (
        "SELECT (2020 + key) || '-01-01' AS day, value AS a, -value AS b FROM json_each('[1,2,3]')"
    )
    assert table(query(sql)()["b"]) == {"2020": -1, "2021": -2, "2022": -3}


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM prices",
        "SELECT 1; DROP TABLE prices",
        "PRAGMA user_version = 7",
        "ATTACH '{}/new.db' AS new",
        "VACUUM INTO '{}/new.db'",
    ],
)
def test_nothing_is_ever_written(query, database, tmp_path, sql):
    with pytest.raises(FeedError, match="must be one SELECT statement"):
        query(sql.format(tmp_path))()
    assert database.execute("SELECT count(*) FROM prices").fetchone() == (5,)
    assert not (tmp_path / "new.db").exists()


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("SELECT * FROM price", "no such table: price"),
        ("SELECT * FROM prices WHERE 0", "no rows"),
        ("WITH n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT sum(i) FROM n", r"than 0\.1 s"),
    ],
)
def test_a_query_that_gives_nothing_says_why(query, sql, message):
    with pytest.raises(FeedError, match=message):
        query(sql, timeout=0.1)()


def test_a_missing_database_is_not_created(tmp_path):
    with pytest.raises(FeedError, match="no such file"):
        Polled("sqlite", tmp_path, path="b.db", query="SELECT 1")()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("closed", [True, False])
def test_a_wal_database_in_a_read_only_folder(tmp_path, closed):
    with TemporaryDirectory() as name, closing(sqlite3.connect(tmp_path / "wal.db")) as writer:
        writer.executescript(
            "PRAGMA journal_mode = WAL; CREATE TABLE t (month, x);"
            "INSERT INTO t VALUES ('2024-01', 1), ('2024-02', 2), ('2024-03', 3)"
        )
        settings = {"path": "wal.db", "query": "SELECT * FROM t"}
        expected = table(Polled("sqlite", tmp_path, **settings)()["x"])
        if closed:
            writer.close()
        for file in ["wal.db"] if closed else ["wal.db", "wal.db-wal"]:
            shutil.copy(tmp_path / file, name)
        Path(name).chmod(0o555)
        user = os.geteuid()
        os.seteuid(user or 65534)  # Root may write anywhere.
        try:
            found = Polled("sqlite", Path(name), **settings)()
        finally:
            os.seteuid(user)
    assert table(found["x"]) == expected == {"2024-01": 1, "2024-02": 2, "2024-03": 3}
