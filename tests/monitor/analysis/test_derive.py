import numpy as np
import pytest

from feeds.errors import InputError
from feeds.periods import DAILY, HOURLY, MONTHLY
from feeds.series import Series
from monitor.analysis.aggregation import aggregated
from monitor.analysis.derive import transformed


def series(values, frequency=MONTHLY, first=0, name="s", **fields):
    periods = first + np.arange(len(values))
    return Series(name, frequency, periods, np.array(values, dtype=float), **fields)


@pytest.mark.parametrize(
    ("how", "expected"),
    [("mean", [15, 44.5]), ("sum", [465, 1246]), ("min", [0, 31]), ("max", [30, 58])],
)
def test_days_become_months_and_the_month_in_progress_waits(how, expected):
    months = aggregated(series(range(70), DAILY), how)
    assert (months.frequency, months.periods.tolist()) == (MONTHLY, [0, 1])
    assert months.values.tolist() == expected


def test_a_month_with_too_few_valid_days_is_missing():
    days = series([np.nan] * 3 + [1] * 28 + [np.nan] * 10 + [1] * 18, DAILY)
    np.testing.assert_array_equal(aggregated(days, "mean").values, [1, np.nan])
    np.testing.assert_array_equal(aggregated(days, "sum").values, [np.nan, np.nan])
    np.testing.assert_array_equal(aggregated(days, "sum", min_days=18).values, [28, 18])


def test_hours_count_by_their_days():
    hours = series([1] * 48 + [np.nan] * (29 * 24), HOURLY)
    assert np.isnan(aggregated(hours, "mean", min_days=3).values).all()
    assert aggregated(hours, "mean", min_days=2).values.tolist() == [1]


def test_months_cannot_be_aggregated():
    with pytest.raises(InputError, match="the series is monthly"):
        aggregated(series([1, 2]), "mean")


def test_auto_reads_an_index_as_inflation_unless_its_unit_says_it_is_a_rate():
    values = 100 * 1.002 ** np.arange(80)
    rates, name = transformed(series(values))
    assert (name, rates.unit, rates.periods[0]) == ("mom", "%", 1)
    np.testing.assert_allclose(rates.values, 2.4266, atol=1e-4)
    assert transformed(series(values, unit="Per cent"))[1] == "none"
