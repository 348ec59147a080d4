"""What holds only when a feed and the daemon work together."""

import logging
from contextlib import closing

import pytest

from monitor.config.load import load_config
from monitor.daemon.daemon import Daemon
from monitor.store.database import connect
from monitor.store.observations import catalogue, load
from tests.feeds.sources.conftest import KEY, Answer, timestamp
from tests.feeds.sources.test_fred import Fred


@pytest.fixture
def daemon(server, tmp_path):
    (tmp_path / "c.yaml").write_text(
        f"""
        listen: off
        feeds:
          us: {{type: fred, series: CPI, key: "{KEY}", base_url: "{server.url}", alert_after: 1}}
        monitors:
          cpi: {{feed: us, forecast: false}}
        """
    )
    with Daemon(load_config(tmp_path / "c.yaml"), clock=lambda: timestamp("2025-01-20")) as daemon:
        yield daemon


def stored(daemon):
    with closing(connect(daemon.config.database)) as conn:
        return load(conn, catalogue(conn, "us")["CPI"]).values


def test_bad_replies_delete_nothing_and_leave_no_key_behind(server, daemon, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    server.serve(Fred())
    assert daemon.poll("us")
    echo = Answer({"error_message": f"api_key {KEY} is not registered"}, 400)
    for answer in (echo, "", {"count": 0, "observations": []}, '{"observations": [{"date'):
        server.serve(answer)
        assert not daemon.poll("us")
        assert len(stored(daemon)) == 300
    written = b"".join(path.read_bytes() for path in tmp_path.glob("*.db*"))
    assert b"api_key *** is not registered" in written
    assert KEY[-10:].encode() not in written + caplog.text.encode()


def test_a_rebase_leaves_no_splice_in_the_store(server, daemon):
    fred = Fred()
    server.serve(fred)
    daemon.poll("us")
    fred.values /= 2
    daemon.poll("us")
    assert stored(daemon) == pytest.approx(fred.values, abs=1e-3)
