import csv
import io
import json

import pytest

from tests.monitor.daemon.site import at, noise

QUIET = {"false_alarm_every": "1000y"}


def records(result):
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def table(result):
    assert result.returncode == 0, result.stderr
    return list(csv.DictReader(io.StringIO(result.stdout)))


@pytest.fixture
def loaded(site):
    site.configure(monitor={"forecast": True, **QUIET})
    site.now = at("2016-09-15")
    site.publish(x=noise(200, at100=6), **{"=1+1": [-1.5, 2, 3, 4]})
    assert site.once()
    return site


def test_status(loaded, invoke):
    short, x = records(invoke("status", loaded.path, "--json"))
    assert (short["series"], short["state"], short["observations"]) == (
        "=1+1",
        "not polled, warming up",
        4,
    )
    assert (x["state"], x["newest"], x["regime"]) == ("not polled", "2016-08", 1)
    assert (x["regime_since"], x["updated"]) == ("2008-05", "2016-09-15T00:00:00Z")
    assert x["mean"] == pytest.approx(6, abs=0.5)
    _, line = invoke("status", loaded.path, "--series", "x").stdout.splitlines()
    assert line.split()[:4] == ["x", "not", "polled", "2016-08"]


def test_events_are_those_of_replay(loaded, invoke):
    loaded.configure(monitor={"series": "x"})
    assert invoke("run", loaded.path, "--once").returncode == 0
    stored = records(invoke("events", loaded.path, "--json"))
    file = loaded.folder / "data.csv"
    replayed = records(invoke("replay", file, "--series", "x", "--transform", "none", "--json"))
    keys = replayed[0].keys() - {"id"}
    stored.sort(key=lambda record: record["detected"])
    assert [{k: r[k] for k in keys} for r in stored] == [{k: r[k] for k in keys} for r in replayed]
    assert records(invoke("events", loaded.path, "--json", "--series", "y*")) == []
    assert records(invoke("events", loaded.path, "--json", "--status", "resolved")) == []


def test_a_failed_run_exits_1_and_status_says_why(site, invoke):
    result = invoke("run", site.path, "--once")
    assert (result.returncode, result.stdout) == (1, "")
    assert "Traceback" not in result.stderr
    assert "data.csv: no such file" in invoke("status", site.path).stderr


@pytest.mark.parametrize("command", ["status", "events", "export"])
def test_before_the_first_run(site, invoke, command):
    result = invoke(command, site.path)
    assert (result.returncode, result.stdout) == (2, "")
    assert "no database yet" in result.stderr


def test_export_is_safe_in_a_spreadsheet_and_reads_back(loaded, invoke):
    rows = table(invoke("export", loaded.path, "--series", "=*"))
    assert rows[0] == {"series": "'=1+1", "time": "2000-01", "value": "-1.5"}
    invoke("export", loaded.path, "-o", loaded.folder / "out.csv")
    again, original = (invoke("read", loaded.folder / name) for name in ("out.csv", "data.csv"))
    assert table(again) == [row for row in table(original) if row["value"]]


def test_export_of_revisions_events_and_forecasts(loaded, invoke):
    loaded.now = at("2016-10-01")
    loaded.publish(**{"=1+1": [-1.25, 2, 3, 4]})
    loaded.once()
    rows = table(invoke("export", loaded.path, "revisions", "--series", "=1+1"))
    assert [(row["value"], row["arrived"][:10]) for row in rows if row["time"] == "2000-01"] == [
        ("-1.5", "2016-09-15"),
        ("-1.25", "2016-10-01"),
    ]
    assert [row["onset"] for row in table(invoke("export", loaded.path, "events"))] == ["2008-05"]
    forecasts = table(invoke("export", loaded.path, "forecasts", "--series", "x"))
    assert (len(forecasts), forecasts[0]["time"]) == (12, "2016-09")


def test_a_restored_backup_carries_on(site, hook, invoke):
    site.configure(monitor=QUIET)
    values, copy = noise(140, at120=6), site.folder / "copy.db"
    with site.daemon() as daemon:
        for length in (100, 123):
            site.publish(x=values[:length])
            daemon.run_once()
        assert invoke("backup", site.path, copy).returncode == 0
        assert invoke("backup", site.path, copy).returncode == 2
        assert invoke("backup", site.path, site.database, "--force").returncode == 2
    for file in site.folder.glob("state.db*"):
        file.unlink()
    copy.rename(site.database)
    site.publish(x=values)
    assert site.once()
    (event,) = site.events()
    assert hook.keys == [f"{event.id}:warning", f"{event.id}:confirmed"]
    assert site.sql("PRAGMA journal_mode") == [("wal",)]


def test_status_shows_a_shift_and_a_band_alert_together(site, invoke):
    site.configure(monitor={"forecast": {"band": [-3, 3]}, **QUIET})
    for length in (110, 135):
        site.publish(x=noise(length, at120=9))
        assert site.once()
    (x,) = records(invoke("status", site.path, "--json"))
    assert x["state"] == "outside band, shifted"


def test_a_mistyped_series_does_not_pass_for_an_all_clear(loaded, invoke):
    for command in (["status"], ["events"], ["export"], ["export", "events"]):
        command.insert(1, loaded.path)
        assert "no series 'xx'; the series are" in invoke(*command, "--series", "xx").stderr
        assert "no series" not in invoke(*command, "--series", "=*").stderr


def test_a_file_that_cannot_be_written_is_named(loaded, invoke):
    target = loaded.path / "out"
    for command in (["export", loaded.path, "-o"], ["backup", loaded.path], ["init"]):
        result = invoke(*command, target)
        assert result.returncode == 2
        assert result.stderr.startswith(f"Error: {loaded.path}/")
