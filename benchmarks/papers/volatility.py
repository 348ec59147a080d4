"""Ngure and Waititu: locating a change in volatility.

The paper's equation 22 is read as the conditional variance. Its Table 1 gives one estimate a cell
and that estimate's error as a share of T. Ours are the median errors of 500 runs.
"""

from pathlib import Path

import numpy as np

from benchmarks.papers.common import garch, print_scan, print_table
from detectors.windowed.homogeneity.verdict import peak
from detectors.windowed.ks_volatility import ks_volatility_test

SEED = 2012
PLACES = {"1/3": 1 / 3, "1/2": 1 / 2, "2/3": 2 / 3}
TABLE_1 = {
    50: (0.04167, 0.14583, 0.27083),
    100: (0.06122, 0.13265, 0.18367),
    200: (0.06566, 0.09596, 0.12626),
    500: (0.03414, 0.04619, 0.04619),
    1000: (0.00751, 0.01503, 0.01151),
}
# name: (reaction, memory, degrees of freedom)
RETURNS = {
    "independent t(4)": (0, 0, 4),
    "ARCH 0.7": (0.7, 0, 100),
    "GARCH 0.10, 0.85": (0.10, 0.85, 6),
    "GARCH 0.05, 0.93": (0.05, 0.93, 6),
}


def simulate(rng, runs, size, onset):
    series = np.zeros((size + 50, runs))
    shock = np.zeros(runs)
    for time in range(1, len(series)):
        variance = 2 + 0.7 * shock**2 if time - 50 < onset else 1 + 0.035 * shock**2
        last, shock = shock, np.sqrt(variance) * rng.normal(size=runs)
        series[time] = 0.35 * series[time - 1] + shock + 0.4 * last
    return series[50:].T


def error_rows(rng, runs):
    for size, paper in TABLE_1.items():
        for (name, share), theirs in zip(PLACES.items(), paper, strict=True):
            onset = round(share * size)
            series = simulate(rng, runs, size, onset)
            cells = []
            for standardise in (False, True):
                test = {"standardise": standardise, "autocorrelation": False, "min_size": 5}
                verdicts = [ks_volatility_test(returns, **test) for returns in series]
                estimates = np.array([(v.onset, peak(v.curve)) for v in verdicts])
                cells += list(np.median(np.abs(estimates - onset), axis=0) / size)
            yield size, name, *(f"{error:.4f}" for error in (theirs, *cells))


def size_rows(rng, runs):
    for name, parameters in RETURNS.items():
        cells = []
        for size, factor in ((250, 1), (1000, 1), (4000, 1), (1000, 2)):
            series = garch(rng, runs, size, *parameters)
            series[:, size // 2 :] *= factor
            rates = (
                np.mean([ks_volatility_test(x, autocorrelation=a).p_value <= 0.05 for x in series])
                for a in (True, False)
            )
            cells.append("{:.1f} ({:.0f})".format(*(100 * rate for rate in rates)))
        yield name, *cells


def report(data: Path, quick: bool) -> None:
    rng = np.random.default_rng(SEED)
    runs = 50 if quick else 500
    print_table(
        "Table 1: the onset's error as a share of T",
        ("T", "change at", "paper", "onset", "peak of D", "standardised: onset", "peak of D"),
        error_rows(rng, runs),
    )
    print_table(
        "The stopping rule: % rejected at 5% (classical form)",
        ("returns", "T = 250", "1,000", "4,000", "1,000, volatility doubles"),
        size_rows(np.random.default_rng(SEED), 3 * runs // 10),
    )
    method = "--transform log_return --method ks-volatility"
    print_scan(data / "series/fx/DEXUSEU.csv", method)
    print_scan(data / "series/fx/DEXUSEU.csv", f"{method} --classical")
    print_scan(data / "series/fx/eurofxref-hist.zip", f"{method} --series C[HZ]? --series ISK")
