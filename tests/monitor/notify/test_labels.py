"""A source's labels, from a Prometheus reply to events, routing and the metrics."""

import json
import subprocess

from monitor.metrics.instruments import Instruments
from monitor.metrics.scrape import scrape
from monitor.model.labels import event_labels
from tests.feeds.sources.conftest import Mock
from tests.monitor.daemon.site import at
from tests.prometheus import installed

LABELS = {"pod": "a", "team": 'we"b', "status": "500", "k8s.zone": "x", "alertname": "y"}


def test_the_monitors_labels_keep_their_names_and_nothing_is_lost():
    assert event_labels({"a": "1", "b": "2", "severity": "3"}, {"a": "0", "b": "2"}) == {
        "a": "0",
        "b": "2",
        "exported_a": "1",
        "exported_severity": "3",
    }


def test_labels_reach_events_routing_and_metrics(site, hook, other_hook, invoke):
    site.now = at("2025-01-20")
    values = [[site.now - 300 * step, str(step % 3)] for step in range(9, -1, -1)]
    results = [{"metric": m, "values": values} for m in (LABELS, {"pod": "b"})]
    with Mock() as server:
        server.serve({"status": "success", "data": {"result": results}})
        feed = {"type": "prometheus", "base_url": server.url, "query": "q", "name_labels": "pod"}
        site.configure(
            feeds={"f": feed | {"history": "1h", "stale_after": "1h"}},
            monitor={"labels": {"desk": "ops"}},
            notify=[
                {"type": "webhook", "url": hook.url, "match": {"labels": {"status": "5*"}}},
                {"type": "webhook", "url": other_hook.url, "match": {"labels": {"pod": "b"}}},
            ],
        )
        site.once()
        site.now += 2 * 3600  # Both series go stale.
        site.once()
        server.shutdown()
    assert [request.json["labels"] for request in hook.taken] == [LABELS | {"desk": "ops"}]
    assert [request.json["series"] for request in other_hook.taken] == ["b"]
    events = map(json.loads, invoke("events", site.path, "--json").stdout.splitlines())
    assert {event["series"]: event["labels"] for event in events} == {
        "a": LABELS,
        "b": {"pod": "b"},
    }

    text = scrape(site.database, Instruments())
    subprocess.run([installed("promtool"), "check", "metrics"], input=text, check=True)
    lines = {line.partition('{series="a"')[0]: line for line in text.decode().splitlines()}
    assert 'k8s_zone="x"' in lines["regimewatch_series_info"]
    for label in (r'team="we\"b"', 'desk="ops"', ',status="warning"', 'exported_status="500"'):
        assert label in lines["regimewatch_event_open"]
