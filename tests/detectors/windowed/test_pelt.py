import doctest
import math
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
import ruptures
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import detectors
from detectors.stats.scale import noise_scale
from detectors.windowed import ScanOptions, auto, scan
from detectors.windowed.pelt import kernels, search
from detectors.windowed.pelt.partition import partition

COSTS = ("l2", "variance", "normal", "linear")


def plain_cost(table, cost):
    """The cost of rows a to b, straight from its definition."""
    floors = 1e-6 * noise_scale(table) ** 2

    def price(a, b):
        part = table[a:b]
        if cost == "l2":
            return ((part - part.mean(axis=0)) ** 2).sum()
        if cost == "linear":
            design = np.vander(np.arange(b - a), 2)
            return ((part - design @ np.linalg.lstsq(design, part)[0]) ** 2).sum()
        centre = (part if cost == "normal" else table).mean(axis=0)
        return (b - a) * np.log(((part - centre) ** 2).mean(axis=0) + floors).sum()

    return price


def least_cost(price, n, penalty, min_size):
    """Optimal partitioning without pruning."""
    best = [-penalty] + [math.inf] * n
    for b in range(min_size, n + 1):
        best[b] = min(best[a] + price(a, b) + penalty for a in range(b - min_size + 1))
    return best[n]


def assert_optimal(onsets, price, n, penalty, min_size):
    segments = list(pairwise([0, *onsets, n]))
    assert min(b - a for a, b in segments) >= min_size
    total = sum(price(a, b) for a, b in segments) + penalty * len(onsets)
    assert total == pytest.approx(least_cost(price, n, penalty, min_size), abs=1e-6)


def stepped(seed, n, columns=1):
    rng = np.random.default_rng(seed)
    levels = np.cumsum((rng.random((n, 1)) < 6 / n) * rng.normal(0, 3, (n, columns)), axis=0)
    return levels + rng.normal(size=(n, columns))


@pytest.mark.parametrize("cost", COSTS)
@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    n=st.integers(12, 56),
    columns=st.integers(1, 2),
    min_size=st.integers(1, 11),
    penalty=st.sampled_from([0, 0.3, 1, 3, 10]),
    rounded=st.booleans(),
)
def test_equals_unpruned_partitioning(cost, seed, n, columns, min_size, penalty, rounded):
    table = stepped(seed, n, columns)
    table = table.round() if rounded else table
    onsets = detectors.pelt(table, penalty, cost, min_size)
    assert_optimal(onsets, plain_cost(table, cost), n, penalty, min_size)


@settings(max_examples=100)
@given(
    values=st.lists(st.integers(-3, 3), min_size=6, max_size=30),
    min_size=st.integers(1, 5),
    penalty=st.sampled_from([0, 0.5, 2, 4]),
)
def test_functional_pruning_is_exact_with_ties(values, min_size, penalty):
    table = np.array(values, dtype=float)[:, None]
    onsets = detectors.pelt(values, penalty, min_size=min_size)
    assert_optimal(onsets, plain_cost(table, "l2"), len(values), penalty, min_size)


@pytest.mark.parametrize("min_size", [2, 9, 25])
def test_the_two_prunings_agree(min_size):
    for seed in range(30):
        table = stepped(seed, 3000)
        by_inequality = partition(table, kernels.MEAN, 3.0, min_size, weights=np.ones(3000))
        assert detectors.pelt(table, 3.0, min_size=min_size) == by_inequality


@pytest.mark.parametrize("seed", range(4))
def test_weighted_rows_with_a_price_on_slopes_are_exact(seed):
    rng = np.random.default_rng(seed)
    times, weights = np.cumsum(rng.integers(1, 4, 45)).astype(float), rng.integers(1, 5, 45)
    values = np.cumsum(rng.normal(size=45))

    def price(a, b):
        root = np.sqrt(weights[a:b])
        design, target = np.vander(times[a:b], 2) * root[:, None], values[a:b] * root
        line, level = (
            ((target - d @ np.linalg.lstsq(d, target)[0]) ** 2).sum()
            for d in (design, design[:, 1:])
        )
        return min(level, line + 4)

    onsets = partition(
        values[:, None], kernels.LINE, 5, 2, times=times, weights=weights, slope_penalty=4
    )
    assert_optimal(onsets, price, 45, 5, 2)


def test_blocks_give_the_best_partition_of_their_rows_at_their_edges():
    times = np.cumsum(np.random.default_rng(0).integers(1, 4, 120)).astype(float)
    table = stepped(5, 120, 2) + np.abs(times - 100)[:, None] / 4
    values, when = table.reshape(30, 4, 2), times.reshape(30, 4, 1)
    offsets = when - when.mean(axis=1, keepdims=True)

    def price(a, b):
        part, design = table[4 * a : 4 * b], np.vander(times[4 * a : 4 * b], 2)
        line = ((part - design @ np.linalg.lstsq(design, part)[0]) ** 2).sum()
        return min(((part - part.mean(axis=0)) ** 2).sum(), line + 6)

    onsets = partition(
        values.mean(axis=1),
        kernels.LINE,
        8,
        1,
        times=when.mean(axis=(1, 2)),
        weights=np.full(30, 4),
        within=np.c_[(values * offsets).sum(axis=1), (offsets**2).sum(axis=1)],
        slope_penalty=6,
    )
    assert len(onsets) > 2
    assert_optimal(onsets, price, 30, 8, 1)


@pytest.mark.parametrize("columns", [1, 3])
@pytest.mark.parametrize("seed", range(5))
def test_equals_ruptures_kernel_search(seed, columns):
    table = stepped(seed, 1000, columns)
    theirs = ruptures.KernelCPD("linear", min_size=2).fit(table).predict(pen=20)
    assert detectors.pelt(table, 20) == theirs[:-1]


@pytest.mark.filterwarnings("ignore:New behaviour")
@pytest.mark.parametrize("cost", ["l2", "normal", "linear"])
def test_equals_ruptures_pelt(cost):
    table = stepped(3, 120)
    signal = np.c_[table, np.arange(120), np.ones(120)] if cost == "linear" else table
    theirs = ruptures.Pelt(cost, min_size=3, jump=1).fit(signal).predict(pen=15)
    assert len(theirs) > 1
    assert detectors.pelt(table, 15, cost, 3) == theirs[:-1]


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("penalty", [None, 20])
def test_a_large_offset_changes_nothing(cost, penalty):
    values = stepped(1, 400)
    assert detectors.pelt(values + 1e12, penalty, cost) == detectors.pelt(values, penalty, cost)


@pytest.mark.parametrize("cost", ["l2", "linear"])
@pytest.mark.parametrize("penalty", [None, 30])
def test_a_small_step_is_found_beside_a_huge_one(cost, penalty):
    values = np.repeat([0, 1e9, 1e9 + 8], 100) + np.random.default_rng(0).normal(size=300)
    assert detectors.pelt(values, penalty, cost) == [100, 200]


@pytest.mark.parametrize("penalty", [None, "bic", "aic"])
@pytest.mark.parametrize("cost", COSTS)
def test_named_penalties_ignore_units(cost, penalty):
    table = stepped(2, 300, 2) * np.repeat([1, 4], 150)[:, None]
    expected = detectors.pelt(table, penalty, cost)
    assert expected
    assert detectors.pelt(table * [1e-150, -1e150], penalty, cost) == expected


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("rho", [0, 0.8])
def test_the_default_penalty_seldom_cuts_noise(cost, rho):
    noise = lfilter([1], [1, -rho], np.random.default_rng(0).normal(size=(100, 300)))[:, 60:]
    assert sum(bool(detectors.pelt(row, cost=cost)) for row in noise) <= 6


def test_without_the_allowance_autocorrelated_noise_is_cut():
    noise = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=240))
    assert detectors.pelt(noise, autocorrelation=False)


def test_every_position_is_tried():
    values = np.repeat([0, 5], [62, 58]) + np.random.default_rng(0).normal(0, 0.3, 120)
    assert detectors.pelt(values) == detectors.pelt(values, 30) == [62]


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("values", [[], [1.0], [1, 2, 3], [2.0] * 120])
def test_tiny_and_constant_input_has_no_change(values, cost):
    assert detectors.pelt(values, cost=cost) == detectors.pelt(values, 1.0, cost) == []


@pytest.mark.parametrize("cost", ["l2", "normal", "linear"])
def test_a_step_without_noise(cost):
    assert detectors.pelt([2.0] * 120 + [2.25] * 10, cost=cost) == [120]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, math.nan, 4],), "position 2 is missing"),
        (([1, math.inf],), "position 1"),
        ((np.zeros((2, 2, 2)),), "one column or a table"),
        (([1, 2], -1), "not negative"),
        (([1, 2], math.nan), "finite"),
        (([1, 2], "big"), "unknown penalty"),
        (([1, 2], None, "l3"), "unknown cost"),
        (([1, 2], None, "l2", 0), "at least 1"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        detectors.pelt(*arguments)


@pytest.mark.parametrize(
    ("cost", "kind", "signal", "sides"),
    [
        ("l2", "level", lambda t, e: 4 * (t >= 150) + e, (0, 4)),
        ("normal", "level", lambda t, e: 4 * (t >= 150) + e, (0, 4)),
        ("normal", "volatility", lambda t, e: e * (1 + 3 * (t >= 150)), (1, 4)),
        ("variance", "volatility", lambda t, e: e * (1 + 3 * (t >= 150)), (1, 4)),
        ("linear", "trend", lambda t, e: np.abs(t - 150) + e, (-1, 1)),
    ],
)
def test_scan_says_what_changed(cost, kind, signal, sides):
    values = signal(np.arange(300), np.random.default_rng(0).normal(size=300))
    values[20:60] = np.nan
    (change,) = scan("pelt", values, ScanOptions(cost=cost)).changes
    assert (change.kind, change.direction) == (kind, "up")
    assert (change.before, change.after) == pytest.approx(sides, rel=0.1, abs=0.2)
    assert change.interval[0] - 1 <= 150 <= change.interval[1] + 1


@pytest.mark.parametrize("module", [search, auto])
def test_the_examples_in_the_docstrings(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted
    assert not outcome.failed


def test_importing_the_package_and_the_table_loads_nothing_heavy():
    code = "import sys, detectors.windowed; print({'numba', 'numpy', 'sklearn'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
