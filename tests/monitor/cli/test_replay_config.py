from datetime import UTC, datetime

import pytest

from monitor.config.load import load_config
from monitor.daemon.daemon import Daemon
from monitor.daemon.stored_replay import of_config
from tests.feeds.sources.conftest import Mock
from tests.monitor.cli.test_replay import KEYS, confirmed, noise, records, shifted, write

CONFIG = """
listen: off
feeds:
  prices: {type: file, path: a.csv, stale_after: off}
monitors:
  watch: {feed: prices, false_alarm_every: 500y, forecast: false}
"""


def at(day):
    return datetime.fromisoformat(day).replace(tzinfo=UTC).timestamp()


def poll(config, day):
    with Daemon(load_config(config), clock=lambda: at(day)) as daemon:
        assert daemon.poll("prices")


@pytest.fixture
def config(tmp_path):
    write(tmp_path / "a.csv", calm=noise(1), rising=shifted(2))
    (tmp_path / "c.yaml").write_text(CONFIG)
    return tmp_path / "c.yaml"


def test_it_shows_what_the_daemon_then_stores_and_leaves_no_trace(invoke, config):
    before = records(invoke("replay", config, "--json"))
    assert sorted(path.name for path in config.parent.iterdir()) == ["a.csv", "c.yaml"]
    poll(config, "2015-01-15")
    stored = records(invoke("events", config, "--json"))
    assert [{key: r[key] for key in [*KEYS, "monitor"]} for r in stored] == before != []
    assert records(invoke("replay", config, "--json")) == before


def test_as_of_sees_a_value_before_its_revision(invoke, config):
    values = shifted(2)
    for day, last in (("2015-01-15", 3.8), ("2015-02-15", 3.7)):
        write(config.parent / "a.csv", rising=[*values[:-1], last])
        poll(config, day)
    for day, last in (("2015-01-15", 3.8), ("2015-02-14", 3.8), ("2015-02-15", 3.7)):
        (subject,) = of_config(load_config(config), at(day)).subjects
        assert subject.columns[0].values.tolist() == [*values[:-1], last]


def test_as_of_shows_a_shift_that_was_later_revised_away(invoke, config):
    poll(config, "2015-01-15T12:00")
    write(config.parent / "a.csv", calm=noise(1), rising=noise(2))
    poll(config, "2015-02-15")
    for moment in ("2015-01-15", "2015-01", "2015-01-15T13:00+01:00"):
        done = invoke("replay", config, "--json", "--as-of", moment)
        assert confirmed(done) == [("rising", "2010-01")]
    assert confirmed(invoke("replay", config, "--json")) == []
    early = invoke("replay", config, "--as-of", "2015-01-15T11:59Z")
    assert (early.returncode, "nothing had arrived by --as-of" in early.stderr) == (2, True)


def test_as_of_uses_the_publishers_vintages(config, real_data, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Mock() as server:
        fred = real_data / "wire/fred"
        server.serve(fred / "observations_GDP_all_vintages.json", {"seriess": [{}]})
        feed = f"type: fred, series: GDP, key: abcdef, vintages: true, base_url: '{server.url}'"
        config.write_text(CONFIG.replace("type: file, path: a.csv", feed))
        (subject,) = of_config(load_config(config), at("2024-11-01")).subjects
        server.shutdown()
    assert subject.columns[0].values[-1] == 29349.924


def test_options_are_laid_over_the_monitors(invoke, config):
    for name in ("watch", "ris*"):
        assert confirmed(invoke("replay", config, "--json", "--series", name))
    for options in (["--direction", "down"], ["--to", "2009"], ["--series", "calm"]):
        assert not confirmed(invoke("replay", config, "--json", *options))
    for options in (["--joint"], ["--series", "nosuch"], ["--decimal", "comma"]):
        assert invoke("replay", config, *options).returncode == 2


def test_a_new_or_broken_monitor_does_not_stop_the_stored_ones(invoke, config):
    poll(config, "2015-01-15")
    write(config.parent / "b.csv", rising=shifted(3))
    feeds = "  new: {type: file, path: b.csv}\n  gone: {type: file, path: c.csv}\nmonitors:"
    monitors = "  b: {feed: new}\n  c: {feed: gone}\n  d: {feed: prices, series: nosuch}\n"
    config.write_text(CONFIG.replace("monitors:", feeds) + monitors)
    done = invoke("replay", config, "--json")
    assert {("rising", "2010-01"), ("b/rising", "2010-01")} <= set(confirmed(done))
    assert "Skipped: feed gone" in done.stderr
    assert "Skipped: monitor d" in done.stderr
