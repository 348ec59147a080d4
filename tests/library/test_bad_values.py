import numpy as np
import pandas as pd
import pytest

import regimewatch
from feeds.errors import InputError

MONTHS = pd.period_range("2000-01", periods=180, freq="M")
LEVEL = pd.Series(100 + np.random.default_rng(0).normal(size=180), MONTHS, name="x")


def alerts(data, **keywords):
    frame = regimewatch.replay(data, false_alarm_every="500y", **keywords).to_frame()
    return [(row.check, str(row.onset)) for row in frame.itertuples() if row.kind == "quality"]


def test_limits_apply_to_days_and_not_to_their_sums():
    days = pd.Series(
        np.random.default_rng(0).uniform(0, 9, 730), pd.date_range("2001", periods=730)
    )
    days.iloc[400] = 50
    assert alerts(days, aggregate="sum", valid=(0, 10)) == [("range", "2002-02-05")]
    assert alerts(days, aggregate="sum", quality=False) == []


def test_a_slip_is_read_as_published_but_not_forecast_from():
    slipped = LEVEL.where(MONTHS[-1] != MONTHS, LEVEL * 1000)
    assert regimewatch.read(slipped).to_frame()["value"].max() > 9e4
    result = regimewatch.forecast(slipped, model="naive", horizon=1)
    assert result.to_frame()["value"].max() < 110
    assert any("1,000 times too large" in note for note in result.notes)


def test_a_mistyped_year_is_named_but_projections_are_not():
    typo = LEVEL.set_axis(MONTHS[:-1].append(pd.PeriodIndex(["2204-12"], freq="M")))
    assert alerts(typo) == [("future", "2204-12")]
    assert alerts(LEVEL.set_axis(MONTHS + 12 * 150)) == []
    monitor = regimewatch.Monitor("monthly")
    monitor.update("2020-01", 1)
    assert [event.check for event in monitor.update("2220-02", 1)] == ["future"]
    assert monitor.update("2020-02", 1) == []


def test_the_base_period_stays_where_it_is():
    warming = LEVEL + 8 * (np.arange(180) >= 100)

    def last(**keywords):
        return (
            regimewatch.read(warming, transform="anomaly", **keywords).to_frame()["value"].iloc[-1]
        )

    assert last() == last(from_="2014") == last(base_period="2000-2004") == pytest.approx(8, abs=3)
    assert last(base_period=(2010, 2014), from_="2014") == pytest.approx(0, abs=3)
    with pytest.raises(InputError, match="has 0 of its 360 values"):
        last(base_period="1961-1990")
