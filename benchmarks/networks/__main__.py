"""Station networks: homogenisation, watching against neighbours, and the cost of both."""

import argparse
from pathlib import Path

from benchmarks.networks import hindsight, scale, watching

PARTS = {
    "home": hindsight.home,
    "untouched": hindsight.untouched,
    "moves": hindsight.moves,
    "watching": watching.swiss,
    "daemon": scale.daemon,
    "large": scale.large,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--data", type=Path, default=Path("../shared/data"))
parser.add_argument("--only", choices=PARTS, action="append")
arguments = parser.parse_args()
for name in arguments.only or PARTS:
    print(f"## {name}", flush=True)
    PARTS[name](arguments.data / "networks")
