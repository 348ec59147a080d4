"""Every released format is opened, and the daemon carries on from it."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from monitor.store.database import create
from tests.monitor.notify.parts import Hook
from tests.monitor.store.formats.make import VALUES, configured

RELEASED = sorted(int(dump.stem) for dump in Path(__file__).with_name("formats").glob("*.sql"))


def restored(number, path):
    with closing(sqlite3.connect(path)) as conn:
        conn.executescript((Path(__file__).with_name("formats") / f"{number}.sql").read_text())
    return path


def layout(path):
    query = """SELECT m.name, c.name, c.type, c.pk
        FROM sqlite_master AS m LEFT JOIN pragma_table_info(m.name) AS c ORDER BY 1, 2"""
    with closing(create(path)) as conn:
        return conn.execute(query).fetchall()


@pytest.mark.parametrize("number", RELEASED)
def test_the_migrations_lead_to_the_present_tables(tmp_path, number):
    assert layout(restored(number, tmp_path / "old.db")) == layout(tmp_path / "new.db")


@pytest.mark.parametrize("number", RELEASED)
def test_the_daemon_carries_on(tmp_path, number):
    with Hook() as hook:
        site = configured(tmp_path, hook.url)
        with closing(create(restored(number, site.database))) as conn:
            (pending,) = conn.execute("SELECT event_id FROM notices").fetchone()
        site.publish(x=VALUES)
        assert site.once()
    assert hook.keys == [f"{pending}:warning", f"{pending}:confirmed"]
    assert [event.status for event in site.events()] == ["confirmed", "confirmed"]
    assert site.sql("SELECT count(*) FROM observations") == [(len(VALUES) + 1,)]
