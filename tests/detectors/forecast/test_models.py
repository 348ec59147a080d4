"""Checks that every model passes, and each one's own behaviour."""

import doctest
import subprocess
import sys

import numpy as np
import pytest

from detectors.forecast import MODELS, forecast, predict
from detectors.forecast.features import Training
from detectors.forecast.history import History
from detectors.forecast.models import model_name, networks, sarima
from detectors.forecast.rolling import roll
from tests.detectors.forecast.parts import autoregressive, noise, rmse, wave

# The libraries' warnings of slow convergence; `roll` hides them from users.
pytestmark = pytest.mark.filterwarnings("ignore")
every_model = pytest.mark.parametrize("name", MODELS)


@pytest.fixture(autouse=True)
def small_searches(monkeypatch):
    monkeypatch.setattr(networks, "_AVERAGED", 2)
    monkeypatch.setattr(sarima, "_MOST_FITS", 5)


def given(name, predictors):
    return None if MODELS[name].predictors == "never" else predictors


@every_model
def test_changing_all_data_after_an_origin_moves_no_forecast_or_interval(name):
    predictors = noise((90, 2), 1)
    values = 20 + autoregressive(90, 0.6) + wave(90, 4) + np.roll(predictors[:, 0], 1)
    values[[30, 66]] = predictors[[50, 68], 1] = np.nan
    origins, steps, last_kept = np.array([65, 67, 68, 69, 70, 75]), np.array([1, 3]), 69

    def tables(values, predictors):
        history = History.of(values, 4, given(name, predictors))
        result = roll(history, name, origins, steps, refit=100)
        assert not result.failed[origins <= last_kept].any()
        return result.table

    before = tables(values, predictors)
    values[last_kept + 1 :] = -50 + 30 * noise(20, 2)
    predictors[last_kept + 1 :] = 1000 * noise((20, 2), 3)
    values[72] = predictors[71:, 1] = np.nan
    after = tables(values, predictors)
    np.testing.assert_allclose(after[:4], before[:4], rtol=1e-12)
    assert not np.allclose(after[-1], before[-1])


@pytest.mark.parametrize("season", [None, 12, (24, 168), (52.18,), (365.25, 7)])
def test_auto_looks_ahead_at_no_origin_however_early(season):
    values = 30 + autoregressive(430, 0.5) + wave(430, 12)
    values[[5, 40, 41]] = np.nan
    steps = np.arange(1, 4)
    whole = MODELS["auto"].run(History.of(values, season), np.arange(430), steps, 1)
    for origin in (0, 1, 2, 6, 11, 12, 13, 24, 25, 42, 60, 168, 200, 410):
        cut = History.of(values[: origin + 1], season)
        alone = MODELS["auto"].run(cut, np.array([origin]), steps, 1)
        np.testing.assert_allclose(alone[0], whole[origin], rtol=1e-9)


@every_model
def test_a_model_learns_a_plain_pattern_in_any_unit(name):
    values = 3 * wave(160, 4) + 0.5 * noise(160)
    history = History.of(1e6 * values + 1e8, 4, given(name, noise(160, 1)))
    origins, steps = np.arange(120, 158), np.array([2])
    errors = history.outcomes(origins, steps) - MODELS[name].run(history, origins, steps, 100)
    limit = {"random-walk": 4.5, "mean": 2.4}.get(name, 0.9)
    assert np.sqrt(np.mean(errors**2)) < 1e6 * limit


@every_model
@pytest.mark.parametrize("values", [[2.5] * 30, [1.0, 3.0, 2.0]], ids=["constant", "short"])
def test_a_poor_series_still_gets_ordered_intervals(name, values):
    result = forecast(values, 1, name, 4, given(name, noise(len(values))))
    assert result.lo95 <= result.lo80 <= result.value <= result.hi80 <= result.hi95
    assert min(values) <= result.value.round(6) <= max(values) + 0.5
    assert (result.fallback is None) == (result.model == name)


def test_a_failed_model_is_replaced_and_says_so():
    result = forecast(noise(8), 2, "forest")
    assert result.model == "auto"
    assert result.fallback == "forest made no usable forecast, so auto was used"


def test_the_baselines_follow_the_calendar_across_gaps():
    values = [1, 2, 3, 4, 5, np.nan, 7, 8]
    assert forecast(values, 5, "seasonal-naive", 4).value.tolist() == [5, 2, 7, 8, 5]
    assert forecast(values, 1, "mean", 4).value == pytest.approx(20 / 3)
    assert forecast(values, 2, "random-walk", 4).value.tolist() == [8, 8]
    assert forecast([*values, np.nan, np.nan], 2, "seasonal-naive", 4).value.tolist() == [7, 8]


def test_ar_is_direct_least_squares_on_twelve_lags():
    values = autoregressive(200, 0.7)
    design = np.column_stack([np.ones(189), np.lib.stride_tricks.sliding_window_view(values, 12)])
    expected = design[-1] @ np.linalg.lstsq(design[:-3], values[14:], rcond=None)[0]
    found = MODELS["ar"].run(History.of(values, 12), np.array([199]), np.array([3]), 1)
    assert found[0, 0] == pytest.approx(expected)


def test_sarima_follows_a_trend_with_a_season():
    values = np.cumsum(0.5 + 0.2 * noise(100)) + 3 * wave(100, 4)
    assert rmse(values, 80, 4, "sarima", 4)[-1] < 0.6


@pytest.mark.parametrize("name", [n for n, model in MODELS.items() if model.predictors != "never"])
def test_a_leading_predictor_is_found(name):
    predictors = noise((220, 3), 1)
    values = 2 * np.roll(predictors[:, 1], 2) + 0.5 * noise(220)
    history, origins, steps = (
        History.of(values, None, predictors),
        np.arange(180, 219),
        np.array([1]),
    )
    errors = history.outcomes(origins, steps) - MODELS[name].run(history, origins, steps, 100)
    assert np.sqrt(np.mean(errors**2)) < 0.5 * values.std()


def test_folds_keep_fitted_targets_before_the_tested_origins():
    training = Training(np.zeros((100, 1)), np.zeros((100, 1)), np.array([6]), 1, 0, 1)
    assert [(fit[-1] + 6, test[0]) for fit, test in training.folds()] == [
        (60, 60),
        (74, 74),
        (87, 87),
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": [1, 2]}, "at least 3 values"),
        ({"values": [np.nan] * 5}, "at least one finite"),
        ({"horizon": 0}, "from 1 to 1000"),
        ({"model": "lasoo"}, "did you mean lasso"),
        ({"model": "nnarx"}, "needs predictors"),
        ({"model": "ar", "predictors": np.ones(20)}, "takes no predictors"),
        ({"predictors": np.ones(19)}, "one row for each value"),
    ],
)
def test_unfit_arguments_are_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        forecast(**{"values": noise(20)} | arguments)


def test_other_spellings_of_a_name():
    assert [model_name(n) for n in ("Elastic_Net", "naive")] == ["elastic-net", "random-walk"]


def test_the_documented_example():
    assert doctest.testmod(predict) == (0, 2)


def test_the_hooks_load_no_heavy_library():
    code = (
        "import sys, monitor.store.forecast_updates;"
        "print({'numba', 'scipy', 'sklearn', 'statsmodels', 'river'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_validating_settings_loads_neither_numpy_nor_a_model():
    code = (
        "import sys; from monitor.model.forecast_settings import ForecastSettings;"
        "ForecastSettings(model='nnarx', band=[1, 3], predictors='oil').fingerprint;"
        "print([m for m in sys.modules if m.startswith(('numpy', 'detectors.forecast.models.'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
