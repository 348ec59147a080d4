"""What every method in the table must do."""

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_ljungbox

import detectors
from detectors.stats.ljung_box import ljung_box
from detectors.windowed import METHODS, ScanOptions, check, check_onset, scan
from detectors.windowed.pelt_rf import proximity_scores

EVERY = pytest.mark.parametrize("method", METHODS)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def shifted():
    """The last quarter is higher and noisier, which every method can see."""
    values = noise(200)
    values[150:] = 8 + 3 * values[150:]
    return values


@EVERY
def test_positions_are_the_callers_across_gaps(method):
    values = np.insert(shifted(), [0] * 7 + [30] * 20, np.nan)
    found = scan(method, values)
    change = min(found.changes, key=lambda change: abs(change.onset - 177))
    assert abs(change.onset - 177) <= 8
    assert change.interval[0] <= change.onset <= change.interval[1]
    assert np.isnan(found.statistic[np.isnan(values)]).all()
    assert abs(check(method, values, 0.01).onset - 177) <= 8


@EVERY
def test_nothing_to_scan(method):
    for values, note in (
        ([2.0] * 120, "never change"),
        ([1, 5, 2, 9], "Too short"),
        ([], "Too short"),
        ([np.nan] * 9, "Too short"),
    ):
        found = scan(method, values)
        assert found.changes == []
        assert note in found.notes[0]
        assert check(method, values, 0.5) is None


@EVERY
def test_each_is_a_documented_function(method):
    function = getattr(detectors, method.replace("-", "_"))
    assert function.__doc__
    function(noise(6))


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"pelt"}))
def test_a_function_lists_its_own_options_and_no_others(method):
    function = getattr(detectors, METHODS[method].module)
    keywords = function.__wrapped__.__kwdefaults__
    common = {"autocorrelation", "min_size", "seed", "positions", "progress"}
    assert set(keywords) - {"season", "rate"} == common | set(METHODS[method].options)
    assert ScanOptions(**keywords) == ScanOptions()
    assert "202 values" in function(shifted(), min_size=101).notes[0]


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"pelt"}))
def test_a_function_ignores_the_options_of_other_methods_but_not_a_misspelt_one(method):
    function = getattr(detectors, METHODS[method].module)
    options = ScanOptions(season=12, penalty="bic", model="smooth", standardise=True, alpha=0.01)
    values = shifted()[110:]
    assert function(values=values, **vars(options)).changes == scan(method, values, options).changes
    with pytest.raises(TypeError, match="saeson"):
        function(values, saeson=12)


@pytest.mark.parametrize("method", ["auto", "pelt", "pettitt"])
def test_the_column_that_moved_is_named_past_a_constant_one(method):
    table = np.c_[np.ones(200), noise(200, seed=1), noise(200) + 5 * (np.arange(200) >= 150)]
    assert check(method, table, 0.001).columns == (2,)
    if METHODS[method].joint:
        assert [(c.onset, c.columns) for c in scan(method, table).changes] == [(150, (2,))]


@EVERY
def test_a_series_without_room_for_two_regimes_says_so(method):
    found = scan(method, shifted(), ScanOptions(min_size=101))
    assert found.notes == ["Too short to scan: it takes 202 values, and has 200."]


@pytest.mark.parametrize("method", ["auto", "pettitt", "lombard", "snht", "ks", "three-step"])
@pytest.mark.parametrize(("place", "wild"), [(30, 999), (160, -999)])
def test_a_wild_value_does_not_reverse_a_step(method, place, wild):
    values = noise(200) + 2 * (np.arange(200) >= 100)
    values[place] = wild
    for change in (*scan(method, values).changes, check(method, values, 0.01)):
        assert change.direction == "up"
        assert (change.before, change.after) == pytest.approx((0, 2), abs=0.2)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_deviations_are_measured_in_any_unit(unit):
    values = noise(200) * np.repeat([1, 5], 100)
    (change,) = scan("ks-volatility", unit * values).changes
    assert change.direction == "up"
    assert (change.before / unit, change.after / unit) == pytest.approx((1, 5), rel=0.1)


def test_bad_requests_are_refused():
    with pytest.raises(ValueError, match="unknown method 'cusum'"):
        scan("cusum", noise(20))
    with pytest.raises(ValueError, match="one series at a time"):
        scan("pettitt", noise(20, 2))
    with pytest.raises(ValueError, match="position 1 is infinite"):
        scan("auto", [1, np.inf])
    with pytest.raises(ValueError, match="20 rows but 30 positions"):
        scan("auto", noise(20), ScanOptions(positions=np.arange(30)))
    with pytest.raises(ValueError, match="alpha"):
        ScanOptions(alpha=0)


def test_ljung_box_equals_statsmodels():
    values = lfilter([1], [1, -0.2], noise(150))
    assert ljung_box(values, 8) == pytest.approx(tuple(acorr_ljungbox(values, [8]).iloc[0]))


def test_the_classical_form_warns_only_of_autocorrelated_noise():
    classical = ScanOptions(autocorrelation=False)
    assert "Ljung-Box" in scan("pettitt", lfilter([1], [1, -0.8], noise(200)), classical).notes[-1]
    assert scan("pelt", noise(200) + 5 * (np.arange(200) > 99), classical).notes == []


@pytest.mark.parametrize("method", ["auto", "pelt"])
@pytest.mark.parametrize("n", [24, 240])
@pytest.mark.parametrize("shape", [np.exp, lambda z: z > 1.2], ids=["skewed", "tied"])
def test_checks_keep_their_level(method, n, shape):
    rows = shape(noise(1000, n))
    assert sum(check(method, row, 0.02, seed) is not None for seed, row in enumerate(rows)) <= 28


@pytest.mark.parametrize("method", ["auto", "pelt"])
def test_a_strict_check_sees_a_step_in_a_short_window_but_no_spike(method):
    assert check(method, noise(24) + 6 * (np.arange(24) >= 12), 1e-4).onset == 12
    values = noise(200)
    values[100] += 8
    assert not any(check(method, values[start : start + 60], 0.001) for start in range(41, 101))


@pytest.mark.parametrize("method", ["pelt", "ks", "pettitt"])
def test_the_onset_alone_is_that_of_the_whole_check(method):
    windows = [[], [1.0, 5, 2], [2.0] * 30, np.r_[np.nan, shifted()], np.c_[noise(200), shifted()]]
    for seed, n in enumerate(range(6, 300, 7)):
        values = noise(n, seed=seed) + seed % 3 * (np.arange(n) > 0.7 * n)
        windows += [values, values.round(), values > 1]
    changes = [check(method, window, 0.05) for window in windows]
    assert 30 < changes.count(None) < 100
    onsets = [check_onset(method, window, 0.05) for window in windows]
    assert onsets == [change and change.onset for change in changes]


def test_pelts_check_sees_an_episode_that_no_single_split_shows():
    values = noise(160) + 2.5 * (np.abs(np.arange(160) - 79.5) < 8)
    assert check("snht", values, 1e-3) is None
    change = check("pelt", values, 1e-3)
    assert (change.onset, change.direction) in [(72, "up"), (88, "down")]
    assert abs(change.after - change.before) == pytest.approx(2.5, abs=0.6)


def test_autos_check_tells_the_kinds_apart():
    t = np.arange(200)
    assert check("auto", noise(200) * (1 + 4 * (t >= 120)), 1e-4).kind == "volatility"
    assert check("auto", noise(200) + 0.1 * np.maximum(t - 80, 0), 1e-4).kind == "trend"


@pytest.mark.parametrize("method", ["pelt-rf", "pelt-iforest"])
def test_forests_are_seeded_and_ignore_offsets(method):
    table = np.c_[shifted(), shifted() + noise(200, seed=1)]
    first, again = (scan(method, table + offset, ScanOptions(seed=4)) for offset in (0, 2.0**30))
    assert [c.onset for c in first.changes] == [c.onset for c in again.changes] != []
    assert not np.allclose(first.statistic, scan(method, table, ScanOptions(seed=5)).statistic)


def test_proximity_is_lowest_for_a_row_that_breaks_the_pattern():
    table = noise(150, 1) + 0.05 * noise(150, 2, seed=1)
    table[70] = 1.5, -1.5
    assert proximity_scores(table, 50, 0).argmax() == 70
