"""Bryden, Carlson and Craig (1995): the sizes and power of Pettitt's and Lombard's tests.

The paper rejects at the asymptotic 5% points, from at least 5,000 runs a cell. Its figures stand
in brackets, and a star marks those more than three standard errors from ours.
"""

from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from benchmarks.papers.common import autoregression, print_scan, print_table
from detectors.windowed import lombard
from detectors.windowed.homogeneity.scores import partial_sums, rank_scores, standardised
from detectors.windowed.homogeneity.tails import bridge_tail, quadratic_tail, sphere_dimension
from detectors.windowed.ks import ks_test
from detectors.windowed.pettitt import pettitt_test
from detectors.windowed.snht import snht_test
from detectors.windowed.three_step import three_step_test

SEED = 1995
TESTS = ("pettitt", "one", "two", "three", "smooth", "trend")
TABLE_1 = {
    12: (0.72, 3.73, 3.36, 1.40, 4.42, 1.95),
    24: (1.92, 4.88, 4.29, 3.36, 4.74, 3.59),
    36: (2.47, 4.40, 4.30, 3.30, 4.51, 4.03),
    48: (2.92, 4.81, 4.55, 4.42, 4.80, 4.26),
    60: (3.02, 5.00, 4.44, 4.54, 5.00, 4.50),
    72: (3.30, 4.52, 4.49, 4.96, 5.08, 4.21),
    120: (3.85, 5.07, 4.90, 4.42, 4.70, 4.92),
}
RHOS = (-0.3, -0.1, 0.2, 0.5, 0.9)
TABLE_2 = {
    ("pettitt", 24): (0.28, 1.44, 6.48, 22.10, 64.54),
    ("pettitt", 36): (0.24, 1.14, 8.28, 26.40, 76.32),
    ("pettitt", 60): (0.32, 1.68, 9.08, 33.10, 88.54),
    ("pettitt", 120): (0.22, 1.60, 10.72, 39.74, 95.94),
    ("one", 24): (0.74, 2.62, 10.92, 27.62, 69.42),
    ("one", 36): (0.84, 2.72, 10.88, 28.90, 79.90),
    ("one", 60): (0.74, 2.74, 11.68, 33.14, 87.68),
    ("one", 120): (0.78, 2.90, 11.66, 35.82, 94.38),
    ("three", 24): (0.04, 0.30, 2.80, 15.36, 63.04),
    ("three", 36): (0.02, 0.44, 11.04, 21.82, 79.46),
    ("three", 60): (0.24, 1.94, 12.54, 44.49, 79.46),
    ("three", 120): (0.44, 2.68, 48.80, 49.28, 99.06),
    ("smooth", 24): (0.98, 2.60, 9.72, 23.32, 56.86),
    ("smooth", 36): (1.14, 3.22, 10.32, 25.42, 62.76),
    ("smooth", 60): (0.84, 3.36, 10.70, 26.02, 66.78),
    ("smooth", 120): (0.78, 2.88, 10.40, 25.14, 70.62),
    ("trend", 24): (0.78, 2.48, 8.26, 21.56, 53.82),
    ("trend", 36): (0.92, 3.02, 8.68, 20.30, 59.68),
    ("trend", 60): (0.84, 3.10, 10.18, 23.62, 64.86),
    ("trend", 120): (0.64, 2.82, 9.72, 24.50, 67.52),
}
AFTER = np.arange(1, 37)
# The changes of the paper's Figures 1 to 5, in standard deviations, and the tests drawn for each.
CURVES = {
    "step of 1": (np.ones(36), ("pettitt", "one", "smooth")),
    "step of 2": (np.full(36, 2), ("pettitt", "one")),
    "1 over 12 periods": (np.minimum(AFTER / 12, 1), ("smooth",)),
    "2 over 12 periods": (np.minimum(AFTER / 6, 2), ("smooth",)),
    "trend of 0.5 in 12": (AFTER / 24, ("trend",)),
    "trend of 1 in 12": (AFTER / 12, ("trend", "smooth")),
}
AWARE = {
    "pettitt": pettitt_test,
    **{f"lombard {model}": partial(lombard.lombard_test, model=model) for model in lombard.FORMS},
    "snht": snht_test,
    "ks": ks_test,
    "three-step": partial(three_step_test, steps=1, permutations=39),
}


def statistic(test, series):
    """The library's statistic for many series without ties at once."""
    scores = standardised(series.argsort(axis=1).argsort(axis=1).astype(float))
    if test == "pettitt":
        return np.abs(partial_sums(scores)).max(axis=1)
    return lombard.statistic(scores, test)


@cache
def our_critical_value(test, size):
    dimension = sphere_dimension(rank_scores(np.arange(float(size))))
    if test == "pettitt":
        return brentq(lambda height: bridge_tail(height, size, dimension) - 0.05, 0, size)
    weights = lombard.weights(test, size)
    return brentq(lambda value: quadratic_tail(value, weights, dimension) - 0.05, 0, 2)


def asymptotic_critical_value(test, size):
    if test == "pettitt":
        return np.sqrt(size * np.log(2 / 0.05) / 2)
    return our_critical_value(test, 100_000)


def rejected(test, series, critical_value=asymptotic_critical_value):
    return statistic(test, series) >= critical_value(test, series.shape[1])


def beside(rejections, percent):
    ours, theirs = rejections.mean(), percent / 100
    error = np.sqrt(ours * (1 - ours) / len(rejections) + theirs * (1 - theirs) / 5000)
    return f"{100 * ours:.1f} ({percent:.1f}){'*' if abs(ours - theirs) > 3 * error else ''}"


def independent_rows(rng, runs):
    for size, paper in TABLE_1.items():
        series = rng.normal(size=(runs, size))
        yield size, *(beside(rejected(t, series), p) for t, p in zip(TESTS, paper, strict=True))


def small_sample_rows(rng, runs):
    for size in (12, 24, 60, 120):
        series = rng.normal(size=(runs, size))
        yield size, *(f"{100 * rejected(t, series, our_critical_value).mean():.1f}" for t in TESTS)


def autocorrelated_rows(rng, runs):
    for (test, size), paper in TABLE_2.items():
        found = (rejected(test, autoregression(rng, runs, size, rho)) for rho in RHOS)
        yield test, size, *map(beside, found, paper)


def power_rows(rng, runs):
    """As in the paper, the test is repeated after every new value until it first rejects."""
    for name, (change, tests) in CURVES.items():
        for initial in (12, 24, 60):
            series = rng.normal(size=(runs, initial + 36)) + np.r_[np.zeros(initial), change]
            for test in tests:
                alarms = [rejected(test, series[:, : initial + after]) for after in AFTER]
                power = np.logical_or.accumulate(alarms).mean(axis=1)
                half = AFTER[power >= 0.5][0] if power[-1] >= 0.5 else "over 36"
                yield name, test, initial, *(f"{100 * p:.0f}" for p in power[5:24:6]), half


def aware_rows(rng, runs):
    step = np.arange(120) >= 60
    cases = [(0, 0), (0.2, 0), (0.5, 0), (0.9, 0), (0, 1), (0.5, 2)]
    series = [autoregression(rng, runs, 120, rho) + shift * step for rho, shift in cases]
    for name, test in AWARE.items():
        rates = (np.mean([test(values).p_value <= 0.05 for values in case]) for case in series)
        yield name, *(f"{100 * rate:.1f}" for rate in rates)


def report(data: Path, quick: bool) -> None:
    rng = np.random.default_rng(SEED)
    runs = 2_000 if quick else 20_000
    print_table("Table 1: % rejected, no change", ("T", *TESTS), independent_rows(rng, runs))
    print_table("The same with our p-values", ("T", *TESTS), small_sample_rows(rng, runs))
    print_table("Table 2: AR(1) noise", ("test", "T", *RHOS), autocorrelated_rows(rng, runs))
    print_table(
        "Figures 1 to 5: % detected by each period after the change",
        ("change", "test", "values before", 6, 12, 18, 24, "half by"),
        power_rows(rng, runs // 10),
    )
    print_table(
        "Allowing for autocorrelation: % rejected at T = 120",
        ("test", "rho 0", "0.2", "0.5", "0.9", "step of 1, rho 0", "step of 2, rho 0.5"),
        aware_rows(np.random.default_rng(SEED), runs // 100),
    )
    file = data / "series/us/TRMMEANCPIM158SFRBCLE.csv"
    for last in ("1995-07", "1991-01"):
        for method in ("pettitt --classical", "pettitt", "lombard --model smooth --classical"):
            print_scan(file, f"--transform none --to {last} --method {method}")
