"""The grid of Ademuwagun, Yahaya and Adams (2026): PELT, its two forest hybrids, and `auto`.

Three columns step together 0 to 4 times. A found onset within 5 of a true one is a hit, as in the
paper, and F1 is taken over the pooled runs of a cell.
"""

from pathlib import Path

import numpy as np

from detectors.windowed import ScanOptions, scan

SIZES = (50, 70, 100, 200, 300, 500, 600, 800, 1000)
COUNTS = range(5)
TOLERANCE = 5
# Temperature, rainfall and humidity.
MEANS, STEPS, DEVIATIONS = np.array([[20.0, 100, 60], [2, -5, 3], [1, 10, 5]])
# The paper's F1 for PELT with 1 to 4 changes, from its Tables 4.4 to 4.6. Its hybrid's is
# within 0.011 of these.
PAPER = {
    50: (0.11, 0.24, 0.31, 0.40),
    70: (0.08, 0.16, 0.25, 0.32),
    100: (0.05, 0.12, 0.17, 0.24),
    200: (0.03, 0.05, 0.08, 0.11),
    300: (0.02, 0.03, 0.05, 0.07),
    500: (0.01, 0.02, 0.03, 0.04),
    600: (0.01, 0.02, 0.02, 0.03),
    800: (0.01, 0.01, 0.02, 0.03),
    1000: (0.00, 0.01, 0.01, 0.02),
}
BIC = ScanOptions(penalty="bic", autocorrelation=False)
# method: (options, runs a cell up to n = 100, runs a cell beyond)
ENTRANTS = {
    "auto": (ScanOptions(), 300, 80),
    "pelt": (BIC, 300, 80),
    "pelt-rf": (BIC, 10, 5),
    "pelt-iforest": (BIC, 10, 5),
}
SEED = 2026


def simulate(n, count, rng):
    onsets = np.sort(rng.choice(np.arange(20, n - 19), count, replace=False))
    regime = 1 + np.searchsorted(onsets, np.arange(n), side="right")
    return MEANS + regime[:, None] * STEPS + DEVIATIONS * rng.normal(size=(n, 3)), onsets


def cell(method, options, n, count, runs, seed=SEED):
    """F1, or with no change the share of series that raise an alarm."""
    rng = np.random.default_rng([seed, n, count])
    hits = misses = false = alarmed = 0
    for _ in range(runs):
        values, true = simulate(n, count, rng)
        found = np.array([change.onset for change in scan(method, values, options).changes])
        near = np.abs(true[:, None] - found) <= TOLERANCE
        hits += near.any(axis=1).sum()
        misses += (~near.any(axis=1)).sum()
        false += (~near.any(axis=0)).sum()
        alarmed += len(found) > 0
    return 2 * hits / (2 * hits + misses + false) if count else alarmed / runs


def report(data: Path, quick: bool) -> None:
    for method, (options, short_runs, long_runs) in ENTRANTS.items():
        print(f"\n{method}: alarms with no change, then F1 (and that of the paper's PELT)")
        print("    n  runs  alarms" + "".join(f"{count:>6} change" for count in COUNTS[1:]))
        for n in SIZES:
            runs = max((short_runs if n <= 100 else long_runs) // (10 if quick else 1), 1)
            alarms, *scores = (cell(method, options, n, count, runs) for count in COUNTS)
            pairs = zip(scores, PAPER[n], strict=True)
            row = "".join(f" {ours:.3f} ({theirs:.2f})" for ours, theirs in pairs)
            print(f"{n:5} {runs:5} {alarms:7.1%}{row}", flush=True)
