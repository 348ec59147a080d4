"""Time and memory of reading large files, each in a process of its own.

python -m benchmarks.reading [--only WORD]
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

MILLION = 1_000_000
# The child reports its own peak: the one in getrusage is inherited from this process.
MEASURE = """
import re, sys, time
from feeds.files import read_file
found = read_file(sys.argv[1]).series
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(sum(map(len, found)), time.process_time(), int(peak) / 1024)
"""


def numbers(count, style="{:.2f}"):
    return list(map(style.format, np.random.default_rng(1).normal(100, 30, count).tolist()))


def stamps(count, unit):
    return np.datetime_as_string(np.datetime64("1975-01", unit) + np.arange(count)).tolist()


def minutes(line, header="", style="{:.2f}"):
    yield header
    yield from map(line.format, stamps(MILLION, "m"), numbers(MILLION, style))


def long(series):
    yield "series,time,value\n"
    months, values = stamps(600, "M"), numbers(6000)
    for key in range(series):
        yield "".join(map(f"series{key},{{}},{{}}\n".format, months, values[key % 5000 :]))


def wide(series):
    yield ",".join(["date", *(f"series{key}" for key in range(series))]) + "\n"
    values = numbers(series + 600)
    for at, month in enumerate(stamps(600, "M")):
        yield ",".join([month, *values[at : at + series]]) + "\n"


def across(series):
    yield ",".join(["name", *stamps(600, "M")]) + "\n"
    values = numbers(series + 600)
    for key in range(series):
        yield ",".join([f"series{key}", *values[key : key + 600]]) + "\n"


CASES = {
    "a million rows, CSV": (MILLION, lambda: minutes("{}:00Z,{}\n", "time,x\n")),
    "a million rows, 17 digits": (MILLION, lambda: minutes("{},{}\n", "time,x\n", "{!r}")),
    "a million rows, quoted": (MILLION, lambda: minutes('"a, b","{}","{}"\n', "name,time,x\n")),
    "a million rows, spaced": (MILLION, lambda: minutes("{}  {:>8}\n", "time  x\n")),
    "a million rows, JSON Lines": (MILLION, lambda: minutes('{{"time": "{}", "x": {}}}\n')),
    "2,000 by 600, long": (1_200_000, lambda: long(2000)),
    "2,000 by 600, wide": (1_200_000, lambda: wide(2000)),
    "2,000 by 600, across": (1_200_000, lambda: across(2000)),
    "10,000 by 600, long": (6 * MILLION, lambda: long(10_000)),
    "10,000 by 600, wide": (6 * MILLION, lambda: wide(10_000)),
    "1 by 600, wide": (600, lambda: wide(1)),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="run the cases whose name has this text")
    only = parser.parse_args().only
    print(f"{'case':30}{'file MB':>9}{'CPU s':>8}{'peak MB':>9}   (with start-up)")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table"
        for name, (expected, lines) in CASES.items():
            if only not in name:
                continue
            with path.open("w") as file:
                file.writelines(lines())
            output = subprocess.check_output([sys.executable, "-c", MEASURE, path])
            count, seconds, peak = map(json.loads, output.split())
            if count != expected:
                raise SystemExit(f"{name}: read {count} observations, not {expected}")
            print(
                f"{name:30}{path.stat().st_size / 2**20:9.1f}{seconds:8.2f}{peak:9.0f}", flush=True
            )


if __name__ == "__main__":
    main()
