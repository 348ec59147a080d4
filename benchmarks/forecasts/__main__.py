"""Measure the accuracy and cost of forecasts."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.forecasts import cost, m3, nowcast, shifts, thesis, us, world

PARTS = {
    "us": us,
    "world": world,
    "cost": cost,
    "m3": m3,
    "shifts": shifts,
    "thesis": thesis,
    "nowcast": nowcast,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks.forecasts", description=__doc__)
parser.add_argument("--only", action="append", choices=PARTS, help="Run this part; repeatable.")
parser.add_argument("--data", type=Path, default=Path("../shared/data"))
parser.add_argument("--peer-python", help="A Python with statsforecast, which needs its own venv.")
parser.add_argument("--peer-countries", type=int, help="Only the first N countries, by code.")
parser.add_argument(
    "--cache",
    type=Path,
    default=Path(tempfile.gettempdir()) / "regimewatch-benchmarks",
    help="Where statsforecast's forecasts are kept between runs.",
)
options = parser.parse_args()
for name in options.only or PARTS:
    PARTS[name].run(options)
    print()
