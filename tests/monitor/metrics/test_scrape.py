import errno
import re
import sqlite3
import subprocess
from contextlib import closing
from datetime import UTC, datetime

import httpx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from prometheus_client.parser import text_string_to_metric_families

from monitor.daemon.daemon import Daemon
from monitor.metrics.exposition import family, label
from monitor.metrics.instruments import Instruments
from monitor.metrics.scrape import scrape
from monitor.store import forecasts as tables
from monitor.store.database import connect, transaction
from monitor.store.events import events
from tests.conftest import ROOT
from tests.monitor.web.scene import ODD, columns, settings, write_months, write_settings
from tests.prometheus import installed, wait_for


class Scrape:
    def __init__(self, folder, instruments=None):
        self.text = scrape(folder / "state.db", instruments or Instruments()).decode()
        self.samples = [s for f in text_string_to_metric_families(self.text) for s in f.samples]

    def values(self, name, **labels):
        return [
            sample.value
            for sample in self.samples
            if sample.name == f"regimewatch_{name}" and labels.items() <= sample.labels.items()
        ]


def test_promtool_finds_no_fault(scene):
    command = [installed("promtool"), "check", "metrics"]
    done = subprocess.run(command, input=Scrape(scene).text.encode(), capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


def test_no_label_set_comes_twice(scene):
    keys = [(s.name, frozenset(s.labels.items())) for s in Scrape(scene).samples]
    assert len(keys) == len(set(keys))


def test_a_series_gives_its_transformed_value_and_regime(scene):
    found, prices = Scrape(scene), columns()["prices"]
    rate = 100 * ((prices[-1] / prices[-2]) ** 12 - 1)
    assert found.values("series_value", series="prices") == [pytest.approx(rate)]
    assert found.values("series_value", series=ODD) == [pytest.approx(columns()[ODD][-1])]
    december = datetime(2024, 12, 1, tzinfo=UTC).timestamp()
    assert found.values("series_period_timestamp_seconds", series="prices") == [december]
    assert found.values("series_regime", series="prices") == [1]
    assert found.values("series_regime", series="calm") == [0]
    assert found.values("series_regime_mean", series="prices") == [pytest.approx(5, abs=0.5)]
    assert found.values("series_info", series="prices", monitor="inflation", transform="mom") == [1]
    assert 0 <= found.values("detector_score_ratio", series="calm", detector="level")[0] < 1


def test_what_is_unknown_is_absent_rather_than_zero(scene):
    found = Scrape(scene)
    assert found.values("series_warming_up", series="short") == [1]
    assert found.values("series_stale", series="short") == [1]
    assert found.values("series_regime_mean", series="short") == []
    assert found.values("series_value", series="count") != []
    assert found.values("series_period_timestamp_seconds", series="count") == []
    assert found.values("series_failing", series="unfit/count") == [1]
    assert found.values("feed_last_success_timestamp_seconds", feed="broken") == []


def test_only_open_events_are_labelled_and_they_carry_the_monitor_s_labels(scene):
    found = Scrape(scene)
    shift = {"series": "prices", "kind": "level", "status": "confirmed", "team": "economy"}
    assert found.values("event_open", direction="up", **shift) == [1]
    assert found.values("event_before", **shift) == [pytest.approx(2, abs=0.3)]
    assert found.values("event_after", **shift) == [pytest.approx(5, abs=0.5)]
    march = datetime(2024, 3, 1, tzinfo=UTC).timestamp()
    assert found.values("event_onset_timestamp_seconds", **shift) == [march]
    assert found.values("event_open", series="moved") == []
    assert found.values("event_open", series="broken", kind="feed") == [1]
    with closing(connect(scene / "state.db")) as conn:
        assert sum(found.values("events")) == len(events(conn))


def test_the_first_and_last_step_of_a_forecast(scene):
    found = Scrape(scene)
    with closing(connect(scene / "state.db")) as conn:
        forecast = tables.latest(conn)["prices"]
    for name in ("value", "lo95", "hi95"):
        ends = forecast.path[[0, -1], tables.PATH_COLUMNS.index(name)]
        assert found.values(f"forecast_{name}", series="prices") == pytest.approx(ends)
    assert len(found.values("forecast_value", horizon="12")) == 1
    assert found.values("forecast_outside_band") == [1]
    assert found.values("forecast_rmse") == [pytest.approx(forecast.rmse)]
    assert found.values("forecast_coverage_ratio", level="95") == [
        pytest.approx(forecast.coverage95)
    ]


def test_acknowledgements_and_mutes_show(own_scene, invoke):
    assert Scrape(own_scene).values("event_acknowledged", series="prices", kind="level") == [0]
    with closing(connect(own_scene / "state.db")) as conn:
        (shift,) = [s.event for s in events(conn, series="prices") if s.event.kind == "level"]
    assert invoke("ack", own_scene / "config.yaml", shift.id).returncode == 0
    assert invoke("mute", own_scene / "config.yaml", "plain", "--for", "1h").returncode == 0
    found = Scrape(own_scene)
    assert found.values("event_acknowledged", series="prices", kind="level") == [1]
    assert found.values("monitor_muted", monitor="plain") == [1]
    assert found.values("monitor_muted", monitor="inflation") == [0]


def test_a_removed_series_is_absent_from_the_next_scrape(own_scene, hook):
    content = settings(hook)
    with Daemon(write_settings(own_scene, content)) as daemon:
        assert 'series="prices"' in Scrape(own_scene).text
        del content["monitors"]["inflation"], content["monitors"]["waiting"]
        del content["feeds"]["broken"], content["notify"]
        daemon.reload(write_settings(own_scene, content))
        text = Scrape(own_scene, daemon.instruments).text
    assert not re.search('"(prices|inflation|broken|hook)"', text)
    assert 'series="calm"' in text


def test_a_feed_s_health_is_one_series_without_the_error_s_text(own_scene, hook):
    with Daemon(write_settings(own_scene, settings(hook))) as daemon:
        seen = [Scrape(own_scene)]
        (own_scene / "data.csv").unlink()
        daemon.poll("data")
        seen.append(Scrape(own_scene))
        write_months(own_scene / "data.csv", columns(), 180)
        daemon.poll("data")
        seen.append(Scrape(own_scene, daemon.instruments))
    assert [found.values("feed_up", feed="data") for found in seen] == [[1], [0], [1]]
    assert "data.csv" not in seen[1].text
    assert seen[2].values("feed_poll_failures_total", feed="data") == [1]
    assert seen[2].values("job_duration_seconds_count", task="poll") == [2]


def test_a_scrape_shows_every_change_since_the_last(own_scene):
    assert Scrape(own_scene).values("series_value", series="calm") != [7]
    with closing(connect(own_scene / "state.db")) as conn:
        conn.execute("UPDATE watches SET value = 7 WHERE name = 'calm'")
        assert Scrape(own_scene).values("series_value", series="calm") == [7]
        conn.execute("UPDATE forecast_state SET path = zeroblob(length(path))")
        assert Scrape(own_scene).values("forecast_value", series="prices") == [0, 0]


def test_an_infinite_value_breaks_nothing(own_scene):
    with closing(connect(own_scene / "state.db")) as conn:
        conn.execute("UPDATE watches SET sd = 1e999 WHERE name = 'calm'")
    assert Scrape(own_scene).values("series_regime_stddev", series="calm") == [float("inf")]


def test_a_corrupt_database_is_reported_by_the_scrape(tmp_path, caplog):
    (tmp_path / "state.db").write_bytes(b"not a database" * 100)
    found = Scrape(tmp_path)
    assert found.values("storage_readable") == [0]
    assert found.values("storage_errors_total", cause="corrupt") == [1]
    assert "state.db" in caplog.text


def test_the_process_s_own_troubles_are_counted(scene):
    instruments = Instruments()
    with pytest.raises(KeyError), instruments.timed("detect"):
        raise KeyError
    instruments.reloaded(ok=False)
    instruments.storage_failed(OSError(errno.ENOSPC, "full"))
    instruments.storage_failed(sqlite3.OperationalError())
    instruments.problem = lambda: "stuck"
    found = Scrape(scene, instruments)
    assert found.values("job_failures_total", task="detect") == [1]
    assert found.values("job_failures_total", task="poll") == [0]
    assert found.values("storage_errors_total", cause="full") == [1]
    assert found.values("storage_errors_total", cause="other") == [1]
    for gauge in ("healthy", "storage_writable", "config_last_reload_successful"):
        assert found.values(gauge) == [0]
    instruments.storage_worked()
    assert Scrape(scene, instruments).values("storage_writable") == [1]


@given(st.text(st.sampled_from('ab"\\n\n{},= #é'), min_size=1))
def test_any_name_survives_as_a_label(name):
    (parsed,) = text_string_to_metric_families(family("x", "x", [label("series", name)], [1]))
    assert [sample.labels for sample in parsed.samples] == [{"series": name}]


def test_the_manual_lists_every_metric_with_its_type_and_labels(own_scene):
    manual = (ROOT / "docs" / "metrics.md").read_text()
    rows = re.findall(r"^\| `(\w+)(.*?)` \|", manual, re.MULTILINE)
    kinds = {name: "counter" if name.endswith("_total") else "gauge" for name, _ in rows}
    kinds["job_duration_seconds"] = "histogram"
    documented = {name: (kinds[name], set(re.findall(r"\w+", labels))) for name, labels in rows}
    documented |= {name: documented["event_open"] for name, said in rows if "..." in said}
    found = Scrape(own_scene)
    served = {
        name: (kind, set())
        for name, kind in re.findall(r"# TYPE regimewatch_(\w+) (\w+)", found.text)
    }
    for sample in found.samples:
        if name := sample.name.partition("regimewatch_")[2]:
            own = served.get(name) or served[name.rpartition("_")[0]]
            own[1].update(sample.labels.keys() - {"le", "team", "station", "check"})
    assert documented == served


def test_the_present_level_and_pressure(own_scene):
    found, names = Scrape(own_scene), ("level", "level_lo80", "level_hi80", "pressure")
    (level,), (low,), (high,), (pressure,) = (
        found.values(f"series_{name}", series="moved") for name in names
    )
    assert 7 < low < level < high < 9
    assert 0 < abs(pressure) < 1
    assert found.values("series_slope", series="moved") == [0]
    assert found.values("series_level", series="short") == []


def test_a_warning_of_an_end_is_no_open_event(own_scene):
    assert Scrape(own_scene).values("event_open", series="stirring") == [1]
    with closing(connect(own_scene / "state.db")) as conn, transaction(conn):
        conn.execute("UPDATE events SET ends = 'earlier' WHERE series = 'stirring'")
    assert Scrape(own_scene).values("event_open", series="stirring") == []


def test_only_events_and_health_can_be_served(own_scene, hook):
    config = write_settings(own_scene, settings(hook) | {"metrics": "events"})
    with Daemon(config) as daemon:
        daemon.start()
        text = wait_for(lambda: httpx.get(f"{daemon.url}/metrics", trust_env=False).text)
    samples = [s for family in text_string_to_metric_families(text) for s in family.samples]
    per_series = {s.name for s in samples if "series" in s.labels and "_event_" not in s.name}
    assert per_series <= {"regimewatch_series_info", "regimewatch_series_failing"}
    assert not [s for s in samples if s.labels.get("series") == "calm"]
    needed = re.findall(r"regimewatch_\w+", (ROOT / "deploy/prometheus/rules.yml").read_text())
    assert set(needed) <= set(re.findall(r"# TYPE (\w+)", text))
