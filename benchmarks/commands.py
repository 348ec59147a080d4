"""Whole commands by the wall clock and in CPU time, reading and start-up included.

    python -m benchmarks.commands [small|many|long|first] [--peer PYTHON] [--data DIR]

The peer is a Python that has `changepoint-online`, which is GPL and so is kept out of ours.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from feeds.periods import MONTHLY
from monitor.analysis.precompile import precompile

SERIES, MONTHS = 2000, 600
CPI = "series/us/CPIAUCSL_to_2026-01.csv"
# Only the detector's own loop is timed: no start-up and no reading.
PEER = """
import sys, time, numpy
from changepoint_online import Focus, Gaussian
rows = numpy.load(sys.argv[1]).T.tolist()
began, cpu = time.perf_counter(), time.process_time()
for row in rows:
    detector = Focus(Gaussian())
    for value in row:
        detector.update(value)
        if detector.statistic() > 10:
            detector = Focus(Gaussian())
print(time.perf_counter() - began, time.process_time() - cpu)
"""


def seconds(*arguments, **environment):
    """The wall and CPU time of a command that must succeed, its workers included."""
    command = [sys.executable, "-m", "monitor", *map(str, arguments)]
    began, cpu = time.perf_counter(), sum(os.times()[2:4])
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
    return time.perf_counter() - began, sum(os.times()[2:4]) - cpu


def report(name, times):
    wall, cpu = np.median(times, axis=0)
    each = ", ".join(f"{one:.2f}" for one, _ in times)
    print(f"{name}: {wall:.2f} s ({each}), {cpu:.2f} s of CPU", flush=True)


def small_commands(data, rounds):
    cpi = data / CPI
    for command in (["--help"], ["check", "config/minimal.yaml"], ["scan", cpi], ["replay", cpi]):
        seconds(*command)
        report(command[0], [seconds(*command) for _ in range(rounds)])


def first_run(folder, data, rounds):
    """With nothing compiled yet."""
    caches = [str(folder / f"cache{number}") for number in range(rounds)]
    report("first replay", [seconds("replay", data / CPI, NUMBA_CACHE_DIR=one) for one in caches])


def many_series(folder, peer, rounds):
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
    contenders = {"replay": lambda: seconds("replay", path, "--json")}
    if peer:
        command = [peer, "-c", PEER, folder / "many.npy"]
        contenders["changepoint-online"] = lambda: [
            float(number) for number in subprocess.check_output(command).split()
        ]
    # In turns, since a shared machine's speed drifts.
    turns = [[contender() for contender in contenders.values()] for _ in range(rounds)]
    for name, times in zip(contenders, zip(*turns, strict=True), strict=True):
        report(name, times)


def long_series(folder):
    for length in (100_000, 1_000_000):
        rng = np.random.default_rng(0)
        levels = np.repeat(rng.normal(0, 2, length // 10_000), 10_000)
        path = folder / "long.csv"
        np.savetxt(path, levels + rng.standard_normal(length), "%.4f", header="x", comments="")
        for command in ("scan", "replay"):
            report(f"{command}, {length:,} points", [seconds(command, path)])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", nargs="?", choices=("small", "many", "long", "first"))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--peer", type=Path)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    arguments = parser.parse_args()
    data, rounds = arguments.data, arguments.rounds
    precompile()
    with tempfile.TemporaryDirectory() as folder:
        parts = {
            "small": lambda: small_commands(data, rounds),
            "many": lambda: many_series(Path(folder), arguments.peer, rounds),
            "long": lambda: long_series(Path(folder)),
            "first": lambda: first_run(Path(folder), data, rounds),
        }
        for name, part in parts.items():
            if arguments.part in (None, name):
                part()


if __name__ == "__main__":
    main()
