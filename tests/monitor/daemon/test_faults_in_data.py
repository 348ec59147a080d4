"""One bad date, file or rename costs no alert, and `status` tells the truth."""

import json
import os
import signal
import time

import httpx
import numpy as np
import openpyxl
import pytest

from feeds.periods import MONTHLY, Frequency
from feeds.series import Reading, Series
from feeds.sources.file import FileFeed
from tests.monitor.daemon.site import DAY, JANUARY_2000, at, noise

QUIET = {"false_alarm_every": "1000y"}
FIVE_MINUTES = Frequency("second", 300)


@pytest.fixture
def site(site):
    site.configure(monitor=QUIET)
    return site


def release(site, values, extra=""):
    """Publish the values and further lines as the last month ends, and poll."""
    site.now = MONTHLY.timestamp(JANUARY_2000 + len(values))
    site.publish(x=values)
    site.write("data.csv", (site.folder / "data.csv").read_text() + extra)
    assert site.once()


def heard(site, kind):
    return [stored.event for stored in site.heard if stored.event.kind == kind]


def states(site, invoke):
    result = invoke("status", site.path, "--json")
    rows = map(json.loads, result.stdout.splitlines())
    return {row["series"]: row["state"] for row in rows}, result.stderr


@pytest.mark.parametrize("retention", [None, "10y"])
@pytest.mark.parametrize("mended", ["", "2062-01,\n"], ids=["removed", "emptied"])
def test_a_future_row_is_named_and_held_back_while_detection_goes_on(site, retention, mended):
    site.configure(feed={"retention": retention}, monitor=QUIET)
    values = noise(212, at202=8)
    release(site, values[:200])
    for length in (201, 212):
        release(site, values[:length], "2062-01,0.25\n")
    (alert,) = heard(site, "quality")
    assert (alert.check, alert.record()["onset"]) == ("future", "2062-01")
    assert "0.25 for 2062-01" in alert.message
    assert heard(site, "level")[-1].status == "confirmed"
    assert site.watches()["x"].newest == JANUARY_2000 + 211
    assert site.sql("SELECT value FROM observations WHERE period > 1000") == [(0.25,)]
    release(site, values, mended)
    assert [(e.id, e.status) for e in heard(site, "quality")[1:]] == [(alert.id, "resolved")]


def test_a_future_row_counts_once_its_time_has_come(site):
    release(site, noise(100), "2009-06,0.25\n")
    assert site.watches()["x"].observations == 100
    site.now = at("2009-07-01")
    assert site.once()
    assert site.watches()["x"].observations == 101
    assert site.statuses() == ["warning", "resolved"]


def test_a_run_of_projections_has_no_mistyped_date(site):
    site.now = at("2005-01-01")
    site.publish(x=noise(100))
    assert site.once()
    assert (site.watches()["x"].observations, site.told()) == (100, [])


def test_a_retraction_quotes_what_was_sent_though_a_revision_had_moved_it(site):
    release(site, noise(110))
    release(site, noise(135, at120=8))
    sent = site.heard[-1].event
    release(site, noise(135, at122=12))
    assert site.events()[0].onset != sent.onset
    release(site, noise(135))
    retraction = site.heard[-1].event
    assert (retraction.id, retraction.status, retraction.onset) == (
        sent.id,
        "retracted",
        sent.onset,
    )
    assert sent.message in retraction.message


@pytest.mark.parametrize("retention", [None, "8y"])
@pytest.mark.parametrize("window", [0, 150], ids=["whole", "window"])
def test_a_coarsely_rounded_rebase_sends_nothing(site, retention, window):
    site.configure(feed={"retention": retention}, monitor={"transform": "mom"})
    index = 300 * np.cumprod(1.003 + 0.0002 * noise(200, at120=10))
    release(site, index[:110].round(4))
    release(site, index.round(4))
    told, shifts = site.told(), site.events()
    assert told[-1][1] == "confirmed"
    site.publish(first=JANUARY_2000 + window, x=(index / 20).round(1)[window:])
    assert site.once()
    assert site.told() == told
    assert [event for event in site.events() if event in shifts] == shifts


def test_a_shift_that_returns_after_its_retraction_is_told_however_old(site):
    for values in (noise(110), noise(160, at120=8), noise(160), noise(160, at120=8)):
        release(site, values)
    assert site.statuses()[-3:] == ["confirmed", "retracted", "confirmed"]


def test_mending_a_spliced_index_is_no_rebase(site):
    values = 100 + noise(200)
    release(site, values[:150])
    release(site, np.r_[values[:185], values[185:] * 1.2])
    release(site, values * 1.2)
    assert site.statuses()[-2:] == ["confirmed", "retracted"]


def test_under_retention_a_recent_correction_counts_and_an_old_one_is_remarked_on(site, caplog):
    site.configure(feed={"retention": "2y"}, monitor=QUIET)
    release(site, noise(200))
    release(site, noise(204, at200=8))
    release(site, noise(204))
    assert site.statuses()[-1] == "retracted"
    assert "cannot go back" not in caplog.text
    release(site, noise(204) + (np.arange(204) == 181))
    assert "cannot go back" in caplog.text


def test_lifting_retention_brings_the_history_back(site):
    site.configure(feed={"retention": "2y"}, monitor=QUIET)
    release(site, noise(200, at100=8))
    shifts = site.events()
    for retention, count in (("5y", 61), (None, 200)):
        site.configure(feed={"retention": retention}, monitor=QUIET)
        assert site.once()
        assert site.sql("SELECT count(*) FROM observations")[0][0] in (count, count + 1)
    assert (site.events(), site.told()) == (shifts, [])


@pytest.mark.parametrize(("retention", "is_short"), [("2y", True), ("20y", False)])
def test_check_warns_of_a_short_retention(site, invoke, retention, is_short):
    site.configure(feed={"retention": retention})
    result = invoke("check", site.path)
    assert (result.returncode, "`retention` is too short" in result.stderr) == (0, is_short)


@pytest.mark.parametrize(
    ("feed", "keys"),
    [("f", {}), ("f", {"joint": True}), ("g", {})],
    ids=["monitor", "joint monitor", "feed too"],
)
def test_an_event_carries_over_a_rename(site, feed, keys):
    site.configure(monitor=QUIET | keys)
    x, y = noise(150, at120=4), noise(150, 1)
    for length in range(119, 150):
        site.publish(x=x[:length], y=y[:length])
        site.once()
        if site.told():
            break
    ((id, _),) = site.told()
    renamed = {"new": site.monitor(feed, **QUIET | keys)}
    site.configure(feeds={feed: site.feed("data.csv")}, monitors=renamed)
    assert site.once()
    site.publish(x=x, y=y)
    assert site.once()
    assert [status for _, status in site.told()] in (["warning", "confirmed"], ["confirmed"])
    assert [(event.id, event.status) for event in site.events(monitor="new")] == [(id, "confirmed")]
    assert len(site.events()) == 1


def test_an_open_warning_ends_with_its_monitor(site):
    values = noise(150, at120=4)
    for length in range(119, 150):
        release(site, values[:length])
        if site.told():
            break
    site.configure(monitors={"other": site.monitor("f", series="y")})
    site.once()
    assert site.statuses() == ["warning", "retracted"]


def test_status_does_not_say_steady_when_nobody_is_looking(site, invoke):
    site.configure(feed={"stale_after": None}, monitor=QUIET)
    first = MONTHLY.period_at(time.time()) - 106
    site.publish(first=first, x=noise(100))
    site.now = MONTHLY.timestamp(first + 100)
    assert site.once()
    shown, remarks = states(site, invoke)
    assert shown == {"x": "not polled, stale"}
    assert "is the daemon running?" in remarks


def test_status_names_a_series_that_has_left_its_file(site, invoke):
    site.publish(x=noise(100), y=noise(100))
    site.once()
    site.publish(y=noise(101))
    site.once()
    shown, remarks = states(site, invoke)
    assert shown == {"x": "missing", "y": "steady"}
    assert "no longer has 'x'" in remarks
    site.publish(x=noise(101), y=noise(101))
    site.once()
    assert states(site, invoke) == ({"x": "steady", "y": "steady"}, "")


def test_a_bad_file_does_not_hide_that_its_sibling_is_stale(site):
    site.configure(feeds={"f": site.feed("*.csv", stale_after="40d", alert_after=9)}, monitor=QUIET)
    site.write("bad.csv", "<html>Not found</html>\n")
    site.publish(x=noise(100))
    for date in ("2008-05-01", "2008-09-01"):
        site.now = at(date)
        site.once()
    assert [event.series for event in heard(site, "stale")] == ["x"]


def test_a_changed_feed_is_checked_to_the_end_though_its_first_poll_partly_fails(site):
    site.publish(x=noise(100), y=noise(100, 1), z=noise(100, 2))
    site.once()
    site.configure(feeds={"f": site.feed("new_*.csv")}, monitor=QUIET)
    site.publish("new_x.csv", x=noise(100))
    site.write("new_y.csv", "<html>Not found</html>\n")
    assert not site.once()
    site.publish("new_y.csv", first=JANUARY_2000 + 60, y=50 + noise(40, 3))
    assert site.once()
    assert {name: row.observations for name, row in site.watches().items()} == {"x": 100, "y": 40}


def test_a_series_that_is_gone_expires_and_one_that_had_ended_is_no_news(site):
    first = FIVE_MINUTES.period_at(at("2026-01-01"))
    monitors = {"m": site.monitor("f", **QUIET), "named": site.monitor("f", series="b", **QUIET)}
    site.configure(feed={"stale_after": None, "expire_after": "6h"}, monitors=monitors)

    def poll(length, b):
        site.now = FIVE_MINUTES.timestamp(first + length)
        columns = {"a": noise(length), "b": noise(b), "ended": noise(97)}
        site.publish(first=first, frequency=FIVE_MINUTES, **columns)
        site.once()
        return list(site.watches()), [(e.series, e.status) for e in heard(site, "stale")]

    assert poll(100, 100) == (["a", "b", "ended", "named/b"], [])
    poll(105, 105)
    stale = [("b", "warning"), ("named/b", "warning")]
    assert poll(120, 105) == (["a", "b", "ended", "named/b"], stale)
    assert poll(200, 105) == (["a", "named/b"], [*stale, ("b", "resolved")])
    assert poll(201, 201)[0] == ["a", "b", "named/b"]


def test_a_series_is_chosen_by_its_title_as_on_the_command_line(site, invoke, monkeypatch):
    titles = {"KEN": "Kenya", "KNA": "St. Kitts and Nevis"}
    table = [Series(n, MONTHLY, np.arange(50), noise(50), title=t) for n, t in titles.items()]
    monkeypatch.setattr(FileFeed, "fetch", lambda *_: Reading(table))
    site.configure(monitor={"series": "kenya"})
    assert site.once()
    assert list(site.watches()) == ["KEN"]
    for command in ("status", "export"):
        assert "KEN" in invoke(command, site.path, "--series", "Kenya").stdout


def test_export_writes_a_workbook_in_which_text_stays_text(site, invoke):
    site.publish(**{"=1+1": [1.5, 2, 3, 4]})
    site.once()
    assert invoke("export", site.path, "-o", site.folder / "out.xlsx").returncode == 0
    _, row, *_ = openpyxl.load_workbook(site.folder / "out.xlsx")["observations"].rows
    assert [(c.value, c.data_type) for c in row] == [("=1+1", "s"), ("2000-01", "s"), (1.5, "n")]
    refused = invoke("export", site.path, "events", "-o", site.folder / "out.json")
    assert (refused.returncode, (site.folder / "out.json").exists()) == (2, False)


def test_a_band_on_a_joint_monitor_is_warned_of_and_the_daemon_starts(site, invoke, caplog):
    site.configure(monitor={"joint": True, "forecast": {"band": [1, 3]}})
    checked = invoke("check", site.path)
    assert (checked.returncode, "`band` is ignored" in checked.stderr) == (0, True)
    site.publish(x=noise(80), y=noise(80, 1))
    with site.daemon() as daemon:
        assert daemon.run_once()
    assert caplog.text.count("`band` is ignored") == 1


def test_the_daemon_is_unhealthy_without_its_database(site):
    site.configure(listen="127.0.0.1:0", feed={"every": f"{DAY}s"})
    with site.daemon() as daemon:
        daemon.start()
        assert httpx.get(f"{daemon.url}/healthz", trust_env=False).status_code == 200
        site.database.unlink()
        reply = httpx.get(f"{daemon.url}/healthz", trust_env=False)
    assert (reply.status_code, "deleted" in reply.text) == (503, True)


def test_a_sighup_while_the_daemon_starts_is_a_reload(site):
    # The daemon waits at this pipe for its configuration, before anything else has started.
    text = site.path.read_text()
    site.path.unlink()
    os.mkfifo(site.path)
    with site.process() as process:
        with site.path.open("w") as pipe:
            process.send_signal(signal.SIGHUP)
            site.write("config.yaml", text)
            pipe.write(text)
        while "reloaded" not in site.log.read_text():
            assert process.poll() is None
            time.sleep(0.05)
