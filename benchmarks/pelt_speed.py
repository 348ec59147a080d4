"""PELT beside its peers, at the same penalty: python -m benchmarks.pelt_speed [COST...]

skchange takes part if it is installed. Times are the least CPU time of a few runs. Neither peer has
a cost for the variance alone, so each is given one, on cumulative sums, through its own interface.
"""

import argparse
import importlib.util
import math
import time

import numba
import numpy as np
import ruptures

import detectors

# cost: its cases, as (points, points between changes, columns)
SHORT = ((1_000, 200, 1), (500, None, 1))
LONG = ((20_000, 1_000, 1), (20_000, None, 1))
CASES = {
    "mean": ((1_000, 200, 1), (100_000, 1_000, 1), (20_000, None, 1)),
    "l2": tuple((n, spacing, 3) for n, spacing, _ in SHORT + LONG),
    "variance": SHORT + LONG,
    "normal": SHORT + LONG,
    # skchange's cost reads the whole segment each time, so with no change its time is cubic.
    "linear": (*SHORT, LONG[0], (2_000, None, 1)),
}
MIN_SIZE = 5
# Apart from its kernel search, ruptures would take many minutes on a longer series.
LONGEST_FOR_RUPTURES = 1_000


def timed(work, values, *arguments):
    """The least time within a second's worth of runs, after one to compile, and the result."""
    work(values[:50], *arguments)
    times = []
    while sum(times) < 1:
        start = time.process_time()
        result = work(values, *arguments)
        times.append(time.process_time() - start)
    return min(times), [int(onset) for onset in result]


def series(n, spacing, columns, cost):
    regime = (np.arange(n) // (spacing or n) % 2)[:, None]
    noise = np.random.default_rng(0).normal(size=(n, columns))
    return noise * (1 + 2 * regime) if cost == "variance" else noise + 3 * regime


def summed_squares(values):
    return np.r_[0.0, np.cumsum((values - values.mean()) ** 2)]


class RupturesVariance(ruptures.base.BaseCost):
    model, min_size = "variance", 2

    def fit(self, signal):
        self.signal, self.sums = signal, summed_squares(signal).tolist()
        return self

    def error(self, start, end):
        return (end - start) * math.log((self.sums[end] - self.sums[start]) / (end - start))


def by_ruptures(values, penalty, cost, min_size):
    if cost in ("mean", "l2"):
        search = ruptures.KernelCPD("linear", min_size=min_size)
    elif cost == "variance":
        search = ruptures.Pelt(custom_cost=RupturesVariance(), min_size=min_size, jump=1)
    else:
        search = ruptures.Pelt(cost, min_size=min_size, jump=1)
    if cost == "linear":
        values = np.column_stack([values, np.arange(len(values)), np.ones(len(values))])
    return search.fit(values).predict(pen=penalty)[:-1]


@numba.njit
def variance_costs(sums, intervals):
    costs = np.empty((len(intervals), 1))
    for i in range(len(intervals)):
        start, end = intervals[i, 0], intervals[i, 1]
        costs[i, 0] = (end - start) * math.log((sums[end] - sums[start]) / (end - start))
    return costs


def by_skchange(values, penalty, cost, min_size):
    from skchange import interval_scorers as scorers
    from skchange.detectors import FPOP, PELT

    class Variance(scorers.BaseCost):
        def precompute(self, table):
            return {"sums": summed_squares(table)}

        def evaluate(self, cache, interval_specs):
            return variance_costs(cache["sums"], interval_specs)

    costs = {
        "l2": scorers.L2Cost,
        "variance": Variance,
        "normal": scorers.GaussianCost,
        "linear": scorers.LinearTrendCost,
    }
    # Its functional pruning is its fastest search for one mean, and has no least segment length.
    search = (
        FPOP(penalty)
        if cost == "mean"
        else PELT(costs[cost](), penalty, min_segment_length=min_size)
    )
    return search.fit(values).predict(values)


def compare(cost, n, spacing, columns):
    """One line: our time, and each peer's with its ratio to ours."""
    values = series(n, spacing, columns, cost)
    price, min_size = (3, 2) if cost == "mean" else (5, MIN_SIZE)
    problem = values, price * math.log(n), cost, min_size
    peers = {}
    if cost in ("mean", "l2") or n <= LONGEST_FOR_RUPTURES:
        peers["ruptures"] = by_ruptures
    if importlib.util.find_spec("skchange"):
        peers["skchange"] = by_skchange
    seconds, onsets = timed(detectors.pelt, *problem)
    line = f"{cost}, {n:,} x {columns}, {len(onsets)} changes: {seconds * 1e3:,.2f} ms"
    for name, peer in peers.items():
        theirs, found = timed(peer, *problem)
        same = "same result" if found == onsets else "ANOTHER RESULT"
        line += f"; {name} {theirs * 1e3:,.1f} ms, {theirs / seconds:,.1f}x, {same}"
    return line


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("costs", nargs="*", metavar="COST", help=", ".join(CASES))
    costs = parser.parse_args().costs
    for cost in set(costs) - set(CASES):
        parser.error(f"unknown cost {cost!r}; choose from {', '.join(CASES)}")
    for cost in costs or CASES:
        for case in CASES[cost]:
            print(compare(cost, *case), flush=True)


if __name__ == "__main__":
    main()
