"""Are the tests' promises kept? python -m benchmarks.homogeneity [checks|intervals|speed...]"""

import argparse
import time

import numpy as np

from benchmarks.papers.common import autoregression, print_table
from detectors.windowed import METHODS, ScanOptions, scan

SEED = 77
NAMES = ("pettitt", "lombard", "snht", "ks", "ks-volatility", "three-step")
ALPHAS = (1e-2, 1e-3, 1e-4)


def white_noise(rng):
    """24 to 240 values: normal, heavy-tailed, skewed, rounded or mostly zero."""
    size = rng.choice([24, 36, 60, 120, 240])
    values = rng.normal(size=size)
    shapes = [values, values**3, np.exp(values), values.round(), np.maximum(values - 0.5, 0)]
    return shapes[rng.integers(len(shapes))]


def checks(rng):
    def rows():
        for name in NAMES:
            check = METHODS[name].load().check
            runs = 2_000 if name == "three-step" else 30_000
            alarms = np.zeros(len(ALPHAS), dtype=int)
            started = time.process_time()
            for seed in range(runs):
                window = white_noise(rng)
                for index, alpha in enumerate(ALPHAS):
                    if not check(window, alpha, seed):
                        break
                    alarms[index] += 1
            each = (time.process_time() - started) / runs
            counts = (f"{n} of {alpha * runs:g}" for n, alpha in zip(alarms, ALPHAS, strict=True))
            yield name, *counts, f"{1000 * each:.1f} ms"

    print_table("False alarms of a check, of those allowed", ("check", *ALPHAS, "time"), rows())


def intervals(rng, runs=150):
    new = np.arange(200) >= 130
    ramp = np.clip((np.arange(200) - 129) / 30, 0, 1)
    trend = np.maximum(np.arange(200) - 129, 0) / 30
    steps = {"step of 1": (0, new, 1), "step of 2, rho 0.5": (0.5, 2 * new, 1)}
    spread = {"deviation x 2.5": (0, 0, 1 + 1.5 * new)}
    cases = [
        *((name, "one", steps) for name in ("pettitt", "lombard", "snht")),
        ("lombard", "smooth", {"ramp of 2 over 30": (0, 2 * ramp, 1)}),
        ("lombard", "trend", {"trend of 1 in 30": (0, trend, 1)}),
        *((name, "one", steps | spread) for name in ("ks", "three-step")),
        ("ks-volatility", "one", spread),
    ]

    def rows():
        for name, model, changes in cases:
            for label, (rho, mean, scale) in changes.items():
                spans = []
                for values in autoregression(rng, runs, 200, rho) * scale + mean:
                    if found := scan(name, values, ScanOptions(model=model)).changes:
                        spans.append(min(found, key=lambda c: abs(c.onset - 130)).interval)
                first, last = np.transpose(spans)
                shares = len(spans) / runs, np.mean((first <= 130) & (last >= 130))
                width = np.median(last - first + 1)
                yield name, label, *(f"{100 * share:.0f}" for share in shares), f"{width:.0f}"

    header = ("method", "change at 130 of 200", "% found", "% covered", "median width")
    print_table("The 95% intervals of a scan", header, rows())


def speed(rng):
    def seconds(name, size, **options):
        regimes = np.repeat(np.arange(10), size // 10)
        values = rng.normal(size=size) * (1 + regimes % 2) + regimes // 2
        started = time.process_time()
        found = scan(name, values, ScanOptions(**options)).changes
        return f"{time.process_time() - started:.2f} s, {len(found)}"

    entrants = [
        *((name, {}) for name in NAMES),
        ("lombard", {"model": "smooth"}),
        ("three-step", {"classifier": "forest"}),
    ]
    seconds("three-step", 100, classifier="forest")  # Compiles, outside the timings.
    sizes = (1_000, 100_000)
    rows = (
        (" ".join([name, *options.values()]), *(seconds(name, size, **options) for size in sizes))
        for name, options in entrants
    )
    print_table("CPU time of a scan of 10 regimes, and changes found", ("method", *sizes), rows)


def main():
    parts = {part.__name__: part for part in (checks, intervals, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    names = parser.parse_args().parts
    for name in set(names) - set(parts):
        parser.error(f"unknown part {name!r}; choose from {', '.join(parts)}")
    for name in names or parts:
        parts[name](np.random.default_rng(SEED))


if __name__ == "__main__":
    main()
