import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from benchmarks.papers import pelt_forest
from benchmarks.segmentation.families import CHANGING, STEADY, WANDERING, simulate
from benchmarks.segmentation.scores import covering, f1
from detectors import ScanOptions, auto

pytestmark = pytest.mark.filterwarnings("error")
T = np.arange(240)


def noise(n=240, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def onsets(values, **options):
    return [change.onset for change in auto(values, **options).changes]


def outcomes(families, runs):
    cases = [simulate(family, 500 + run) for family in families for run in range(runs)]
    return [(case, onsets(case.values, season=case.season)) for case in cases]


def test_steady_series_are_seldom_cut():
    assert np.mean([bool(found) for _, found in outcomes(STEADY, 4)]) <= 0.1


def test_changes_of_every_kind_are_found():
    results = outcomes(CHANGING, 4)
    assert np.mean([f1(case.onsets, found) for case, found in results]) > 0.87
    assert np.mean([covering(c.onsets, found, len(c.values)) for c, found in results]) > 0.88


def test_a_wandering_series_gets_a_handful_of_marks_and_a_warning():
    counts = [len(found) for _, found in outcomes(WANDERING, 4)]
    assert 1 <= np.mean(counts) <= 4
    assert np.quantile(counts, 0.9) <= 6
    assert "wanders" in auto(np.cumsum(noise(500))).notes[-1]


def test_autocorrelated_noise_is_not_cut():
    rows = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(60, 300)))[:, 60:]
    assert sum(bool(onsets(row)) for row in rows) <= 5


def test_the_hardest_cell_of_the_climate_grid():
    assert pelt_forest.cell("auto", ScanOptions(), 70, 4, 40, seed=0) >= 0.94


@pytest.mark.parametrize(
    "curve",
    [
        0.1 * T,
        np.exp(T / 40),
        np.log(T + 10),
        (T - 100) ** 2,
        np.sin(T / 3),
        np.sin(T / 20),
        T % 7 + 0.05 * T,
        np.exp(T / 150) * (1 + 0.2 * np.sin(T * np.pi / 6)),
    ],
    ids=["line", "growth", "log", "parabola", "cycle", "slow cycle", "weekdays", "growing season"],
)
@pytest.mark.parametrize("share", [0, 0.02])
def test_a_smooth_trend_or_cycle_is_one_regime(curve, share):
    assert onsets(curve + share * curve.std() * noise()) == []


@pytest.mark.parametrize(
    ("values", "kind", "sides"),
    [
        (10 + 4 * (T >= 150) + noise(), "level", (10, 14)),
        (0.2 * T - 9 * (T >= 150) + noise(), "level", (29.8, 21)),
        (5 * np.sin(T * np.pi / 6) + 4 * (T >= 150) + noise(), "level", (0, 4)),
        (np.abs(T - 149) / 2 + noise(), "trend", (-0.5, 0.5)),
        (noise() * (5 - 4 * (T >= 150)), "volatility", (5, 1)),
    ],
)
def test_says_what_changed(values, kind, sides):
    (change,) = auto(values).changes
    assert change.kind == kind
    assert change.direction == ("up" if sides[1] > sides[0] else "down")
    assert (change.before, change.after) == pytest.approx(sides, rel=0.1, abs=0.2)
    assert change.interval[0] <= 150 <= change.interval[1] < change.interval[0] + 15


def test_a_slope_is_per_period_across_a_gap():
    values = np.abs(T - 149) + noise()
    values[30:90] = np.nan
    (change,) = auto(values).changes
    assert (change.before, change.after) == pytest.approx((-1, 1), rel=0.02)


def test_intervals_hold_the_onset():
    changes = [auto(noise(120, seed) + 1.5 * (T[:120] >= 70)).changes for seed in range(60)]
    assert sum(any(c.interval[0] <= 70 <= c.interval[1] for c in found) for found in changes) >= 54


@pytest.mark.parametrize("place", [0, 1, 100, 238, 239, slice(100, 103)])
def test_outliers_are_no_regime(place):
    values = noise()
    values[place] += 8
    assert onsets(values) == []
    values[place] += 1e20
    assert onsets(values + 4 * (T >= 150)) == [150]


def test_a_stray_missing_value_code_hides_neither_the_season_nor_the_step():
    values = 10 * np.sin(T * np.pi / 6) + 3 * (T >= 150) + noise()
    values[40] = -9999
    assert onsets(values, season=12) == onsets(values) == [150]


def test_hundreds_of_plain_steps_are_all_found():
    assert onsets(noise(20_000) + 9 * (np.arange(20_000) // 100 % 2)) == list(
        range(100, 20_000, 100)
    )


def test_no_regime_is_shorter_than_asked():
    values = noise() + 9 * ((T >= 100) & (T < 108))
    assert onsets(values) == [100, 108]
    assert np.diff([0, *onsets(values, min_size=12), 240]).min() >= 12


def test_evenly_spaced_regimes_are_not_a_season():
    assert onsets(noise(400) + 5 * (np.arange(400) // 50 % 2)) == list(range(50, 400, 50))


@pytest.mark.parametrize("order", [1, -1])
def test_a_rough_era_does_not_hide_an_episode_in_a_calm_one(order):
    rough = 9 + lfilter([1.5], [1, -0.7], noise(seed=1))
    values = np.r_[rough, noise() + 3 * ((T >= 110) & (T < 130))][::order]
    *_, start, stop = auto(values).changes[::order]
    assert (start.onset, stop.onset) == pytest.approx(
        (350, 370) if order > 0 else (130, 110), abs=2
    )
    for change in (start, stop):
        assert change.interval[0] <= change.onset <= change.interval[1] < change.interval[0] + 20
        assert abs(change.after - change.before) == pytest.approx(3, abs=0.6)


def test_a_calm_era_without_a_change_is_left_whole():
    rough = 9 + lfilter([1.5], [1, -0.7], noise(seed=1))
    found = [onsets(np.r_[rough, noise(seed=seed)]) for seed in range(2, 12)]
    assert sum(max(own) > 245 for own in found) <= 1


def test_fifteen_points():
    assert onsets(noise(15) + 7 * (T[:15] >= 9)) == [9]


def test_a_long_series_is_cut_to_the_exact_period():
    true = [12_345, 12_500, 31_001]
    values = noise(40_000) + 6 * (np.searchsorted(true, np.arange(40_000), "right") % 2)
    assert onsets(values + 4 * np.sin(np.arange(40_000) * 2 * np.pi / 365.25)) == true


def test_a_latency_gets_its_visible_steps_and_not_its_bursts_or_wobbles():
    rng, rows = np.random.default_rng(0), np.arange(6000)
    true = [900, 2500, 2540, 4000]
    values = np.array([180, 190, 184, 190, 178.0])[np.searchsorted(true, rows, "right")]
    values += 0.15 * noise(6000) + 0.3 * (rows // 700 % 2) + 2 * (rows // 10 == 300)
    values += (rng.random(6000) < 0.02) * rng.exponential(20, 6000)
    values[5000:5004] = 900
    assert onsets(values) == pytest.approx(true, abs=1)


@pytest.mark.parametrize("spread", [0.003, 0.04])
def test_a_long_slope_in_slight_noise_is_not_cut_into_steps(spread):
    assert onsets(np.linspace(0, 1, 3000) + spread * noise(3000)) == []


def test_a_holiday_stands_out_from_a_sharp_weekly_cycle():
    hours = np.arange(24 * 7 * 20)
    week = 10 + 20 * (hours % 24 // 9 == 1) * (hours // 24 % 7 < 5)
    values = week + lfilter([1], [1, -0.8], noise(len(hours)))
    assert onsets(values, season=24) == []
    for start in (1000, 2500):
        values[start : start + 36] -= 11
    assert onsets(values, season=24) == pytest.approx([1000, 1036, 2500, 2536], abs=2)


def rate_changes(rates):
    return [
        (c.onset, c.direction)
        for c in auto(rates, season=12, rate=True).changes
        if c.kind == "level"
    ]


def test_one_step_in_an_autocorrelated_rate_seldom_brings_false_ones():
    draws = lfilter([1], [1, -0.3], np.random.default_rng(1).standard_normal((40, len(T))))
    scans = [auto(2 + 6 * (T >= 150) + 3 * row, season=12, rate=True) for row in draws]
    counts = np.array([len(scan.changes) for scan in scans])
    assert np.mean(counts == 0) <= 0.1
    assert np.mean(counts > 1) <= 0.15


def test_a_strong_season_does_not_hide_a_rise_of_inflation():
    season = np.tile([-130, -25, 50, 60, 12, -6, -42, -35, 105, 20, 5, -14], 20)
    [(onset, direction)] = rate_changes(1 + 5 * (T >= 200) + season + 3 * noise())
    assert (onset, direction) == (pytest.approx(200, abs=3), "up")


def test_a_turbulent_past_does_not_hide_a_surge_of_inflation():
    lengths = [60, 40, 60, 260, 18, 42]
    rates = np.repeat([30, 120, 25, 2, 8, 2], lengths) + 4 * np.sin(np.arange(480) * np.pi / 6)
    found = rate_changes(rates + noise(480) * np.repeat([15, 2], [160, 320]))
    for true, direction in ((60, "up"), (100, "down"), (160, "down"), (420, "up"), (438, "down")):
        assert any(abs(onset - true) <= 3 and side == direction for onset, side in found)
    assert len(found) <= 8


@pytest.mark.parametrize(
    "level", [3 + 0 * T, 20 - T / 15, 2 + 25 * np.exp(-T / 80)], ids=["flat", "line", "decay"]
)
def test_steady_or_smoothly_falling_inflation_is_seldom_cut(level):
    rows = lfilter([2], [1, -0.3], np.random.default_rng(1).normal(size=(10, 240)))
    assert sum(bool(rate_changes(level + row)) for row in rows) <= 2


def test_units_do_not_matter():
    values = simulate("bends and steps", 0).values
    assert (
        onsets(values) == onsets(-1e-200 * values) == onsets(1e200 * values) == onsets(values + 1e9)
    )


@settings(max_examples=120)
@given(
    runs=st.lists(
        st.tuples(
            st.sampled_from([0, 1, 2, -1.5, 1e-9, 1e9, np.nan]) | st.floats(-10, 10),
            st.sampled_from([1, 1, 2, 5, 30]),
        ),
        min_size=1,
        max_size=25,
    ),
    season=st.sampled_from([None, 2, 4, 12]),
    min_size=st.sampled_from([None, 1, 2, 12]),
    joint=st.booleans(),
    rate=st.booleans(),
)
def test_any_input_gives_a_well_formed_answer(runs, season, min_size, joint, rate):
    values = np.repeat(*zip(*runs, strict=True)).astype(float)
    table = np.c_[values, values[::-1]] if joint else values
    changes = auto(table, season=season, min_size=min_size, rate=rate).changes
    bounds = [0, *(change.onset for change in changes), len(values)]
    assert not changes or np.diff(bounds).min() >= (min_size or 1)
    for change in changes:
        assert change.interval[0] <= change.onset <= change.interval[1]
        assert np.isfinite([change.before, change.after, values[change.onset]]).all()
