"""How long /metrics takes with many series, at rest and while the daemon is detecting.

    python -m benchmarks.scrape [--series 10000] [--metrics events]

The real daemon runs in a process of its own, and every series has a forecast.
"""

import argparse
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import httpx
import numpy as np
import psutil

from feeds.periods import MONTHLY
from monitor.store.database import connect

CONFIG = """
listen: 127.0.0.1:{port}
log_level: error
metrics: {metrics}
feeds:
  network: {{type: file, path: network.csv, every: 1s, stale_after: "off"}}
monitors:
  stations: {{feed: network, transform: none, forecast: {{model: random-walk}}}}
"""
PAUSE_SECONDS = 0.2


def publish(folder, values):
    """Replace the feed's file with these months."""
    header = ",".join(["date", *(f"STATION{n:06}" for n in range(values.shape[1]))])
    rows = (
        ",".join([MONTHLY.format(month), *map(str, row)])
        for month, row in enumerate(values.round(2).tolist())
    )
    (folder / "next.csv").write_text("\n".join([header, *rows, ""]))
    (folder / "next.csv").replace(folder / "network.csv")


def count(folder, source):
    with closing(connect(folder / "regimewatch.db")) as conn:
        return conn.execute(f"SELECT count(*) FROM {source}").fetchone()[0]


def timed(client, path):
    """Seconds until the last byte of the compressed reply, as Prometheus asks for it."""
    started = time.perf_counter()
    with client.stream("GET", path) as reply:
        for _ in reply.raise_for_status().iter_raw():
            pass
    return time.perf_counter() - started


def report(what, seconds):
    middle, longest = statistics.median(seconds), max(seconds)
    print(f"{what:32} median {middle:.2f} s, longest {longest:.2f} s, of {len(seconds)}")


def cpu_seconds(process):
    times = process.cpu_times()
    return times.user + times.system


def report_cost(client, process, scrapes=10):
    """The daemon's CPU time for each scrape, which a busy machine does not inflate as much."""
    before = cpu_seconds(process)
    for _ in range(scrapes):
        timed(client, "/metrics")
    print(f"{'/metrics at rest, CPU':32} mean {(cpu_seconds(process) - before) / scrapes:.2f} s")


def measure(folder, client, values, rounds):
    months, series = values.shape
    assert count(folder, "forecast_state WHERE path IS NOT NULL") == series
    client.get("/healthz")
    busy = []
    for month in range(months - rounds, months):
        publish(folder, values[: month + 1])
        while count(folder, f"watches WHERE period = {month}") < series:
            busy.append(timed(client, "/metrics"))
            time.sleep(PAUSE_SECONDS)
    report("/metrics, reading and detecting", busy)
    while count(folder, f"forecast_state WHERE next_fit <= {time.time()}"):
        time.sleep(1)
    for path in ("/metrics", "/", "/api/v1/series"):
        report(f"{path} at rest", [timed(client, path) for _ in range(5)])
    body = client.get("/metrics").content
    print(f"{series:,} series: {len(body.splitlines()):,} lines, {len(body) / 1e6:.1f} MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=10_000)
    parser.add_argument("--months", type=int, default=90)
    parser.add_argument("--rounds", type=int, default=2, help="new months to detect on")
    parser.add_argument("--metrics", choices=("all", "events"), default="all")
    options = parser.parse_args()
    values = np.random.default_rng(0).normal(size=(options.months + options.rounds, options.series))
    values[-10:, ::20] += 3  # One series in twenty has an open event.
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "config.yaml").write_text(CONFIG.format(port=port, metrics=options.metrics))
        publish(folder, values[: options.months])
        command = [sys.executable, "-m", "monitor", "run", folder / "config.yaml"]
        subprocess.run([*command, "--once"], check=True)
        with (
            subprocess.Popen(command) as daemon,
            httpx.Client(
                base_url=f"http://127.0.0.1:{port}",
                transport=httpx.HTTPTransport(retries=8),
                timeout=60,
                trust_env=False,
            ) as client,
        ):
            try:
                measure(folder, client, values, options.rounds)
                report_cost(client, psutil.Process(daemon.pid))
            finally:
                daemon.terminate()


if __name__ == "__main__":
    main()
