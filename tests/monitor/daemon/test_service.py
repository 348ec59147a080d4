"""The daemon as an operator runs it."""

import json
import os
import signal
import socket
import tempfile
import threading
from queue import SimpleQueue

import pytest

from feeds.errors import InputError
from tests.monitor.daemon.site import metrics, noise
from tests.prometheus import free_port, running_prometheus, wait_for

QUIET = {"false_alarm_every": "1000y"}
OFTEN = {"every": "0.1s"}


@pytest.fixture
def systemd():
    """A stand-in for systemd's socket: its environment, and a wait for one of its messages."""
    with (
        tempfile.TemporaryDirectory() as folder,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel,
    ):
        channel.bind(f"{folder}/notify")
        fields = SimpleQueue()

        def listen():
            while message := channel.recv(1000):
                fields.put(message.decode().split("\n")[0])

        def expect(field):
            wait_for(lambda: field in (fields.get() for _ in range(fields.qsize())))

        listener = threading.Thread(target=listen, daemon=True)
        listener.start()
        yield {"NOTIFY_SOCKET": f"{folder}/notify", "WATCHDOG_USEC": "60000000"}, expect
        channel.shutdown(socket.SHUT_RD)
        listener.join()


def test_a_day_in_the_life_of_the_service(site, hook, systemd, invoke):
    variables, expect = systemd
    address = f"127.0.0.1:{free_port()}"
    url, values = f"http://{address}", noise(230, at80=6, at220=6)
    environment = os.environ | variables | {"RW_HOOK": f"{hook.url}/s3cr3t-path"}
    site.path.write_text(
        f"database: state.db\nlisten: {address}\nlog_format: json\n"
        "feeds: {f: {type: file, path: data.csv, every: 0.1s}}\n"
        "monitors: {m: {feed: f, false_alarm_every: 1000y}}\n"
        'notify: [{type: webhook, url: "${RW_HOOK}"}]\n'
    )
    good = site.path.read_text()
    site.publish(x=values[:220], y=noise(220, 1))
    with site.process(env=environment) as process:
        expect("READY=1")
        wait_for(lambda: len(site.events()) == 1)
        expect("WATCHDOG=1")

        site.publish(x=values, y=noise(230, 1))
        hook.wait_for(2)
        _, event = site.events()
        assert hook.keys == [f"{event.id}:warning", f"{event.id}:confirmed"]
        with running_prometheus(site.folder, [address]) as prometheus:
            (found,) = prometheus.wait_for('regimewatch_event_open{status="confirmed"} > 0')
        assert (found["metric"]["series"], found["metric"]["direction"]) == ("x", "up")
        wait_for(lambda: site.sql("SELECT 1 FROM forecasts"))

        assert len(invoke("status", site.path, "--json").stdout.splitlines()) == 2
        assert invoke("backup", site.path, site.folder / "copy.db").returncode == 0
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("RW_HOOK", hook.url)
            second = invoke("run", site.path, "--once")
        assert second.returncode == 1
        assert f"in use by another daemon (process {process.pid})" in second.stderr

        for text, succeeds in (("feed: f, serie: x", 0), ("feed: f, series: x", 1)):
            site.path.write_text(good.replace("feed: f", text))
            process.send_signal(signal.SIGHUP)
            expect("RELOADING=1")
            expect("READY=1")
            scraped = metrics(url)
            assert scraped["config_last_reload_successful",] == succeeds
            assert (("series_value", "y") in scraped) != succeeds

        process.terminate()
        expect("STOPPING=1")
        assert process.wait(30) == 0
    assert len(hook.keys) == 2
    assert "s3cr3t" not in site.log.read_text()
    lines = [json.loads(line) for line in site.log.read_text().splitlines()]
    assert [line["event"]["id"] for line in lines if "event" in line] == [event.id] * 2
    assert any("did you mean 'series'" in line["message"] for line in lines)
    assert lines[-1]["message"] == "stopped"


def test_a_removed_feed_vanishes_and_feed_health_is_one_series(site):
    feeds = {"f": site.feed("data.csv", **OFTEN), "g": site.feed("other.csv", **OFTEN)}
    monitors = {name: site.monitor(name) for name in feeds}
    site.configure(feeds=feeds, monitors=monitors, listen="127.0.0.1:0")
    site.publish(x=noise(50))
    site.publish("other.csv", y=noise(50))

    def health():
        return {key[1:]: up for key, up in metrics(daemon.url).items() if key[0] == "feed_up"}

    with site.daemon() as daemon:
        daemon.start()
        wait_for(lambda: health() == {("f",): 1, ("g",): 1})
        daemon.reload(site.configure(feed=OFTEN, listen="127.0.0.1:0"))
        assert not any({"y", "g"} & set(key) for key in metrics(daemon.url))
        (site.folder / "data.csv").unlink()
        wait_for(lambda: health() == {("f",): 0})
        site.publish(x=noise(50))
        wait_for(lambda: health() == {("f",): 1})
    assert site.sql("SELECT count(*) FROM observations") == [(100,)]


def test_a_reload_recomputes_a_changed_monitor_without_waiting_for_a_poll(site):
    site.configure(feed={"cron": "@yearly"}, monitor=QUIET)
    site.publish(x=noise(200, at100=6))
    with site.daemon() as daemon:
        daemon.start()
        wait_for(site.events)
        daemon.reload(site.configure(feed={"cron": "@yearly"}, monitor={"from": "2010", **QUIET}))
        wait_for(lambda: site.watches()["x"].observations == 80)
    assert (site.events(), site.told()) == ([], [])
    assert site.sql("SELECT polls FROM feeds") == [(1,)]


def test_a_reload_that_cannot_be_carried_out_changes_nothing(site):
    before = site.configure(listen="127.0.0.1:0")
    site.publish(x=noise(50))
    with site.daemon() as daemon, socket.create_server(("127.0.0.1", 0)) as taken:
        daemon.start()
        wait_for(site.watches)
        other = {"n": site.monitor("f")}
        with pytest.raises(OSError, match="in use"):
            daemon.reload(
                site.configure(monitors=other, listen=f"127.0.0.1:{taken.getsockname()[1]}")
            )
        with pytest.raises(InputError, match="needs a restart"):
            daemon.reload(site.configure(monitors=other, database="other.db"))
        assert daemon.config == before
        assert metrics(daemon.url)["monitor_failing", "m"] == 0
