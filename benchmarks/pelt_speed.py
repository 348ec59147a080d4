"""PELT beside its peers, at the same penalty: python -m benchmarks.pelt_speed

skchange takes part if it is installed. Times are the least CPU time of a few runs.
"""

import importlib.util
import math
import time

import numpy as np
import ruptures

import detectors

# (points, points between changes, times faster than ruptures' C kernel that we aim for)
MEAN_CASES = ((1_000, 200, 2), (100_000, 1_000, 10), (20_000, None, 50))
# (cost, columns, skchange's cost, ruptures' model)
OTHER_COSTS = (
    ("l2", 3, "L2Cost", "l2"),
    ("variance", 1, None, None),
    ("normal", 1, "GaussianCost", "normal"),
    ("linear", 1, "LinearTrendCost", "linear"),
)
MIN_SIZE = 5


def timed(work, *arguments):
    """The least time within a second's worth of runs, after one to compile, and the result."""
    times = []
    while len(times) < 2 or sum(times[1:]) < 1:
        start = time.process_time()
        result = work(*arguments)
        times.append(time.process_time() - start)
        if times[-1] > 3 and len(times) == 1 and work is by_ruptures:
            break
    return min(times), [int(onset) for onset in result]


def series(n, spacing, columns=1, cost="l2"):
    regime = (np.arange(n) // (spacing or n) % 2)[:, None]
    noise = np.random.default_rng(0).normal(size=(n, columns))
    return noise * (1 + 2 * regime) if cost == "variance" else noise + 3 * regime


def by_kernel(values, penalty, min_size):
    return ruptures.KernelCPD("linear", min_size=min_size).fit(values).predict(pen=penalty)[:-1]


def by_ruptures(values, penalty, model):
    if model == "l2":
        return by_kernel(values, penalty, MIN_SIZE)
    if model == "linear":
        values = np.column_stack([values, np.arange(len(values)), np.ones(len(values))])
    return ruptures.Pelt(model, min_size=MIN_SIZE, jump=1).fit(values).predict(pen=penalty)[:-1]


def by_skchange(values, penalty, cost):
    from skchange import interval_scorers
    from skchange.detectors import PELT

    search = PELT(getattr(interval_scorers, cost)(), penalty, min_segment_length=MIN_SIZE)
    return search.fit(values).predict(values)


def beside(name, ours, theirs):
    same = "same result" if ours[1] == theirs[1] else "ANOTHER RESULT"
    return f"; {name} {theirs[0] * 1e3:,.1f} ms, {theirs[0] / ours[0]:,.1f}x, {same}"


def main():
    for n, spacing, target in MEAN_CASES:
        values, penalty = series(n, spacing), 3 * math.log(n)
        ours = timed(detectors.pelt, values, penalty)
        peer = beside("KernelCPD", ours, timed(by_kernel, values, penalty, 2))
        print(f"mean, {n:,} points, {len(ours[1])} changes: {ours[0] * 1e3:.2f} ms{peer}", end="")
        print(f" (target {target}x)", flush=True)
    for cost, columns, their_cost, their_model in OTHER_COSTS:
        for n, spacing in ((1_000, 200), (20_000, 1_000)):
            values, penalty = series(n, spacing, columns, cost), 5 * math.log(n)
            ours = timed(detectors.pelt, values, penalty, cost, MIN_SIZE)
            line = f"{cost}, {n:,} x {columns}, {len(ours[1])} changes: {ours[0] * 1e3:.2f} ms"
            if their_cost and importlib.util.find_spec("skchange"):
                line += beside("skchange", ours, timed(by_skchange, values, penalty, their_cost))
            # Apart from its kernel search, ruptures would take many minutes on the longer series.
            if their_model == "l2" or (their_model and n <= 1_000):
                line += beside("ruptures", ours, timed(by_ruptures, values, penalty, their_model))
            print(line, flush=True)
    for n in (1_000, 100_000, 1_000_000):
        seconds, found = timed(
            lambda v: [c.onset for c in detectors.auto(v).changes], series(n, n // 10)
        )
        print(f"auto, {n:,} points, {len(found)} changes: {seconds:.2f} s", flush=True)


if __name__ == "__main__":
    main()
