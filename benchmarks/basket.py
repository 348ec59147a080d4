"""The euro area's basket beside Eurostat's figures, and which of its series warns first."""

import argparse
from pathlib import Path

import numpy as np

import regimewatch
from feeds.files import read_file
from monitor.analysis.basket.measures import basket

WATCHED = ("total", "median", "trimmed_mean", "breadth")


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.basket", description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    folder = parser.parse_args().data / "baskets"
    paths = [folder / f"euro_hicp_{name}.csv" for name in ("items", "weights", "published")]
    items, weights, published = (read_file(path).series for path in paths)
    _beside_eurostat(basket(items, weights).series, published)
    for budget in ("10y", "20y", "50y"):
        print(f"\nOne false alarm in {budget}: month of the warning, direction, onset, status")
        for name in WATCHED:
            series = regimewatch.basket(*paths[:2], series=name)
            for event in regimewatch.replay(series, false_alarm_every=budget):
                fields = ("detected", "kind", "direction", "onset", "status")
                print(f"  {name:13}", *(event[field] for field in fields))


def _beside_eurostat(made, published):
    ours, theirs = ({series.name: series for series in group} for group in (made, published))
    rates = [100 * s.values[12:] / s.values[:-12] for s in (ours["total"], theirs["all_items"])]
    print(f"Largest difference in the annual rate: {np.abs(rates[0] - rates[1]).max():.3f}")
    gaps = [
        np.nanmax(np.abs(series.values - theirs[name].dense(*series.periods[[0, -1]])))
        for name, series in ours.items()
        if name in theirs
    ]
    print(f"Largest difference in any of {len(gaps)} contributions: {max(gaps):.4f}")


if __name__ == "__main__":
    main()
