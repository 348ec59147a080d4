"""Each fault gives a log line and a metric, and loses nothing."""

import sqlite3
import threading
import time
from contextlib import closing
from datetime import datetime, timedelta

import httpx
import pytest
from apscheduler.schedulers import base

from benchmarks.daemon import crashes, soak
from feeds.sources.file import FileFeed
from monitor.daemon import daemon as daemon_module
from monitor.daemon import schedule
from monitor.daemon.service import supervise
from monitor.store import database
from tests.monitor.daemon.site import metrics, noise
from tests.prometheus import wait_for

SHIFTED = noise(2000, at1990=8)


def counted(daemon, name, **labels):
    samples = (sample for family in daemon.instruments.collect() for sample in family.samples)
    (value,) = (s.value for s in samples if (s.name, s.labels) == (f"regimewatch_{name}", labels))
    return value


@pytest.fixture
def loaded(site, monkeypatch):
    """A daemon that has 100 observations, and a file with 1,900 more that end in a shift."""
    monkeypatch.setattr(database, "BUSY_SECONDS", 0.1)
    site.configure(monitor={"false_alarm_every": "10000y"})
    site.publish(x=SHIFTED[:100])
    with site.daemon() as daemon:
        assert daemon.poll("f")
        site.publish(x=SHIFTED)
        yield daemon


def assert_nothing_lost(site, daemon):
    assert site.sql("SELECT count(*) FROM observations") == [(100,)]
    assert (site.told(), counted(daemon, "storage_writable")) == ([], 0)
    assert daemon.poll("f")
    assert site.sql("SELECT count(*) FROM observations") == [(2000,)]
    assert site.statuses()[-2:] == ["warning", "confirmed"]
    assert counted(daemon, "storage_writable") == 1


def test_a_full_disk(site, loaded, caplog):
    loaded._writer._conn.execute("PRAGMA max_page_count = 1")
    assert not loaded.poll("f")
    assert "disk is full; free some disk space" in caplog.text
    assert counted(loaded, "storage_errors_total", cause="full") == 1
    loaded._writer._conn.execute("PRAGMA max_page_count = 100000")
    assert_nothing_lost(site, loaded)


def test_a_locked_database(site, loaded, caplog):
    with closing(sqlite3.connect(site.database)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert not loaded.poll("f")
    assert "another program holds its write lock" in caplog.text
    assert counted(loaded, "storage_errors_total", cause="locked") == 1
    assert_nothing_lost(site, loaded)


def test_observations_and_events_are_not_stored_without_their_notifications(site, loaded):
    site.sql("CREATE TRIGGER no BEFORE INSERT ON notices BEGIN SELECT raise(ABORT, 'no'); END")
    assert not loaded.poll("f")
    assert site.events() == []
    site.sql("DROP TRIGGER no")
    assert_nothing_lost(site, loaded)


def test_a_corrupt_database_and_its_restoration(site, invoke, caplog):
    site.publish(x=SHIFTED[:100])
    assert site.once()
    assert invoke("backup", site.path, site.folder / "copy.db").returncode == 0
    ((page,),) = site.sql("SELECT rootpage FROM sqlite_master WHERE name = 'observations'")
    with site.database.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)
    site.publish(x=SHIFTED[:101])
    with site.daemon() as daemon:
        assert not daemon.poll("f")
        assert counted(daemon, "storage_errors_total", cause="corrupt") == 1
    assert "malformed; restore a backup" in caplog.text
    refused = invoke("backup", site.path, site.folder / "copy.db", "--force")
    assert (refused.returncode, "is damaged" in refused.stderr) == (1, True)
    (site.folder / "copy.db").replace(site.database)
    assert site.once()
    assert site.watches()["x"].observations == 101


def test_a_damaged_state_is_rebuilt(site):
    site.publish(x=SHIFTED[:100])
    site.once()
    site.sql("UPDATE states SET state = x'00'")
    site.publish(x=SHIFTED[:101])
    assert site.once()
    assert site.watches()["x"].observations == 101


def test_a_hanging_feed_holds_one_thread_and_no_other_feed(site, monkeypatch, caplog):
    released, fetch, hung = threading.Event(), FileFeed.fetch, []

    def slow_fetch(feed, poll):
        if feed.path == "data.csv":
            hung.append(poll)
            released.wait()
        return fetch(feed, poll)

    monkeypatch.setattr(FileFeed, "fetch", slow_fetch)
    feeds = {
        "f": site.feed("data.csv", every="0.1s", poll_timeout="0.05s"),
        "g": site.feed("other.csv", every="0.1s"),
    }
    monitors = {name: site.monitor(name) for name in feeds}
    site.configure(feeds=feeds, monitors=monitors, listen="127.0.0.1:0")
    site.publish(x=noise(50))
    site.publish("other.csv", y=noise(50))
    with site.daemon() as daemon:
        daemon.start()
        wait_for(lambda: site.statuses() == ["warning"] and "y" in site.watches())
        scraped = metrics(daemon.url)
        assert (scraped["feed_up", "f"], scraped["feed_up", "g"], len(hung)) == (0, 1, 1)
        assert "feed f: no answer in 0.05 s" in caplog.text
        released.set()
        wait_for(lambda: site.statuses() == ["warning", "resolved"])
    assert "x" in site.watches()


@pytest.mark.parametrize("jump", [-400 * 86_400, 400 * 86_400])
def test_polls_go_on_after_the_clock_jumps(site, monkeypatch, caplog, jump):
    class Jumped(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + timedelta(seconds=jump)

    site.configure(feed={"every": "0.1s"})
    site.publish(x=noise(50))
    with site.daemon() as daemon:
        daemon.start()
        wait_for(site.watches)
        real_time = time.time
        monkeypatch.setattr(time, "time", lambda: real_time() + jump)
        for module in (base, schedule):
            monkeypatch.setattr(module, "datetime", Jumped)
        supervise(daemon)
        for length in (51, 52):
            site.publish(x=noise(length))
            wait_for(lambda length=length: site.watches()["x"].observations == length)
        assert counted(daemon, "clock_jumps_total") == 1
    assert f"the system clock jumped by {jump:+} s" in caplog.text


def test_healthz_fails_while_the_scheduler_is_stuck(site, monkeypatch, caplog):
    monkeypatch.setattr(schedule, "HEARTBEAT_SECONDS", 0.05)
    monkeypatch.setattr(daemon_module, "SCHEDULER_STUCK_SECONDS", 0.5)
    site.configure(listen="127.0.0.1:0")
    with site.daemon() as daemon, httpx.Client(trust_env=False) as client:
        daemon.start()
        daemon.schedule._scheduler.pause()
        wait_for(lambda: client.get(f"{daemon.url}/healthz").status_code == 503)
        assert "the scheduler has not run" in supervise(daemon)
        daemon.schedule._scheduler.resume()
        wait_for(lambda: client.get(f"{daemon.url}/healthz").status_code == 200)
    assert "unhealthy: the scheduler has not run" in caplog.text


def test_kills_at_random_moments(tmp_path):
    report = crashes.trial(tmp_path, kills=6, seed=1)
    assert report["notifications"] > 0
    assert (report["events that differ"], report["notifications lost"]) == (0, 0)
    assert (report["repeats that differ"], report["integrity"]) == (0, "ok")


def test_many_polls_leak_no_files_or_threads(tmp_path):
    first, *_, last = soak.trial(tmp_path, polls=300)
    assert last["polls"] == 300
    assert last["files"] <= first["files"] + 2
    assert last["threads"] <= first["threads"] + 2
