"""The PromQL guide against a real Prometheus with planted faults: `python -m benchmarks.promql`.

The daemon loads six weeks, polls every three hours through a seventh in which the faults begin, and
what it announces is counted. Needs `prometheus` and `promtool`.
"""

import argparse
import logging
import re
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import yaml

from benchmarks.scenarios import DAY, FIVE_MINUTES, HEALTHY_METRICS, sawtooth, traffic
from monitor.config.load import load_config
from monitor.daemon.daemon import Daemon
from monitor.store.database import reading
from monitor.store.events import events
from tests.prometheus import running_prometheus

GUIDE = Path(__file__).parent.parent / "docs" / "promql.md"
FAULTS = {"outage": "checkout", "drop": "search", "leak": "cache"}
COUNTER, GAUGE = "http_requests_total", "process_resident_memory_bytes"
# The first period of Monday, 8 January 2024 in the guide's zone. No holiday follows soon.
START = FIVE_MINUTES.period_at(1_704_668_400)
# The scenarios keep UTC.
_A_MONDAY = 4 * DAY
_POLL_EVERY = 36
_OUTAGE_PERIODS = 9
_LEAK_MB_A_DAY = 100


def planted(seed, days):
    """Values by metric and job. The faults begin in the last five days."""
    rng = np.random.default_rng(seed)

    def draw(make):
        periods, values = make(rng, days + 7)
        return values[(_A_MONDAY - periods[0]) % (7 * DAY) :][: days * DAY]

    rows = np.arange(days * DAY)
    outage, drop, leak = (days - 5) * DAY + rng.integers(2 * DAY, size=3)
    is_out = (rows >= outage) & (rows < outage + _OUTAGE_PERIODS)
    rates = {make.__name__: draw(make) for make in HEALTHY_METRICS.values() if make is not sawtooth}
    rates[FAULTS["outage"]] = draw(traffic) * np.where(is_out, 0.1, 1)
    rates[FAULTS["drop"]] = draw(traffic) * np.where(rows >= drop, 0.7, 1)
    leaking = draw(sawtooth) + _LEAK_MB_A_DAY * np.maximum(rows - leak, 0) / DAY
    return {COUNTER: rates, GAUGE: {"sawtooth": draw(sawtooth), FAULTS["leak"]: leaking}}


def backfill(folder, metrics):
    """Write Prometheus's blocks, with two samples in each five minutes."""
    lines = []
    for metric, jobs in metrics.items():
        for job, values in jobs.items():
            twice = np.repeat(values, 2)
            samples = 150 * twice.cumsum() if metric == COUNTER else 1e6 * twice
            times = FIVE_MINUTES.timestamp(START) + 150 * (np.arange(len(twice)) - 1)
            pairs = zip(samples.tolist(), times.tolist(), strict=True)
            lines += [f'{metric}{{job="{job}"}} {sample:.3f} {time}' for sample, time in pairs]
    (folder / "metrics.txt").write_text("\n".join([*lines, "# EOF", ""]))
    command = ["promtool", "tsdb", "create-blocks-from", "openmetrics"]
    options = ["--max-block-duration=2000h", "metrics.txt", "prometheus-data"]
    subprocess.run([*command, *options], cwd=folder, check=True, capture_output=True)


def write_config(folder, url):
    """The guide's configuration for this Prometheus, with no receiver and no server."""
    (text,) = re.findall(r"```yaml\n(.*?)```", GUIDE.read_text(encoding="utf-8"), re.DOTALL)
    settings = yaml.safe_load(text.replace("http://127.0.0.1:9090", url))
    path = folder / "promql.yaml"
    path.write_text(yaml.safe_dump(settings | {"notify": [], "listen": "off", "workers": 1}))
    return path


def follow(folder, seed):
    """Each announcement, and how many events the healthy series had in all."""
    backfill(folder, planted(seed, 49))
    heard, now = [], 0.0
    with running_prometheus(folder) as prometheus:
        config = load_config(write_config(folder, prometheus.url))
        with Daemon(config, lambda: now, heard.append) as daemon:
            for period in range(42 * DAY - 1, 49 * DAY, _POLL_EVERY):
                now = FIVE_MINUTES.timestamp(START + period)
                for feed in config.feeds:
                    daemon.poll(feed)
    with reading(config.database) as conn:
        stored = [one.event for one in events(conn)]
    return [one.event for one in heard], [e for e in stored if e.series not in FAULTS.values()]


def main():
    logging.disable(logging.WARNING)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(11, 16))
    for seed in parser.parse_args().seeds:
        with tempfile.TemporaryDirectory() as folder:
            heard, others = follow(Path(folder), seed)
        for fault, job in FAULTS.items():
            own = [e for e in heard if e.series == job and e.status != "warning"]
            told = [f"{'end' if e.ends else e.status} {e.kind} {e.direction}" for e in own]
            print(f"seed {seed}, {fault}: {', '.join(told) or 'nothing'}")
        counts = Counter(f"{event.series} {event.status}" for event in others)
        print(f"seed {seed}, five healthy series in 49 days: {dict(counts)}", flush=True)


if __name__ == "__main__":
    main()
