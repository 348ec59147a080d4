import numpy as np
import pytest
from scipy import stats

from detectors.forecast import backtest
from detectors.forecast.diagnostics import ljung_box, phillips_perron, unit_root_tests
from detectors.forecast.drivers import drivers
from detectors.forecast.evaluation import diebold_mariano, safe_mape
from detectors.forecast.history import History
from detectors.forecast.predictors import apply_code, as_published
from tests.detectors.forecast.parts import autoregressive, noise


def test_scores_of_a_straight_line():
    values = np.arange(1.0, 21.0)
    one, three = backtest(values, "mean", (1, 3, 50), season=4, first_origin=9)
    assert (one.count, one.rmse, one.mae, one.ratio, one.failures) == (10, 2.5, 2.5, 2.5, 0)
    assert (three.horizon, three.count, three.rmse, three.ratio) == (3, 8, 4.5, 1.5)
    assert one.mape == pytest.approx(np.mean(250 / values[10:]))


def test_origins_that_a_model_cannot_serve_are_counted():
    (score,) = backtest(noise(30), "ar", (1,), first_origin=7)
    assert 0 < score.failures < score.count


def test_a_better_model_is_significant():
    (score,) = backtest(noise(240), "auto", (1,))
    assert (score.dm < 0, score.p_value < 0.01, score.ratio < 0.8) == (True, True, True)


def test_too_few_values_are_refused():
    with pytest.raises(ValueError, match="at least 9 values, not 8"):
        backtest(noise(8))


def test_horizons_may_be_an_array_and_refit_not_negative():
    assert len(backtest(noise(30), "mean", np.array([1, 2]))) == 2
    with pytest.raises(ValueError, match="refit must be"):
        backtest(noise(30), "ridge", refit=-1)


def test_mape_is_safe_near_zero():
    assert safe_mape(np.ones(3), np.array([10.0, 10.0, 0.0])) == pytest.approx(40)
    assert np.isnan(safe_mape(np.ones(2), np.zeros(2)))


def test_diebold_mariano_one_step_ahead_is_the_paired_t_test():
    first, second = noise((2, 40))
    expected = stats.ttest_rel(first**2, second**2)
    assert diebold_mariano(first, second, 1) == pytest.approx(tuple(expected))


def test_diebold_mariano_keeps_its_size_on_overlapping_errors():
    errors = np.lib.stride_tricks.sliding_window_view(noise((400, 2, 125)), 6, axis=2).sum(axis=3)
    assert 0.02 < np.mean([diebold_mariano(*pair, 6)[1] < 0.05 for pair in errors]) < 0.1


def test_unit_root_tests_tell_a_walk_from_noise():
    def verdicts(values):
        return [test.verdict for test in unit_root_tests(values)]

    assert verdicts(noise(300)) == ["stationary", "stationary", "may be stationary"]
    assert verdicts(noise(300).cumsum()) == [*["may have a unit root"] * 2, "not stationary"]
    assert verdicts(np.ones(300)) == verdicts(noise(5)) == []


@pytest.mark.parametrize("values", [0.1 * np.arange(48), 2.0 ** np.arange(48), np.eye(48)[-1]])
def test_rounding_error_gets_no_verdict(values):
    assert unit_root_tests(values) == []


def test_phillips_perron_agrees_with_the_arch_package():
    assert phillips_perron(autoregressive(200, 0.9)) == pytest.approx(
        (-3.206432, 0.019659), abs=1e-4
    )


def test_ljung_box():
    assert (
        ljung_box(noise(200), 12)[0].p_value
        > 0.05
        > ljung_box(autoregressive(200, 0.5), 12)[0].p_value
    )


def test_the_true_driver_comes_first_with_its_sign():
    predictors = noise((200, 3), 1)
    values = -2 * np.roll(predictors[:, 1], 1) + 0.5 * noise(200)
    first, second, *_ = drivers(History.of(values, None, predictors), 1, ["a", "b", "c"])
    assert (first.driver, first.coefficient) == ("b", pytest.approx(-2, abs=0.3))
    assert first.importance > 10 * second.importance


@pytest.mark.parametrize(
    ("code", "last"),
    [(1, 8), (2, 6), (3, 5), (4, np.log(8)), (5, np.log(4)), (6, np.log(2)), (7, 2)],
)
def test_the_codes_of_fred_md(code, last):
    assert apply_code(np.array([1.0, 2.0, 8.0]), code)[-1] == pytest.approx(last)


def test_a_ragged_end_delays_the_whole_predictor():
    values = np.array([1, 2, 3, np.nan])
    np.testing.assert_equal(as_published(values), ([np.nan, 1, 2, 3], 1))
    np.testing.assert_equal(as_published(values, 2), ([np.nan, np.nan, 1, 2], 2))
