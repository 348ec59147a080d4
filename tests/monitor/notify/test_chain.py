"""From a shift in a file to the far end, through the whole daemon."""

import io

import httpx
import numpy as np
import pytest
import yaml
from matplotlib.image import imread

from feeds.periods import MONTHLY
from monitor.config.load import load_config
from monitor.daemon.daemon import Daemon
from monitor.notify.chart import event_chart
from tests.conftest import ROOT
from tests.monitor.notify.parts import DAY, Clock, heard, notice, running_alertmanager
from tests.prometheus import free_port, running_prometheus, wait_for

CALM, SHIFTED = 150, 174


@pytest.fixture
def publish(tmp_path):
    """Writes so many months of two series that step up together after the calm ones."""
    values = np.random.default_rng(1).normal(2, 0.3, (SHIFTED, 2))
    values[CALM:] += 2
    rows = [f"{MONTHLY.format(300 + n)},{a:.3f},{b:.3f}\n" for n, (a, b) in enumerate(values)]

    def write(months):
        (tmp_path / "next.csv").write_text("month,cpi,wages\n" + "".join(rows[:months]))
        (tmp_path / "next.csv").rename(tmp_path / "prices.csv")

    write(CALM)
    return write


def configured(folder, receiver, **monitor):
    usual = {"feed": "f", "transform": "none", "forecast": False, "labels": {"team": "prices"}}
    settings = {
        "listen": "127.0.0.1:0",
        "feeds": {
            "f": {"type": "file", "path": "prices.csv", "every": "0.2s", "stale_after": "off"}
        },
        "monitors": {"us": usual | (monitor or {"series": "cpi"})},
        "notify": [receiver],
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(settings))
    return load_config(folder / "config.yaml")


def test_a_shift_reaches_alertmanagers_receiver_both_ways(tmp_path, publish, hook, invoke):
    def confirmed(status):
        """By whether they came directly: only those know the event's id."""
        alerts = [a for a in heard(hook, status) if a["labels"].get("status") == "confirmed"]
        ways = {"event_id" in alert["labels"]: alert for alert in alerts}
        return len(ways) == 2 and ways

    port = free_port()
    config = configured(tmp_path, {"type": "alertmanager", "url": f"http://127.0.0.1:{port}"})
    rules = [ROOT / "deploy/prometheus/rules.yml"]
    with running_alertmanager(tmp_path, port, hook) as in_force, Daemon(config) as daemon:
        assert daemon.poll("f")
        daemon.start()
        target = daemon.url.removeprefix("http://")
        with running_prometheus(tmp_path, [target], rules, f"127.0.0.1:{port}") as prometheus:
            prometheus.wait_for("regimewatch_series_value")
            assert not hook.tried
            publish(SHIFTED)
            ways = wait_for(lambda: confirmed("firing"))
            expected = {"alertname": "RegimeShift", "series": "cpi", "direction": "up"}
            for alert in ways.values():
                assert alert["labels"].items() >= (expected | {"team": "prices"}).items()
            assert ways[True]["generatorURL"].startswith(f"{daemon.url}/series?name=cpi&event=")

            assert invoke("ack", config.path, ways[True]["labels"]["event_id"]).returncode == 0
            wait_for(lambda: not any("event_id" in alert["labels"] for alert in in_force()))
            wait_for(lambda: not prometheus.query("regimewatch:event_unattended"))


def test_the_metrics_show_a_receiver_that_is_down_for_a_day(tmp_path, publish, hook):
    def metric(name):
        page = httpx.get(f"{daemon.url}/metrics", trust_env=False).text
        return float(page.split(f'regimewatch_{name}{{receiver="webhook"}} ')[1].split()[0])

    hook.answer, clock = 503, Clock()
    with Daemon(configured(tmp_path, {"type": "webhook", "url": hook.url}), clock) as daemon:
        assert daemon.poll("f")
        daemon.start()
        publish(SHIFTED)
        wait_for(lambda: metric("receiver_up") == 0)
        clock.offset += DAY
        assert metric("outbox_pending") == 2
        assert clock() - metric("outbox_oldest_timestamp_seconds") > DAY
        hook.answer = 200
        wait_for(lambda: metric("outbox_pending") == 0)
        assert (metric("receiver_up"), metric("notifications_sent_total")) == (1, 2)
    assert [request.json["status"] for request in hook.taken] == ["warning", "confirmed"]
    assert len({request.json["id"] for request in hook.taken}) == 1


@pytest.mark.parametrize("monitor", [{"series": "cpi"}, {"joint": True}])
def test_the_mail_has_the_chart(tmp_path, publish, box, monitor):
    mail = {"type": "email", "host": "127.0.0.1", "port": box.port, "from": "a@x.org"}
    config = configured(tmp_path, mail | {"to": "b@x.org"}, **monitor)
    with Daemon(config) as daemon:
        assert daemon.run_once()
        assert not box.messages
        publish(SHIFTED)
        assert daemon.run_once()
    (message,) = box.messages
    assert message["Subject"].startswith("[regimewatch] Confirmed: ")
    (chart,) = message.iter_attachments()
    assert imread(io.BytesIO(chart.get_content())).shape[1] >= 800
    assert event_chart(config.database, notice("gone", series="no longer watched")) is None
