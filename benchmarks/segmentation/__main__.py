"""`auto` beside common defaults, on simulated series: python -m benchmarks.segmentation"""

import argparse
import math

import numpy as np

import detectors
from benchmarks.segmentation.families import CHANGING, ERAS, STEADY, WANDERING, simulate
from benchmarks.segmentation.scores import covering, f1
from detectors.windowed.pelt.costs import MEAN

# The method was developed on seeds below this one.
FIRST_SEED = 1000


def standardised(case):
    """Gaps filled in, and each column scaled to unit variance."""
    rows, table = np.arange(len(case.values)), case.values.reshape(len(case.values), -1)
    filled = np.column_stack(
        [np.interp(rows, rows[~np.isnan(c)], c[~np.isnan(c)]) for c in table.T]
    )
    return (filled - filled.mean(axis=0)) / np.maximum(filled.std(axis=0), 1e-12)


def mbic(table):
    return (table.shape[1] + 2) * math.log(len(table))


def binary_segmentation(case, most=5):
    """Up to five changes of mean, each the best split left, while it beats the MBIC penalty."""
    table, onsets = standardised(case), []
    while len(onsets) < most:
        parts = np.split(table, onsets)
        saved = np.concatenate([MEAN.splits(p, np.zeros(len(p)), 0).sum(axis=1) for p in parts])
        if saved.max() < mbic(table):
            break
        onsets = sorted([*onsets, int(saved.argmax())])
    return onsets


ENTRANTS = {
    "auto": lambda case: [c.onset for c in detectors.auto(case.values, season=case.season).changes],
    "binary": binary_segmentation,
    "pelt": lambda case: detectors.pelt(table := standardised(case), mbic(table)),
    "nothing": lambda case: [],
}


def measure(family, runs):
    """For each entrant: F1, covering, the share of series with a change, and their number."""
    rows = []
    for seed in range(FIRST_SEED, FIRST_SEED + runs):
        case = simulate(family, seed)
        answers = [entrant(case) for entrant in ENTRANTS.values()]
        n = len(case.values)
        rows.append(
            [(f1(case.onsets, a), covering(case.onsets, a, n), bool(a), len(a)) for a in answers]
        )
    return np.mean(rows, axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=25, help="series of each family")
    runs = parser.parse_args().runs
    groups = (
        ("No change: share with a finding", STEADY, [2]),
        ("With changes: F1, covering", CHANGING, [0, 1]),
        ("Two eras of noise: F1, covering", ERAS, [0, 1]),
        ("Wandering: changes marked", WANDERING, [3]),
    )
    for title, families, shown in groups:
        print(f"\n{title:34}" + "".join(f"{name:>12}" for name in ENTRANTS))
        results = {family: measure(family, runs) for family in families}
        for name, result in {**results, "mean": np.mean(list(results.values()), axis=0)}.items():
            cells = (" ".join(f"{value:.2f}" for value in row[shown]) for row in result)
            print(f"{name:34}" + "".join(f"{cell:>12}" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
