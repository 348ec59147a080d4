"""`auto` against the best possible forecast of simulated series, and its intervals."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detectors.forecast import forecast
from detectors.forecast.history import History
from detectors.forecast.models.auto.combination import QUICK, combined
from detectors.forecast.models.auto.regression import Term, regression
from detectors.forecast.predict import forecast_history
from tests.detectors.forecast.parts import autoregressive, noise, rmse, rolled, wave

JANUARY = np.arange(400) % 12 == 0


@pytest.mark.parametrize(
    ("values", "season"),
    [
        (noise(400), 12),
        (autoregressive(400, 0.8), 12),
        (np.cumsum(noise(400) + 0.5), 12),
        (noise(400) + 8 * JANUARY, 12),
        (noise(400) + 0.2 * np.arange(400) + 5 * wave(400, 4), 4),
        (autoregressive(1500, 0.6) + 10 * wave(1500, 365.25), (365.25, 7)),
        (noise(1500) + 5 * wave(1500, 24) + 4 * (np.arange(1500) % 168 >= 120), (24, 168)),
    ],
    ids=["white", "ar", "drift", "january", "trend", "daily", "hourly"],
)
def test_one_step_errors_are_close_to_the_noise(values, season):
    assert rmse(values, len(values) * 2 // 3, season=season)[0] < 1.15


def test_an_index_keeps_growing_at_its_rate():
    index = 100 * 1.02 ** np.arange(132) * (1 + 0.05 * wave(132, 12))
    found = forecast(index[:120] * (1 + 0.002 * noise(120)), season=12)
    np.testing.assert_allclose(found.value, index[120:], rtol=0.015)


def test_a_spike_is_known_to_leave_a_yearly_rate():
    monthly = 0.2 + 0.1 * noise(212)
    monthly[-4] += 5
    path = forecast(np.convolve(monthly, np.ones(12), "valid"), season=12).value
    assert path[7] > 6
    assert path[8] < 4


def test_one_outlier_is_ignored_and_a_step_is_followed():
    values = noise(200)
    assert abs(forecast(np.r_[values, 500, 0, 0], season=12).value).max() < 1.5
    assert forecast(np.r_[values, 10 + noise(6, 1)], season=12).value.min() > 7


def test_a_past_hyperinflation_is_forgotten():
    rates = np.r_[10 + 5 * noise(60), 10 ** np.linspace(2, 12, 20), 3 + noise(100, 1)]
    found = forecast_history(replace(History.of(rates, 12), compounded=True), 12, "auto")
    assert abs(found.value - 3).max() < 2
    assert (found.hi80 - found.lo80).max() < 25


def test_units_do_not_matter():
    values = 10 + autoregressive(100, 0.7) + wave(100, 12)
    usual = forecast(values, season=12).table()
    for unit in (1e-9, 1e9):
        np.testing.assert_allclose(forecast(unit * values, season=12).table(), unit * usual, 1e-6)


def test_useless_predictors_cost_little():
    values = autoregressive(260, 0.7)
    assert rmse(values, 160, predictors=noise((260, 30), 1)) < 1.03 * rmse(values, 160)


@settings(max_examples=60)
@given(
    st.lists(
        st.floats(-1e12, 1e12) | st.sampled_from([0.0, 1.0, np.nan]), min_size=3, max_size=60
    ).filter(lambda values: np.isfinite(values).sum() >= 3),
    st.sampled_from([None, 4, 12, 7.5]),
)
def test_any_series_gets_finite_ordered_intervals(values, season):
    table = forecast(values, 3, season=season).table()
    assert np.isfinite(table).all()
    assert (np.diff(table[:, [3, 1, 0, 2, 4]]) >= 0).all()


@pytest.mark.parametrize("values", [[1, np.nan, 2, np.nan, 4], [1, 3, 2, *[np.nan] * 900, 2]])
def test_a_series_of_mostly_gaps_gets_intervals(values):
    found = forecast(values, 2, season=12)
    assert found.fallback is None
    assert (found.hi80 > found.lo80).all()


def test_the_regression_learns_a_coefficient_far_from_its_prior():
    x = noise(600)
    y = 2 * np.roll(x, 1) + 0.1 * noise(600, 1)
    found = regression(y, np.zeros(600), [Term(x, 0.0, 1.0)], np.ones(600), 1, 0.0)
    np.testing.assert_allclose(found[-50:, 0], 2 * x[-50:], rtol=0.02)


def test_weight_moves_to_the_member_that_has_become_right():
    values = np.r_[np.zeros(100), np.ones(200)] + 0.2 * noise(300)
    team = [(np.zeros((300, 1)), 1.0), (np.ones((300, 1)), 1.0), (np.full((300, 1), np.nan), 9.0)]
    found = combined(values, team, QUICK)[:, 0]
    assert (found[0], found[99].round(1), found[-1].round(1)) == (0.5, 0, 1)


def coverage(series, first, horizon, **options):
    """Of the 80% and the 95% interval."""
    runs = [rolled(values, first, horizon, **options) for values in series]
    table, outcomes = (np.concatenate(part) for part in zip(*runs, strict=True))
    return [np.mean((table[..., i] <= outcomes) & (outcomes <= table[..., i + 1])) for i in (1, 3)]


@pytest.mark.parametrize(
    ("series", "first"),
    [
        (noise((8, 260)), 140),
        (noise((12, 260)).cumsum(axis=1), 140),
        (np.random.default_rng(0).standard_t(3, (8, 260)), 140),
        (noise((80, 18)), 9),
        (noise((80, 18)).cumsum(axis=1), 9),
    ],
    ids=["white", "walk", "heavy tails", "short", "short walk"],
)
def test_intervals_cover_what_they_say(series, first):
    eighty, ninety_five = coverage(series, first, 4)
    assert 0.75 < eighty < (0.86 if first > 100 else 0.92)
    assert 0.92 < ninety_five < 0.995


def test_intervals_adapt_within_a_year_of_a_shift_in_volatility():
    series = noise((20, 240)) * np.where(np.arange(240) < 200, 1, 5)
    assert coverage(series, 212, 1)[0] > 0.72


def test_intervals_are_wider_in_the_noisy_month():
    found = forecast((noise(400) * np.where(JANUARY, 4, 1))[:396], season=12)
    widths = found.hi80 - found.lo80
    assert widths[0] > 1.8 * widths[1:].max()


def test_a_fast_growing_index_has_intervals_in_proportion():
    index = np.exp(np.cumsum(0.05 + 0.02 * autoregressive(200, 0.9)))
    assert forecast(index, 24).lo95.min() > 0.1 * index[-1]


def test_weather_gets_no_weekly_pattern_and_no_lasting_turbulence():
    values = autoregressive(2000, 0.6)
    assert np.abs(np.diff(forecast(values, 100, season=(365.25, 7)).value[50:])).mean() < 0.04
    values[-10:] *= 4
    found = forecast(values, 100, season=(365.25, 7))
    assert 2.5 < (found.hi80 - found.lo80)[-1] < 5.5


def test_rainfall_is_never_forecast_below_zero():
    assert forecast(np.maximum(noise(300), 0)).table().min() == 0


def test_the_response_is_that_of_the_process():
    np.testing.assert_allclose(forecast(noise(50), 3, "random-walk").response, 1)
    response = forecast(autoregressive(400, 0.7), 3, "ar").response
    np.testing.assert_allclose(response[:2], [0.7, 0.49], atol=0.12)
