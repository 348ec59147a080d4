"""Each statistic against its definition, written out plainly, or against SciPy."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import detectors
from detectors.windowed.homogeneity.ramps import fit_ramp, fit_trend
from detectors.windowed.homogeneity.smoothing import nadaraya_watson, rule_of_thumb

tied_values = st.lists(st.integers(0, 8), min_size=6, max_size=14).map(lambda x: np.array(x, float))
few = settings(max_examples=25)


@few
@given(tied_values)
def test_pettitt_is_the_largest_sum_of_signs(values):
    sums = [np.sign(values[:k, None] - values[k:]).sum() for k in range(1, len(values))]
    verdict = detectors.pettitt_test(values)
    assert verdict.statistic == np.abs(sums).max()
    assert verdict.onset == 1 + np.abs(sums).argmax()


def test_pettitts_asymptotic_p_value_is_the_published_formula():
    values = np.random.default_rng(0).normal(size=50) + (np.arange(50) > 20)
    verdict = detectors.pettitt_test(values, autocorrelation=False, asymptotic=True)
    assert verdict.p_value == pytest.approx(2 * np.exp(-6 * verdict.statistic**2 / (50**3 + 50**2)))


@few
@given(tied_values)
def test_snht_is_alexanderssons_t0(values):
    assume(np.ptp(values) > 0)
    z = stats.zscore(values, ddof=1)
    curve = [k * z[:k].mean() ** 2 + len(z[k:]) * z[k:].mean() ** 2 for k in range(1, len(z))]
    assert detectors.snht_test(values).curve[1:] == pytest.approx(curve)


@few
@given(tied_values)
def test_ks_is_the_two_sample_statistic_at_every_split(values):
    size = len(values)
    curve = [
        stats.ks_2samp(values[:k], values[k:], method="asymp").statistic
        * np.sqrt(k * (size - k) / size)
        for k in range(2, size - 1)
    ]
    assert detectors.ks_test(values).curve[2:-1] == pytest.approx(curve)


def test_ks_in_a_long_series_is_the_largest_gap_at_256_quantiles():
    values = np.random.default_rng(2).normal(size=512).round(2)
    below = values[:, None] <= np.sort(values)[1:-1:2]
    curve = [
        np.abs(below[:k].mean(axis=0) - below[k:].mean(axis=0)).max() * np.sqrt(k * (512 - k) / 512)
        for k in range(1, 512)
    ]
    assert detectors.ks_test(values).curve[1:] == pytest.approx(curve)


def test_ks_on_quantiles_is_close_in_a_long_series():
    values = np.random.default_rng(1).normal(size=4000) * np.repeat([1, 1.5], 2000)
    exact = stats.ks_2samp(values[:2000], values[2000:]).statistic * np.sqrt(1000)
    assert 0.97 * exact <= detectors.ks_test(values).curve[2000] <= exact + 1e-9


@few
@given(tied_values)
def test_lombards_statistics_are_his_sums_over_all_positions(values):
    assume(np.ptp(values) > 0)
    size = len(values)
    sums = np.r_[0, np.cumsum(stats.zscore(stats.rankdata(values), ddof=1))]

    def steps(count):
        return sum(
            (sums[stop] - sums[start]) ** 2
            for cuts in combinations(range(1, size), count)
            for start, stop in pairwise([0, *cuts, size])
        )

    def area(start, stop):
        return sums[start + 1 : stop + 1].sum()

    expected = {
        "one": steps(1) / 2 / size**2,
        "two": (steps(2) + 3 * sums @ sums) / size**3,
        "three": steps(3) / (size**2 * (size - 2) * (size - 3)),
        "smooth": sum(area(*pair) ** 2 for pair in combinations(range(1, size + 1), 2)) / size**5,
        "trend": sum(area(start, size) ** 2 for start in range(1, size + 1)) / size**4,
    }
    for model, statistic in expected.items():
        assert detectors.lombard_test(values, model).statistic == pytest.approx(statistic)


def test_ramps_are_the_least_squares_fits():
    time = np.arange(40)
    scores = stats.zscore(np.random.default_rng(2).normal(size=40) + np.clip(time - 12, 0, 10))

    def fit(pair):
        return np.corrcoef(scores, np.clip(time, pair[0] - 1, pair[1]))[0, 1] ** 2

    ramp = fit_ramp(scores, 1, autocorrelation=False)
    assert (ramp.onset, ramp.end) == max(combinations(range(1, 40), 2), key=fit)
    trend = fit_trend(scores[::-1], 1, autocorrelation=False)
    assert 40 - trend.onset == max(range(1, 40), key=lambda end: fit((1, end)))


def test_nadaraya_watson_is_a_kernel_weighted_mean():
    rng = np.random.default_rng(3)
    x = rng.standard_t(3, size=300)
    y = np.sin(x) + 0.3 * rng.normal(size=300)
    bandwidth = rule_of_thumb(x)
    weights = np.maximum(1 - ((x[:, None] - x) / bandwidth) ** 2, 0)
    plain = (weights @ y + y.mean()) / (weights.sum(axis=1) + 1)
    assert nadaraya_watson(x, y, bandwidth) == pytest.approx(plain, abs=0.02)


@pytest.mark.parametrize("standardise", [False, True])
def test_the_volatility_curve_is_equation_19(standardise):
    returns = np.random.default_rng(4).normal(size=200) * np.repeat([1, 3], 100)
    last = np.r_[returns.mean(), returns[:-1]]
    squares = (returns - nadaraya_watson(last, returns, rule_of_thumb(last))) ** 2
    if standardise:
        squares /= nadaraya_watson(last, squares, rule_of_thumb(last))
    curve = [
        np.sqrt(k / 200 * (1 - k / 200)) * abs(squares[:k].mean() - squares[k:].mean())
        for k in range(2, 199)
    ]
    verdict = detectors.ks_volatility_test(returns, standardise=standardise)
    assert verdict.curve[2:-1] * squares.mean() == pytest.approx(curve)
