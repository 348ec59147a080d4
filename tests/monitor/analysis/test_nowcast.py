"""Predictors that reach past the series, and series that cannot be negative."""

from dataclasses import replace

import numpy as np
import pytest

from detectors.forecast.predict import forecast_history
from detectors.forecast.rolling import roll
from feeds.files import read_file
from feeds.periods import DAILY, MONTHLY, QUARTERLY
from feeds.series import Reading, Series
from monitor.analysis.context import Context
from monitor.analysis.forecasts.inputs import build_inputs
from monitor.analysis.forecasts.request import Predictors, Request, load_inputs
from monitor.analysis.selection import Data, Selection
from monitor.model.forecast_settings import Predictor
from tests.detectors.forecast.parts import noise

DAYS = np.arange(DAILY.span("1982-12")[1] + 1)
FUEL = Series("fuel", DAILY, DAYS, 100 + np.cumsum(0.4 * noise(len(DAYS), 1)))
_MONTHS = MONTHLY.periods_of(DAILY.starts(DAYS))
_MEANS = np.bincount(_MONTHS, FUEL.values) / np.bincount(_MONTHS)
RATE = Series("inflation", MONTHLY, np.arange(1, 156), np.diff(_MEANS) + 0.1 * noise(155))


def counted(name, frequency, length):
    return Series(name, frequency, np.arange(length), np.arange(length, dtype=float))


def fuel_to(date):
    return [(FUEL.between(last=DAILY.span(date)[1]), Predictor())]


def one_step(predictors, model="auto", series=RATE):
    history = build_inputs(series.between(last=154), "none", predictors).history
    return roll(history, model, np.arange(100, 154), np.array([1]), 100).table[:, 0]


def test_every_period_is_cut_as_far_in_as_the_predictor_now_reaches():
    months = counted("x", MONTHLY, 14)
    inputs = build_inputs(counted("y", QUARTERLY, 4), "none", [(months, Predictor())])
    (lead,) = inputs.history.leads
    assert lead.levels.tolist() == [[1, 3.5, 4], [4, 6.5, 7], [7, 9.5, 10], [10, 12.5, 13]]
    assert inputs.caption().endswith("a nowcast from x (to 1971-02).")


def test_the_error_falls_as_the_month_fills():
    errors = [
        np.std(one_step(fuel_to(date))[:, 0] - RATE.values[101:])
        for date in ("1982-11-30", "1982-12-05", "1982-12-31")
    ]
    assert errors[0] > 1.5 * errors[1] > 3 * errors[2]
    assert errors[2] < 0.25


def test_other_models_use_the_lead_too():
    assert np.std(one_step(fuel_to("1982-12"), "lasso")[:, 0] - RATE.values[101:]) < 0.3


def test_nothing_dated_after_the_cut_moves_a_past_nowcast():
    ((fuel, settings),) = fuel_to("1982-12-10")
    # Origin 20 is February 1980, which is nowcast from the first ten days of March.
    later = fuel.periods > DAILY.span("1980-03-10")[0]
    changed = replace(fuel, values=np.where(later, 3 * fuel.values, fuel.values))
    rate = replace(RATE, values=np.where(RATE.periods > 121, 9.0, RATE.values))
    before, after = one_step([(fuel, settings)]), one_step([(changed, settings)], series=rate)
    np.testing.assert_allclose(after[:21], before[:21], rtol=1e-9)
    assert not np.allclose(after[21], before[21])


def test_a_useless_lead_costs_little():
    useless = Series("x", MONTHLY, np.arange(156), noise(156, 5))
    alone, helped = (one_step(p)[:, 0] - RATE.values[101:] for p in ([], [(useless, Predictor())]))
    assert np.std(helped) < 1.08 * np.std(alone)


@pytest.mark.parametrize(
    ("predictor", "end", "lag", "backtest", "reach"),
    [
        (counted("x", MONTHLY, 23), None, None, False, "1971-11"),
        (counted("x", MONTHLY, 23), None, 0, False, None),
        (counted("x", MONTHLY, 23), None, None, True, "1971-09"),
        (counted("x", MONTHLY, 23), "1971-01", None, False, None),
        (counted("x", MONTHLY, 23), "1971-01", None, True, "1971-02"),
        (counted("x", MONTHLY, 20), "1971-01", None, True, None),
        (FUEL, "1971-09-12", None, False, "1971-09-12"),
        (FUEL, "1971-01", None, True, "1971-02-28"),
    ],
)
def test_predictors_are_cut_by_date(predictor, end, lag, backtest, reach):
    target = RATE.between(last=19)  # To August 1971.
    own, other = (Data(s.name, lambda _, s=s: Reading([s])) for s in (target, predictor))
    request = Request(Selection(own, end=end), Predictors((), (other,), Predictor(lag=lag)), None)
    (inputs,) = load_inputs(request, Context([].append), backtest)
    assert dict(inputs.reaches).get(predictor.name) == reach


@pytest.mark.parametrize(("end", "leads"), [("1971-09-05", 1), ("1971-12-31", 2)])
def test_a_backtest_goes_by_date_when_the_files_ends_say_nothing(end, leads):
    both = fuel_to(end) + fuel_to("1971-08-31")
    inputs = build_inputs(RATE.between(last=19), "none", both, lead=1, backtest=True)
    assert len(inputs.history.leads) == leads


def test_petrol_halves_the_error_for_us_inflation(real_data):
    files = ("series/us/CPIAUCSL_to_2026-01.csv", "nowcast/GASREGW.csv")
    cpi, petrol = (read_file(real_data / name).series[0] for name in files)
    cpi = cpi.between(last=MONTHLY.span("2024-12")[0])
    history = build_inputs(cpi, "log_return", [(petrol, Predictor())], lead=1).history
    origins = np.arange(len(history) - 133, len(history) - 1)
    nowcasts = roll(history, "auto", origins, np.array([1]), 1).table[:, 0, 0]
    assert 100 * np.sqrt(np.mean((nowcasts - history.values[origins + 1]) ** 2)) < 0.14


@pytest.mark.parametrize(
    ("name", "unit", "transform", "stops"),
    [
        ("orders", "", "none", True),
        ("breadth", "%", "none", True),
        ("core", "%", "none", False),
        ("tmin", "", "none", False),
        ("orders", "", "diff", False),
    ],
)
def test_a_falling_quantity_stops_at_zero_but_a_rate_does_not(name, unit, transform, stops):
    values = np.linspace(90, 3, 60) + noise(60)
    values = values.cumsum() if transform == "diff" else values
    inputs = build_inputs(Series(name, MONTHLY, np.arange(60), values, unit), transform)
    result = forecast_history(inputs.history, 12, "auto")
    assert (result.table().min() >= 0) == stops
    assert (result.hi80 > result.value).all()
