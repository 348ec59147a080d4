import numpy as np
import pytest

from feeds.periods import DAILY, MONTHLY, Frequency
from feeds.series import Series
from monitor.analysis.screening import screened

FIVE_MINUTES, BUSINESS = Frequency("second", 300), Frequency("business")
TIME = np.arange(300)
AT = 200


def noise(seed=0):
    return np.random.default_rng(seed).standard_normal(len(TIME))


INDEX = (100 * np.exp(np.cumsum(0.002 + 0.002 * noise()))).round(2)
WARMTH = (10 + 7 * np.sin(TIME * np.pi / 6) + 1.3 * noise()).round(1)
DAYS = (12 + 8 * np.sin(TIME * 2 * np.pi / 365) + 2.5 * noise()).round(1)
TRAFFIC = 1000 + 20 * noise()
PEG = np.full(len(TIME), 1507.5)
VOLUME = 1e5 * np.exp(np.cumsum(0.04 * noise()))
LAKE = np.maximum(7 + 11 * np.cos(TIME * 2 * np.pi / 365) + 0.3 * noise(), 0.1).round(1)


def altered(values, change, length=1):
    values, part = values.copy(), slice(AT, length and AT + length)
    values[part] = change(values[part])
    return values


def screen(values, frequency=MONTHLY, name="x", unit="", valid=None):
    clean, faults = screened(Series(name, frequency, TIME[: len(values)], values, unit), valid)
    return clean.values, list({fault.onset: fault for fault in faults}.values())


@pytest.mark.parametrize("factor", [10, 0.1, 100, 1000])
def test_a_slip_in_an_index_is_named_at_once_and_undone(factor):
    values = altered(INDEX, lambda x: x * factor)
    clean, (fault,) = screen(values)
    assert (fault.check, fault.onset, fault.detected) == ("spike", AT, AT)
    np.testing.assert_allclose(clean, INDEX)
    clean, (fault,) = screen(values[: AT + 1])
    assert fault.onset == AT
    assert np.isnan(clean[AT])


@pytest.mark.parametrize(
    ("values", "name"),
    [
        (altered(WARMTH, lambda x: x + 22), "tmax"),
        (altered(WARMTH, lambda x: x + 22), "x"),
        (altered(INDEX, lambda x: x * 0.86), "x"),
        (altered(INDEX, lambda x: 0), "x"),
        (altered(INDEX, lambda x: -x), "x"),
        (altered(noise(), lambda x: -999), "x"),
    ],
)
def test_a_spike_is_left_out(values, name):
    clean, (fault,) = screen(values, name=name)
    assert (fault.check, fault.onset, fault.ending) == ("spike", AT, "")
    assert np.flatnonzero(clean != values).tolist() == [AT]


@pytest.mark.parametrize(
    ("true", "frequency", "name", "change"),
    [
        (INDEX, MONTHLY, "x", lambda x: x * 1000),
        (INDEX, MONTHLY, "x", lambda x: x / 10),
        (INDEX, BUSINESS, "x", lambda x: x * 100),
        (1000 * np.exp(0.2 * noise()), MONTHLY, "x", lambda x: x * 1000),
        (DAYS + 5, DAILY, "TMAX", lambda x: x * 10),
        (TRAFFIC, FIVE_MINUTES, "x", lambda x: x / 1000),
        (WARMTH, MONTHLY, "x", lambda x: 1.8 * x + 32),
        (DAYS, DAILY, "TMAX", lambda x: 1.8 * x + 32),
    ],
)
def test_a_new_unit_is_converted_back_until_the_old_one_returns(true, frequency, name, change):
    clean, (fault,) = screen(altered(true, change, 40), frequency, name)
    assert (fault.check, fault.onset, fault.decided) == ("unit", AT, AT + 40)
    np.testing.assert_allclose(clean, true, atol=1e-9)


@pytest.mark.parametrize(("true", "frequency"), [(DAYS, DAILY), (TRAFFIC, FIVE_MINUTES)])
def test_a_stuck_sensor_is_left_out_until_it_moves(true, frequency):
    clean, (fault,) = screen(altered(true, lambda x: x[0], 41), frequency)
    assert (fault.check, fault.onset, fault.decided) == ("stuck", AT, AT + 41)
    assert np.flatnonzero(np.isnan(clean)).tolist() == list(range(AT, AT + 41))


def test_limits_are_the_users_or_those_of_the_quantity():
    clean, (fault,) = screen(altered(50 + 20 * np.sin(TIME), lambda x: 101, 3), valid=(0, 100))
    assert (fault.check, fault.onset, fault.expected) == ("range", AT, 100)
    assert np.isnan(clean).sum() == 3
    rain = 60 * np.exp(0.5 * noise())
    assert screen(altered(rain, lambda x: -5), name="rain", unit="mm")[1][0].check == "range"
    assert not screen(rain - 60, name="rain", unit="mm")[1]


@pytest.mark.parametrize(
    ("values", "frequency", "name"),
    [
        pytest.param(altered(INDEX, lambda x: x * 3, None), MONTHLY, "x", id="devaluation"),
        pytest.param(altered(PEG, lambda x: 15_000, None), MONTHLY, "x", id="new peg"),
        pytest.param(np.repeat([1.5, 1.25, 1, 0.1, 0.25], 60), MONTHLY, "x", id="policy rate"),
        pytest.param(LAKE, DAILY, "water temperature", id="ice"),
        pytest.param(altered(INDEX, lambda x: x * 1.05, None), MONTHLY, "x", id="tax rise"),
        pytest.param(altered(noise(), lambda x: x + 50, None), MONTHLY, "x", id="huge step"),
        pytest.param(altered(TRAFFIC, lambda x: x / 10, 9), FIVE_MINUTES, "x", id="outage"),
        pytest.param(altered(TRAFFIC, lambda x: 0, 60), FIVE_MINUTES, "x", id="total outage"),
        pytest.param(altered(TRAFFIC, lambda x: x / 10), DAILY, "x", id="a day down"),
        pytest.param(altered(TRAFFIC, lambda x: x * 10), FIVE_MINUTES, "x", id="latency spike"),
        pytest.param(altered(TRAFFIC, lambda x: 3e4, 50), FIVE_MINUTES, "x", id="time-outs"),
        pytest.param(altered(np.exp(noise()), lambda x: 150), DAILY, "x", id="storm"),
        pytest.param(altered(np.exp(noise()), lambda x: 0, 60), DAILY, "x", id="dry spell"),
        pytest.param(altered(INDEX, lambda x: x[0], 40), MONTHLY, "x", id="price freeze"),
        pytest.param(altered(TRAFFIC.cumsum(), lambda x: x[0], None), FIVE_MINUTES, "x", id="idle"),
        pytest.param(altered(DAYS, lambda x: x - 21, 4), DAILY, "TMAX", id="cold front"),
        pytest.param(altered(1.0 * (noise() > 1.3), lambda x: 40), MONTHLY, "x", id="sparse"),
    ],
)
def test_what_really_happens_passes_whole(values, frequency, name):
    clean, faults = screen(values, frequency, name)
    assert not faults
    np.testing.assert_array_equal(clean, values)


@pytest.mark.parametrize(
    ("true", "name", "factor"), [(VOLUME, "x", 0.1), (VOLUME, "x", 0), (INDEX / 50, "yield", 0.1)]
)
def test_a_collapse_is_borne_out_and_not_converted(true, name, factor):
    values = altered(true, lambda x: x * factor, None)
    clean, (fault,) = screen(values, name=name)
    assert (fault.ending, fault.decided) == ("borne out", AT + 1)
    np.testing.assert_array_equal(clean, values)


@pytest.mark.parametrize("factors", [(10, 0.1), (10, 100)])
def test_one_slip_does_not_bear_out_another(factors):
    clean, faults = screen(altered(INDEX, lambda x: x * factors, 2))
    assert [(fault.onset, fault.ending) for fault in faults] == [(AT, ""), (AT + 1, "")]
    np.testing.assert_allclose(clean, INDEX)


@pytest.mark.parametrize(
    ("true", "frequency", "code"),
    [(INDEX, MONTHLY, 0), (INDEX, BUSINESS, 0), (DAYS, DAILY, 999), (DAYS, DAILY, -88.8)],
)
def test_a_code_for_no_value_does_not_bear_itself_out(true, frequency, code):
    clean, (fault,) = screen(altered(true, lambda x: code, 5), frequency)
    assert (fault.check, fault.onset, fault.ending) == ("spike", AT, "")
    assert np.flatnonzero(clean != true).tolist() == list(range(AT, AT + 5))


@pytest.mark.parametrize(("true", "frequency"), [(INDEX, BUSINESS), (10 + noise(), MONTHLY)])
def test_a_slip_in_the_newest_value_is_named_at_once(true, frequency):
    clean, (fault,) = screen(altered(true, lambda x: x * 10)[: AT + 1], frequency)
    assert (fault.detected, fault.conversion) == (AT, "*10")
    assert np.isnan(clean[AT])


def test_a_slip_in_a_smooth_gauge_is_undone():
    clean, (fault,) = screen(altered(INDEX, lambda x: x * 10), FIVE_MINUTES)
    assert (fault.onset, fault.ending) == (AT, "returned")
    np.testing.assert_allclose(clean, INDEX)


def test_heavy_tails_raise_almost_nothing():
    rng = np.random.default_rng(3)
    # A thousand years of months.
    assert sum(len(screen(rng.standard_t(3, len(TIME)))[1]) for _ in range(40)) <= 3


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_slip_is_undone_in_a_turbulent_index_too(factor):
    index = 100 * np.exp(np.cumsum(0.03 + 0.06 * noise()))
    clean, (fault,) = screen(altered(index, lambda x: x * factor))
    assert fault.onset == AT
    np.testing.assert_allclose(clean, index)


def test_a_spike_that_no_slip_explains_is_not_repaired():
    clean, _ = screen(altered(INDEX, lambda x: x * 8))
    assert np.isnan(clean[AT])
