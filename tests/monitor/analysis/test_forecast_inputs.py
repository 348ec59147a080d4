import numpy as np
import pytest
from pydantic import ValidationError

from feeds.periods import (
    ANNUAL,
    BUSINESS_DAILY,
    DAILY,
    HOURLY,
    MONTHLY,
    NUMBERED,
    QUARTERLY,
    Frequency,
)
from feeds.series import Series
from monitor.analysis.forecasts.inputs import build_inputs, cycles
from monitor.analysis.forecasts.rolling import RollingForecast
from monitor.model.forecast_settings import ForecastSettings, Predictor

TARGET = Series("y", MONTHLY, np.arange(4), np.array([5.0, 7.0, np.nan, 6.0]))


def series(frequency, values, **more):
    return Series("x", frequency, np.arange(len(values)), np.array(values, float), **more)


def aligned(predictor, transform="none", **settings):
    inputs = build_inputs(TARGET, "none", [(predictor, Predictor(transform=transform, **settings))])
    return inputs.history.predictors.T.tolist() or inputs.notes


def test_days_are_averaged_into_months_and_later_ones_left_out():
    assert aligned(series(DAILY, np.arange(200))) == [[15, 44.5, 74, 104.5]]


def test_a_week_counts_in_the_month_in_which_it_ends():
    # Week 4 runs from 29 January to 4 February 1970.
    assert aligned(series(Frequency("day", 7), np.arange(30)))[0][:2] == [1.5, 5.5]


def test_a_weekend_is_not_known_on_the_friday_before():
    # Day 0 is a Thursday, so the business days are days 0, 1, 4 and 5.
    target = Series("y", BUSINESS_DAILY, np.arange(4), np.array([5.0, 7.0, 4.0, 6.0]))
    inputs = build_inputs(target, "none", [(series(DAILY, range(9)), Predictor(transform="none"))])
    assert inputs.history.predictors[:, 0].tolist() == [0, 1, 3, 5]


@pytest.mark.parametrize(
    ("months", "expected"), [(12, [1, 4, 7, 10]), (11, [0.5, 3, 6, 9]), (10, [0, 2, 5, 8])]
)
def test_a_finer_predictor_that_stops_within_a_period_is_as_late_throughout(months, expected):
    target = Series("y", QUARTERLY, np.arange(4), np.array([5.0, 7.0, 4.0, 6.0]))
    predictor = series(MONTHLY, range(months)), Predictor(transform="none")
    assert build_inputs(target, "none", [predictor]).history.predictors[:, 0].tolist() == expected


def test_business_days_are_complete_on_the_friday_before_a_months_last_weekend():
    # January and February 1970 end on a Saturday, and have 22 and 20 business days.
    assert aligned(series(BUSINESS_DAILY, range(42)))[0][2:] == [10.5, 31.5]


def test_a_late_predictor_is_late_throughout():
    np.testing.assert_equal(aligned(series(MONTHLY, [1, 2, 3])), [[np.nan, 1, 2, 3]])
    np.testing.assert_equal(aligned(series(MONTHLY, [1, 2, 3, 4]), lag=1), [[np.nan, 1, 2, 3]])


def test_the_publishers_transform_is_honoured_unless_another_is_asked_for():
    coded = series(MONTHLY, [1, 2, 4, 7], transform_code=2)
    np.testing.assert_equal(aligned(coded, "auto"), [[np.nan, 1, 2, 3]])
    assert aligned(coded) == [[1, 2, 4, 7]]


def test_unfit_predictors_are_left_out_with_the_reason():
    assert aligned(series(ANNUAL, [1, 2])) == ["x is annual; a predictor must be monthly or finer"]
    assert aligned(series(MONTHLY, [np.nan] * 4 + [1])) == [
        "x has no value within the dates of the series"
    ]
    assert aligned(TARGET) == []


def test_the_cycles_of_each_calendar():
    found = [cycles(f) for f in (MONTHLY, ANNUAL, NUMBERED, HOURLY, DAILY, BUSINESS_DAILY)]
    assert found[:5] == [(12,), (), (), (24, 168), (365.2425, 7)]
    assert found[5] == pytest.approx((260.9, 5), abs=0.1)


def test_rolling_a_forecast_gives_the_new_forecast_of_a_linear_model():
    powers = 0.5 ** np.arange(1, 5)
    path = 8 * powers[:2, None] + np.array([0, -1, 1, -2, 2])
    forecast = RollingForecast.from_blobs(
        7, *RollingForecast(7, path, 8 * powers[2:], powers).to_blobs()
    )
    once = RollingForecast.from_blobs(8, *forecast.rolled(6.0).to_blobs())
    assert once.path[:, 0].tolist() == [3, 1.5]
    assert once.path[0, 2] - once.path[0, 1] > 2
    twice = once.rolled(-4.0)
    assert (twice.origin, twice.path[:, 0].tolist(), twice.rolled(0.0)) == (9, [-2, -1], None)


def test_a_forecast_that_is_held_at_zero_stays_there():
    rain = RollingForecast(7, np.array([[2.0, 0, 5, 0, 9]]), np.array([0.5]), np.array([0.5, 0.5]))
    assert rain.rolled(0.0).path.min() == 0


def test_the_short_forms_of_the_settings():
    parse = ForecastSettings.model_validate
    assert (parse("false").enabled, parse("Random_Walk").model) == (False, "random-walk")
    settings = parse({"band": ["1", "3"], "predictors": ["a*", {"feed": "oil"}]})
    assert (settings.band.high, settings.feeds()) == (3, {"oil"})
    assert [predictor.series for predictor in settings.predictors] == [("a*",), ("*",)]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("sarma", "did you mean sarima"),
        ({"band": [3, 1]}, "must be below the upper"),
        ({"band": "1-3"}, r"such as \[1, 3\]"),
        ({"band": {}}, "needs `low`, `high` or both"),
        ({"band": {"low": "nan"}}, "finite"),
        ({"model": "nnarx"}, "needs predictors"),
        ({"model": "ar", "predictors": "x"}, "takes no predictors"),
    ],
)
def test_unfit_settings_are_explained(given, message):
    with pytest.raises(ValidationError, match=message):
        ForecastSettings.model_validate(given)
