"""Akinrotimi and others (2025): the three-step search, beside the changeforest package.

Both run on the same series, on one thread, and are timed by CPU time. The peer is left out unless
it is installed (pip install changeforest).
"""

import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from sklearn.metrics import adjusted_rand_score

from benchmarks.papers.common import print_scan, print_table
from detectors.windowed import ScanOptions, scan
from detectors.windowed.three_step import CLASSIFIERS, three_step_test

SEED = 2025


def change_in_mean(rng):
    table = rng.normal(size=(600, 5))
    table[200:400] += 2
    return table, [200, 400]


def change_in_covariance(rng):
    table = rng.normal(size=(600, 5))
    table[200:400] = 0.3**0.5 * table[200:400] + 0.7**0.5 * rng.normal(size=(200, 1))
    return table, [200, 400]


def dirichlet(rng):
    onsets = [100, 130, 220, 320, 370, 520, 620, 740, 790, 870]
    sizes = np.diff([0, *onsets, 1000])
    return np.vstack([rng.dirichlet(rng.uniform(0, 0.2, 20), size) for size in sizes]), onsets


def one_column(rng):
    return rng.normal(size=(200, 1)) + (np.arange(200) >= 120)[:, None], [120]


def no_change(rng):
    return rng.normal(size=(200, 5)), []


# name: (generator, runs)
DATA = {
    "mean": (change_in_mean, 10),
    "covariance": (change_in_covariance, 50),
    "Dirichlet": (dirichlet, 5),
    "one column, step of 1": (one_column, 50),
    "no change": (no_change, 100),
}


def ours(table, **options):
    return [change.onset for change in scan("three-step", table, ScanOptions(**options)).changes]


def peer(table):
    from changeforest import Control, changeforest

    control = Control(random_forest_n_jobs=1)
    return changeforest(table, "random_forest", "bs", control).split_points()


def agreement(true, found, size):
    regimes = (np.searchsorted(onsets, np.arange(size), side="right") for onsets in (true, found))
    return adjusted_rand_score(*regimes)


def peer_rows(rng, entrants, fraction):
    ours(no_change(rng)[0], classifier="forest")  # Compiles, outside the timings.
    for name, (generate, runs) in DATA.items():
        cases = [generate(rng) for _ in range(max(2, int(runs * fraction)))]
        cells = []
        for method in entrants.values():
            started = time.process_time()
            found = [method(table) for table, _ in cases]
            seconds = (time.process_time() - started) / len(cases)
            pairs = zip(cases, found, strict=True)
            index = np.mean([agreement(true, got, len(table)) for (table, true), got in pairs])
            cells.append(f"{index:.3f}, {1000 * seconds:.0f} ms")
        yield name, len(cases), *cells


def step_rows(rng, runs):
    """One change of covariance or mean, away from the quartiles where the search starts."""
    cases = {
        "covariance, 75 of 275": lambda: change_in_covariance(rng)[0][:275][::-1],
        "covariance, 35 of 235": lambda: change_in_covariance(rng)[0][:235][::-1],
        "mean, 30 of 300": lambda: rng.normal(size=(300, 5)) + 0.7 * (np.arange(300) < 30)[:, None],
    }
    for (name, generate), onset in zip(cases.items(), (75, 35, 30), strict=True):
        tables = [generate() for _ in range(runs)]
        for classifier in CLASSIFIERS:
            test = partial(three_step_test, autocorrelation=False, min_size=5, permutations=1)
            onsets = np.array(
                [[test(table, classifier, steps=k).onset for k in (1, 2, 3)] for table in tables]
            )
            near = np.abs(onsets - onset) <= 5
            gained, lost = (near[:, 2] > near[:, 1]).sum(), (near[:, 2] < near[:, 1]).sum()
            yield name, classifier, *(f"{100 * x:.0f}" for x in near.mean(axis=0)), gained, lost


def report(data: Path, quick: bool) -> None:
    rng = np.random.default_rng(SEED)
    entrants = {
        **({"changeforest": peer} if find_spec("changeforest") else {}),
        "forest, classical": partial(ours, classifier="forest", autocorrelation=False),
        "forest": partial(ours, classifier="forest"),
        "kcde": partial(ours, classifier="kcde"),
    }
    print_table(
        "Adjusted Rand index and time a series",
        ("data", "runs", *entrants),
        peer_rows(rng, entrants, 0.1 if quick else 1),
    )
    print_table(
        "% of onsets within 5 of the change, and the runs that the third step changed",
        ("change", "classifier", "one step", "two", "three", "better", "worse"),
        step_rows(rng, 10 if quick else 100),
    )
    file = data / "series/world/worldbank_headline_cpi_monthly_wide.csv"
    nigeria = "--series NGA --from 2019-01 --to 2023-12 --method three-step"
    for options in ("mom", "mom --classical", "mom --classical --smoothing", "yoy --classical"):
        print_scan(file, f"{nigeria} --transform {options}")
