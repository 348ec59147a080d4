"""Every released format is opened, and the daemon carries on from it."""

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from feeds.periods import MONTHLY
from monitor.store.database import create
from tests.monitor.daemon.site import DAY, JANUARY_2000, noise
from tests.monitor.notify.parts import Hook
from tests.monitor.store.formats.make import DUMPED, VALUES, configured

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


def upgraded(tmp_path, change=""):
    """A site on the released database, in which `change` makes the old detector's events differ."""
    site = configured(tmp_path, "http://127.0.0.1:1/")
    with closing(sqlite3.connect(restored(1, site.database))) as conn:
        for table in ("watches", "states"):
            conn.execute(f"UPDATE {table} SET fingerprint = 'of the released detector'")
        conn.executescript(change)
    site.configure(monitor={"false_alarm_every": "1000y"})
    return site


def carry_on(site, values):
    site.publish(x=values)
    site.now = MONTHLY.timestamp(JANUARY_2000 + len(values))
    assert site.once()


@pytest.mark.parametrize(
    "change",
    [
        "onset = onset - 2, detected = detected + 3, kind = 'trend'",
        "onset = 400, detected = 402, decided = 405",
        """onset = 400, detected = 402, decided = 405, sent = '["warning", "confirmed"]'""",
    ],
    ids=["dated otherwise", "not found again", "sent and not found again"],
)
def test_an_upgrade_keeps_history_as_it_was_and_lists_none_twice(tmp_path, change):
    site = upgraded(tmp_path, f"UPDATE events SET {change} WHERE status = 'confirmed'")
    old, warning = site.events()
    revised = VALUES + 0.01 * (np.arange(len(VALUES)) == 5)
    for values in (VALUES[:DUMPED], VALUES, revised):
        carry_on(site, values)
        assert old in site.events()
        assert sum(abs(event.onset - (JANUARY_2000 + 80)) < 6 for event in site.events()) == 1
    assert site.told() == [(warning.id, "confirmed")]


@pytest.mark.parametrize("more", [0, 8], ids=["series has stopped", "series goes on"])
def test_an_old_warning_that_the_new_detector_does_not_share_is_withdrawn_in_time(tmp_path, more):
    calm = noise(DUMPED + more, at80=6)
    mend = "UPDATE observations SET value = value + 8 WHERE period >= 572"
    site = upgraded(tmp_path, mend)
    _, warning = site.events()
    assert site.once() is False  # There is no file, so only the upgrade happens.
    assert site.told() == []
    site.now += 200 * DAY
    if more:
        site.publish(first=JANUARY_2000 + DUMPED, x=calm[DUMPED:])
    site.once()
    assert site.told() == [(warning.id, "retracted")]
    assert warning.message in site.heard[0].event.message


@pytest.mark.parametrize("onset", [400, 440], ids=["not found again", "confirmed long ago"])
def test_a_warning_that_was_left_open_for_years_is_closed_silently(tmp_path, onset):
    stale = f"""onset = {onset}, detected = {onset + 1}, decided = {onset + 1}, direction = 'up'"""
    alone = "DELETE FROM outbox; DELETE FROM notices; DELETE FROM events WHERE status = 'confirmed'"
    site = upgraded(tmp_path, f"{alone}; UPDATE events SET {stale}")
    (warning,) = site.events()
    for values in (VALUES[:DUMPED], VALUES):
        carry_on(site, values)
        (now,) = site.events(id=warning.id)
        assert now.status == ("retracted" if onset == 400 else "confirmed")
    assert warning.id not in dict(site.told())


def test_so_is_the_last_warning_of_a_series_that_ended_years_ago(tmp_path):
    site = upgraded(tmp_path)
    site.now += 1000 * DAY
    site.publish(x=VALUES[:DUMPED])
    assert site.once()
    assert site.told() == []


def test_an_upgrade_sends_nothing_about_a_series_that_ended_years_ago(tmp_path):
    site = upgraded(tmp_path, "DELETE FROM events WHERE status = 'warning'")
    site.now += 1000 * DAY
    site.publish(x=VALUES[:DUMPED])
    assert site.once()
    assert (site.events()[-1].direction, site.told()) == ("down", [])


def test_the_commands_read_a_released_database_and_leave_it_as_it_is(tmp_path, invoke):
    site = upgraded(tmp_path)
    before = site.database.read_bytes()
    for command, expected in (
        (["status"], "warning"),
        (["events"], "has risen since September 2006"),
        (["export"], "x,2017-11,"),
        (["export", "events"], "8519ba214217"),
        (["export", "forecasts"], "x,2017-11,2017-12"),
        (["replay", "--workers", "1"], "2006-09"),
        (["backup", tmp_path / "copy.db"], ""),
    ):
        result = invoke(command[0], site.path, *command[1:])
        assert (result.returncode, expected in result.stdout) == (0, True), result.stderr
    assert site.database.read_bytes() == before
    with closing(sqlite3.connect(tmp_path / "copy.db")) as copy:
        assert copy.execute("PRAGMA user_version").fetchone() == (1,)
