"""Whole commands by the wall clock, reading and start-up included.

    python -m benchmarks.commands [--peer PYTHON] [--data DIR]

The peer is a Python that has `changepoint-online`, which is GPL and so is kept out of ours.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from feeds.periods import MONTHLY

REGIMEWATCH = Path(sys.executable).with_name("regimewatch")
SERIES, MONTHS, ROUNDS = 2000, 600, 5
# Only the detector's own loop is timed: no start-up and no reading.
PEER = """
import sys, time, numpy
from changepoint_online import Focus, Gaussian
rows = numpy.load(sys.argv[1]).T.tolist()
began = time.perf_counter()
for row in rows:
    detector = Focus(Gaussian())
    for value in row:
        detector.update(value)
        if detector.statistic() > 10:
            detector = Focus(Gaussian())
print(time.perf_counter() - began)
"""


def seconds(*arguments, runs=1):
    """The median time of a command that must succeed."""
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        subprocess.run([REGIMEWATCH, *map(str, arguments)], check=True, capture_output=True)
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def small_commands(data):
    cpi = data / "series/us/CPIAUCSL_to_2026-01.csv"
    for command in (["--help"], ["check", "config/minimal.yaml"], ["scan", cpi], ["replay", cpi]):
        seconds(*command)
        print(f"{command[0]}: {seconds(*command, runs=5):.2f} s", flush=True)


def many_series(folder, peer):
    """Noise with one step of two standard deviations in each series."""
    rng = np.random.default_rng(0)
    values = rng.standard_normal((MONTHS, SERIES))
    values += 2 * (np.arange(MONTHS)[:, None] >= rng.integers(100, 550, SERIES))
    path = folder / "many.csv"
    with path.open("w") as file:
        print("time", *(f"s{number}" for number in range(SERIES)), sep=",", file=file)
        for month, row in enumerate(values.round(4).tolist()):
            print(MONTHLY.format(month), *row, sep=",", file=file)
    np.save(folder / "many.npy", values)
    contenders = {
        "replay": lambda: seconds("replay", path, "--json"),
        "replay, one worker": lambda: seconds("replay", path, "--json", "--workers", 1),
    }
    if peer:
        command = [peer, "-c", PEER, folder / "many.npy"]
        contenders["changepoint-online"] = lambda: float(subprocess.check_output(command))
    # In turns, since a shared machine's speed drifts.
    rounds = [[contender() for contender in contenders.values()] for _ in range(ROUNDS)]
    for name, times in zip(contenders, zip(*rounds, strict=True), strict=True):
        taken, each = np.median(times), ", ".join(f"{one:.1f}" for one in times)
        print(f"{name}: {taken:.1f} s ({each}), {values.size / taken:,.0f} a second", flush=True)


def long_series(folder):
    for length in (100_000, 1_000_000):
        rng = np.random.default_rng(0)
        levels = np.repeat(rng.normal(0, 2, length // 10_000), 10_000)
        path = folder / "long.csv"
        np.savetxt(path, levels + rng.standard_normal(length), "%.4f", header="x", comments="")
        for command in ("scan", "replay"):
            print(f"{command}, {length:,} points: {seconds(command, path):.1f} s", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peer", type=Path)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    arguments = parser.parse_args()
    small_commands(arguments.data)
    with tempfile.TemporaryDirectory() as folder:
        many_series(Path(folder), arguments.peer)
        long_series(Path(folder))


if __name__ == "__main__":
    main()
