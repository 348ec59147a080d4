"""What every test does as a scan and as a check, and what each is for."""

import doctest
import json
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import detectors
from benchmarks.papers.common import autoregression, garch
from detectors.windowed import METHODS, ScanOptions, check, scan
from detectors.windowed.homogeneity.kinds import what_moved

NAMES = ["pettitt", "lombard", "snht", "ks", "ks-volatility", "three-step"]
VARIANTS = [
    *((name, {}) for name in NAMES),
    *(("lombard", {"model": model}) for model in ("two", "three", "smooth", "trend")),
    ("ks-volatility", {"standardise": True}),
    ("three-step", {"classifier": "forest"}),
    ("three-step", {"smoothing": True}),
]
STEP_VARIANTS = [variant for variant in VARIANTS if variant[1] != {"model": "trend"}]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(size=size)


def regimes(method, sizes):
    """Regimes that alternate in what the method looks for."""
    high = np.repeat(np.arange(len(sizes)) % 2, sizes)
    values = noise(len(high))
    return values * (1 + 5 * high) if method == "ks-volatility" else values + 4 * high


def function_of(method):
    return getattr(detectors, f"{METHODS[method].module}_test")


@pytest.mark.parametrize(("method", "options"), STEP_VARIANTS)
def test_several_changes_are_found_and_described(method, options):
    shares = []
    options = ScanOptions(alpha=0.01, progress=shares.append, **options)
    found = scan(method, regimes(method, [150, 120, 90]), options)
    assert [change.onset for change in found.changes] == pytest.approx([150, 270], abs=3)
    assert [change.direction for change in found.changes] == ["up", "down"]
    kind, high = ("volatility", 6) if method == "ks-volatility" else ("level", 4)
    assert {change.kind for change in found.changes} == {kind}
    assert found.changes[0].after == pytest.approx(high, rel=0.15)
    assert len(found.statistic) == 360
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize(("method", "options"), VARIANTS)
@settings(max_examples=15)
@given(
    stretches=st.lists(
        st.tuples(st.sampled_from([0, 1, 2, -1e6]), st.integers(1, 12)), min_size=2, max_size=8
    ),
    autocorrelation=st.booleans(),
    min_size=st.sampled_from([None, 1, 7]),
)
def test_ties_and_constant_stretches_give_sound_changes(
    method, options, stretches, autocorrelation, min_size
):
    values = np.repeat(*zip(*stretches, strict=True))
    options = ScanOptions(autocorrelation=autocorrelation, min_size=min_size, **options)
    changes = scan(method, values, options).changes
    for start, stop in pairwise([0, *(change.onset for change in changes), len(values)]):
        assert not changes or stop - start >= (min_size or 2)
    for change in changes:
        assert change.interval[0] <= change.onset <= change.interval[1] < len(values)
        assert 0 <= change.p_value <= 0.05
        assert np.isfinite([change.before, change.after]).all()


@pytest.mark.parametrize("method", ["pettitt", "lombard", "snht", "ks"])
def test_a_clear_step_is_found_in_15_values_and_without_noise(method):
    for values in (noise(15) + 6 * (np.arange(15) >= 7), np.repeat([2.0, 3.0], [7, 8])):
        assert [change.onset for change in scan(method, values).changes] == [7]


def test_the_end_of_a_peg_is_found():
    [change] = scan("ks-volatility", np.r_[np.zeros(100), noise(100)]).changes
    assert (change.onset, change.before) == (100, 0)


@pytest.mark.parametrize("method", NAMES)
def test_a_lone_outlier_is_no_regime(method):
    for place in (0, 50, 98):
        values = noise(100, seed=1)
        values[place] = 50
        assert scan(method, values).changes == []


@pytest.mark.parametrize("method", NAMES)
def test_units_do_not_matter(method):
    values = regimes(method, [60, 60])
    expected = function_of(method)(values)
    for other in (values * 1e-200, values * 1e200, 1e6 + values):
        verdict = function_of(method)(other)
        assert (verdict.onset, verdict.interval) == (expected.onset, expected.interval)
        assert verdict.p_value == pytest.approx(expected.p_value, rel=1e-4)


@pytest.mark.parametrize("method", NAMES)
def test_a_check_finds_a_clear_change_at_a_small_alpha(method):
    change = check(method, regimes(method, [70, 50]), 1e-4)
    assert change.direction == "up"
    assert abs(change.onset - 70) <= 5
    assert change.p_value <= 1e-4


@pytest.mark.parametrize("method", NAMES)
def test_unfit_input_is_refused_in_words(method):
    test = function_of(method)
    with pytest.raises(ValueError, match="at least 6 values, and there are 3"):
        test([1, 2, 3])
    with pytest.raises(ValueError, match="NaN or infinity"):
        test([1, 2, 3, np.nan, 5, 6])
    if method != "three-step":
        with pytest.raises(ValueError, match="one column, not 2"):
            test(noise((20, 2)))
    assert test(np.ones(20)).p_value == 1
    assert "Too short" in scan(method, noise(20), ScanOptions(min_size=11)).notes[0]


@pytest.mark.parametrize("module", [*(METHODS[name].module for name in NAMES), "classifiers.kcde"])
def test_the_examples_in_the_docstrings_hold(module):
    failed, tried = doctest.testmod(pytest.importorskip(f"detectors.windowed.{module}"))
    assert tried > failed == 0


def test_a_smooth_change_has_a_start_and_an_end():
    values = noise(200) + np.clip(np.arange(200) - 79, 0, 40) / 8
    [change] = detectors.lombard(values, model="smooth").changes
    assert (change.onset, change.end) == pytest.approx((80, 119), abs=8)
    assert (change.before, change.after) == pytest.approx((0, 5), abs=0.4)


def test_the_onset_of_a_trend_has_slopes_per_period_across_gaps():
    values = noise(200) + np.maximum(np.arange(200) - 119, 0) * 0.05
    values[::3] = np.nan
    [change] = detectors.lombard(values, model="trend").changes
    assert change.kind == "trend"
    assert change.interval[0] <= 120 <= change.interval[1]
    assert (change.before, change.after) == pytest.approx((0, 0.05), abs=0.012)


def test_a_trend_that_starts_early_has_the_direction_of_its_slope():
    values = noise(120) + 0.1 * np.arange(120)
    values[:6] = np.linspace(-1, 1, 6)
    [change] = detectors.lombard(values, model="trend", autocorrelation=False).changes
    assert (change.direction, change.before) == ("up", 0)
    assert change.after == pytest.approx(0.1, abs=0.01)


def test_a_steep_ramp_or_trend_is_not_dated_early():
    rise = 2.0 * np.maximum(np.arange(200) - 119, 0)
    [trend] = detectors.lombard(noise(200) + rise, model="trend").changes
    [ramp] = detectors.lombard(noise(200) + np.minimum(rise, 80), model="smooth").changes
    assert (trend.onset, ramp.onset, ramp.end) == pytest.approx((120, 120, 159), abs=1)


def test_the_tests_for_several_changes_place_them_all():
    verdict = detectors.lombard_test(regimes("lombard", [40, 30, 50, 30]), "three")
    assert sorted([verdict.onset, *verdict.others]) == pytest.approx([40, 70, 120], abs=1)


def test_pettitts_pull_towards_the_middle_leaves_no_second_change():
    changes = detectors.pettitt(regimes("pettitt", [370, 30]), autocorrelation=False).changes
    assert [change.onset for change in changes] == pytest.approx([370], abs=8)


def test_pettitt_dates_a_large_step_exactly():
    [change] = detectors.pettitt(noise(100) + 8 * (np.arange(100) >= 60)).changes
    assert change.onset == 60


def test_volatile_eras_are_not_taken_for_clustering():
    scales = np.repeat([2.5, 8, 2, 4, 1], [320, 320, 700, 120, 840])
    found = 0
    for returns in garch(np.random.default_rng(3), 8, 2300, 0.15, 0.7, 6):
        onsets = np.array(
            [0, *(c.onset for c in detectors.ks_volatility(scales * returns).changes)]
        )
        found += all(np.abs(onsets - true).min() <= 60 for true in (320, 640))
    assert found >= 7


def test_ks_tells_spread_from_shape():
    spread = noise(600) * np.repeat([1, 3], 300)
    assert [change.kind for change in detectors.ks(spread).changes] == ["volatility"]
    shape = np.r_[noise(300), np.random.default_rng(1).permutation([-0.67, 0.67] * 150)]
    assert abs(detectors.ks(shape).changes[0].onset - 300) <= 10
    assert what_moved(shape[:300, None], shape[300:, None]) == ("distribution", (0,))


def test_the_notes_say_what_the_assumptions_did():
    rng = np.random.default_rng(1)
    [wandering], [clustered] = autoregression(rng, 1, 300, 0.9), garch(rng, 1, 2000, 0.2, 0.75, 6)
    assert "Ljung-Box" in detectors.pettitt(wandering, autocorrelation=False).notes[-1]
    assert "autocorrelation can explain" in detectors.pettitt(wandering).notes[-1]
    assert "clusters" in detectors.ks_volatility(clustered, autocorrelation=False).notes[0]
    assert "heavy tails" in detectors.snht(noise(200) ** 3 + np.repeat([0, 9], 100)).notes[0]


@pytest.mark.parametrize("form", [[], ["--classical"]])
def test_pettitt_dates_the_two_breaks_in_core_inflation(invoke, real_data, form):
    file = real_data / "series/us/TRMMEANCPIM158SFRBCLE.csv"
    options = ["--method", "pettitt", "--transform", "none", "--to", "1995-07", "--json", *form]
    lines = invoke("scan", file, *options).stdout.splitlines()
    assert [json.loads(line)["onset"] for line in lines][:2] == ["1988-04", "1991-03"]
