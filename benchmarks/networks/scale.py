"""CPU time for a thousand simulated stations."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import regimewatch
from monitor.config.load import load_config
from monitor.daemon.daemon import Daemon

STATIONS = 1000
CONFIG = """
listen: "off"
workers: 1
feeds:
  network: {type: file, path: network.csv, stale_after: "off"}
monitors:
  sensors: {feed: network, reference: "*", forecast: false}
"""


def simulated(years, breaks_a_century):
    """Weather that is shared over a fifth of the region's width, and local noise."""
    random = np.random.default_rng(0)
    places, months = random.uniform(size=(STATIONS, 2)), 12 * years
    shared = np.exp(-((places[:, None] - places[:200]) ** 2).sum(axis=2) / 0.04)
    shared /= np.linalg.norm(shared, axis=1, keepdims=True)
    values = 1.5 * random.normal(size=(months, 200)) @ shared.T
    values += 10 - 9 * np.cos(np.arange(months) * np.pi / 6)[:, None]
    values += random.normal(0, 0.3, values.shape)
    is_break = random.uniform(size=values.shape) < breaks_a_century / 1200
    steps = np.cumsum(is_break * random.normal(0, 0.8, values.shape), axis=0)
    index = pd.period_range(end="2025-06", periods=months, freq="M", name="date")
    names = [f"s{number}" for number in range(STATIONS)]
    return tuple(pd.DataFrame(v.round(1), index, names) for v in (values + steps, values))


def daemon(data: Path):
    table, _ = simulated(50, 1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "config.yaml").write_text(CONFIG)
        with Daemon(load_config(folder / "config.yaml"), time.time, lambda event: None) as running:
            for label, months in (("first load", 598), ("a new month", 599), ("another", 600)):
                table[:months].to_csv(folder / "network.csv")
                os.utime(folder / "network.csv", (months, months))
                started = time.process_time()
                assert running.poll("network")
                print(f"{label}: {time.process_time() - started:.1f} s", flush=True)


def large(data: Path):
    table, clean = simulated(100, 5)
    started = time.process_time()
    result = regimewatch.homogenise(table)
    seconds = time.process_time() - started
    before, after = (
        (v - clean.to_numpy()).std(axis=0).mean()
        for v in (table.to_numpy(), result.to_pandas().to_numpy())
    )
    print(f"{seconds:.0f} s, {len(result)} breaks; monthly error {before:.2f}, then {after:.2f}")
