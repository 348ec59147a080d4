"""Sizes, tails, power and coverage, on seeded simulations."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

import detectors
from benchmarks.papers.common import autoregression, garch
from detectors.windowed import check, ks, lombard
from detectors.windowed.homogeneity import tails
from detectors.windowed.homogeneity.scores import (
    normal_scores,
    partial_sums,
    rank_scores,
    step_gains,
)

LEVEL_TESTS = {
    "pettitt": detectors.pettitt_test,
    "lombard": detectors.lombard_test,
    "snht": detectors.snht_test,
    "ks": detectors.ks_test,
    "three-step": partial(detectors.three_step_test, permutations=39),
}


def rejection_rate(test, series, **options):
    return np.mean([test(values, **options).p_value <= 0.05 for values in series])


def shuffles(scores, runs):
    return np.random.default_rng(len(scores)).permuted(np.tile(scores, (runs, 1)), axis=1)


def rank_laws(size, runs):
    """For each test, its statistic in many shuffles and the formula for its tail."""
    ranks = shuffles(rank_scores(np.arange(size)), runs)
    dimension = tails.sphere_dimension(ranks[0])
    heights = np.abs(partial_sums(ranks)).max(axis=1)
    yield "pettitt", heights, partial(tails.bridge_tail, size=size, dimension=dimension)
    for model in lombard.FORMS:
        weights = lombard.weights(model, size)
        tail = partial(tails.quadratic_tail, weights=weights, dimension=dimension)
        yield model, lombard.statistic(ranks, model), tail
    gains = step_gains(shuffles(normal_scores(np.arange(size)), runs))[:, 5:-4].max(axis=1)
    yield "snht", gains, partial(tails.likelihood_ratio_tail, size=size, min_size=5)


@pytest.mark.parametrize("size", [15, 40, 200])
def test_the_five_percent_point_is_right(size):
    for name, statistics, tail in rank_laws(size, 10_000):
        assert tail(np.quantile(statistics, 0.95)) == pytest.approx(0.05, abs=0.013), name


def test_one_in_ten_thousand_is_right_or_cautious():
    # The 30th largest of 300,000 is known to about a fifth.
    for name, statistics, tail in rank_laws(36, 300_000):
        assert 0.6e-4 <= tail(np.quantile(statistics, 1 - 1e-4)) <= 4e-4, name


def test_the_kolmogorov_smirnov_tail_is_right_or_cautious():
    ranks = shuffles(np.arange(30, dtype=np.int8), 100_000)
    counts, largest = np.zeros((30, 100_000), dtype=np.int16), 0.0
    for k in range(1, 26):
        counts += ranks[:, k - 1] <= np.arange(30)[:, None]
        gaps = np.abs(30 * counts - k * np.arange(1, 31, dtype=np.int16)[:, None]).max(axis=0)
        largest = np.maximum(largest, (k >= 5) * gaps / np.sqrt(30 * k * (30 - k)))
    assert largest[0] == pytest.approx(ks.ks_test(ranks[0], min_size=5).statistic)
    for alpha, most in ((0.05, 0.07), (1e-3, 5e-3), (1e-4, 2e-3)):
        assert 0.9 * alpha <= tails.smirnov_tail(np.quantile(largest, 1 - alpha), 30, 5, 30) <= most


@pytest.mark.parametrize("method", [*LEVEL_TESTS, "ks-volatility"])
def test_a_check_keeps_its_rate_whatever_the_noise(method):
    rng = np.random.default_rng(5)
    runs = 100 if method == "three-step" else 400
    noises = [rng.standard_cauchy((runs, 24)), rng.exponential(size=(runs, 60))]
    for windows in (*noises, rng.random((runs, 60)) < 0.1):
        alarms = sum(check(method, window, 0.05) is not None for window in windows)
        assert alarms <= stats.binom.ppf(0.99, runs, 0.05)


def test_a_few_equal_values_side_by_side_are_not_one_in_ten_thousand():
    # Two of three ones fall in the first five of 60 places once in 60 times.
    window = np.zeros(60)
    window[[1, 3, 4]] = 1
    assert check("snht", window, 1e-4) is None


@pytest.mark.parametrize("name", LEVEL_TESTS)
def test_autocorrelation_is_allowed_for_without_losing_the_shift(name):
    rng, test = np.random.default_rng(6), LEVEL_TESTS[name]
    moderate, strong = (autoregression(rng, 100, 120, rho) for rho in (0.5, 0.9))
    assert rejection_rate(test, moderate) <= 0.10
    assert rejection_rate(test, strong) <= 0.15
    assert rejection_rate(test, strong[:20], autocorrelation=False) >= 0.8
    assert rejection_rate(test, moderate[:40] + 3 * (np.arange(120) >= 60)) >= 0.85


def test_a_slow_drift_under_quick_noise_is_allowed_for():
    rng = np.random.default_rng(7)
    series = 0.4 * autoregression(rng, 100, 240, 0.9) + rng.normal(size=(100, 240))
    assert rejection_rate(detectors.pettitt_test, series) <= 0.15


def test_volatility_clustering_is_allowed_for_without_losing_the_shift():
    returns = garch(np.random.default_rng(8), 100, 1000, 0.1, 0.85, 6)
    test = detectors.ks_volatility_test
    assert rejection_rate(test, returns) <= 0.12
    assert rejection_rate(test, returns[:30], autocorrelation=False) >= 0.5
    assert rejection_rate(test, returns[:30] * np.repeat([1, 3], 500)) >= 0.9


@pytest.mark.parametrize("name", [*LEVEL_TESTS, "ks-volatility"])
def test_the_interval_covers_the_onset_and_is_narrow(name):
    noise, new = np.random.default_rng(9).normal(size=(80, 150)), np.arange(150) >= 100
    test = LEVEL_TESTS.get(name, detectors.ks_volatility_test)
    series = noise + 1.5 * new if name in LEVEL_TESTS else noise * (1 + 2 * new)
    first, last = np.transpose([test(values, min_size=5).interval for values in series])
    assert np.mean((first <= 100) & (last >= 100)) >= 0.89
    assert np.median(last - first) <= 15
