"""The PromQL guide, followed as written against Prometheus."""

import json
import re
import shlex
import time
from functools import partial

from benchmarks import promql
from benchmarks.promql import COUNTER, FAULTS, START
from benchmarks.scenarios import DAY, FIVE_MINUTES
from monitor.daemon import daemon
from tests.prometheus import installed, running_prometheus

DAYS = 21


def test_each_planted_fault_is_one_alert(invoke, tmp_path, monkeypatch):
    installed("promtool")
    metrics = promql.planted(seed=0, days=DAYS)
    metrics[COUNTER] = {job: metrics[COUNTER][job] for job in (FAULTS["outage"], FAULTS["drop"])}
    promql.backfill(tmp_path, metrics)
    behind, clock = time.time() - FIVE_MINUTES.timestamp(START + DAYS * DAY - 1), time.time
    monkeypatch.setattr(time, "time", lambda: clock() - behind)
    monkeypatch.setattr(daemon, "Daemon", partial(daemon.Daemon, clock=time.time))
    monkeypatch.chdir(tmp_path)
    with running_prometheus(tmp_path) as prometheus:
        config = promql.write_config(tmp_path, prometheus.url)
        for line in re.findall(r"^regimewatch (.*)", promql.GUIDE.read_text(), re.MULTILINE):
            done = invoke(*shlex.split(line), *["--once"] * line.startswith("run"))
            assert done.returncode == 0, (line, done.stderr)

    assert re.search(rf"^{FAULTS['leak']} +.*rising", done.stdout, re.MULTILINE)
    events = map(json.loads, invoke("events", config, "--json").stdout.splitlines())
    # The first weeks teach the weekly cycle.
    recent = FIVE_MINUTES.format(START + (DAYS - 6) * DAY)
    confirmed = [e for e in events if e["status"] == "confirmed" and e["detected"] > recent]
    assert sorted((e["series"], e["direction"], bool(e["ends"])) for e in confirmed) == [
        (FAULTS["leak"], "up", False),
        (FAULTS["outage"], "down", False),
        (FAULTS["outage"], "up", True),
        (FAULTS["drop"], "down", False),
    ]
