import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from feeds.periods import ANNUAL, BUSINESS_DAILY, DAILY, HOURLY, MONTHLY, NUMBERED, Frequency
from feeds.series import Series
from monitor.model.event import Event
from monitor.views import wording
from monitor.views.axes import time_scale, time_ticks, value_scale, value_ticks
from monitor.views.chart import chart, sparkline
from monitor.views.thinning import thinned
from monitor.views.watched import Watched

FREQUENCIES = [ANNUAL, MONTHLY, DAILY, BUSINESS_DAILY, HOURLY, NUMBERED, Frequency("second")]


def series_of(periods, values, frequency=MONTHLY):
    return Series("s", frequency, np.array(periods, np.int64), np.array(values, np.float64))


@st.composite
def any_series(draw):
    steps = draw(st.lists(st.sampled_from([1, 1, 1, 2, 40]), min_size=1, max_size=60))
    numbers = st.floats(-1e100, 1e100)
    values = draw(st.lists(numbers, min_size=len(steps), max_size=len(steps)))
    return series_of(np.cumsum(steps) - 300, values, draw(st.sampled_from(FREQUENCIES)))


@given(any_series(), st.integers(10, 40))
def test_thinning_is_bounded_and_invents_nothing(series, points):
    shown = thinned(series, points)
    assert len(shown) <= points
    assert (np.diff(shown.periods) > 0).all()
    real = dict(zip(series.periods, series.values, strict=True))
    for period, value in zip(shown.periods, shown.values, strict=True):
        assert period not in real if np.isnan(value) else real[period] == value
    ends = series.values[[0, -1]]
    assert {*ends, series.values.min(), series.values.max()} <= set(shown.values)


def test_a_million_points_keep_their_spike_and_their_outage():
    periods = np.delete(np.arange(1_100_000), np.s_[500_000:600_000])
    values = np.random.default_rng(0).normal(size=len(periods))
    values[123_456] = 50
    shown = thinned(series_of(periods, values, HOURLY), 2000)
    assert 1500 < len(shown) <= 2000
    assert shown.periods[np.nanargmax(shown.values)] == 123_456
    (gap,) = shown.periods[np.isnan(shown.values)]
    assert 500_000 <= gap < 600_000


@given(any_series())
def test_any_series_is_drawn_within_the_plot(series):
    drawn = chart(Watched(series), [], None)
    for path in (drawn.line, drawn.levels[0].line, sparkline(series, None).before):
        assert all(0 <= float(place) <= 100 for place in re.split("[MLHh ]", path)[1:])
    assert len({tick.label for tick in drawn.value_ticks}) == len(drawn.value_ticks) >= 2
    assert all(0 <= tick.position <= 100 for tick in drawn.time_ticks + drawn.value_ticks)
    assert len(drawn.time_ticks) <= 9


@pytest.mark.parametrize(
    ("kind", "status", "tentative", "sloped"),
    [
        ("level", "confirmed", [False, False], False),
        ("trend", "warning", [False, True], True),
        ("level", "retracted", [False], False),
        ("stale", "warning", [False], False),
    ],
)
def test_a_regime_is_drawn_as_its_event_describes_it(kind, status, tentative, sloped):
    event = Event("id", "s", kind, "up", status, MONTHLY, 5, 7, 7, 0, 1, (), "")
    drawn = chart(Watched(series_of(range(10), [0, 0, 0, 0, 0, 1, 2, 3, 4, 5])), [event], None)
    assert [level.tentative for level in drawn.levels] == tentative
    start, end = re.findall(r" ([-\d.]+)", drawn.levels[-1].line)
    assert (start != end) == sloped
    assert [mark[1:] for mark in drawn.marks] == ([] if kind == "stale" else [(50, 75)])


def test_a_line_breaks_at_a_gap():
    assert chart(Watched(series_of([0, 1, 3], [1, 2, 3])), [], None).line.count("M") == 2


@pytest.mark.parametrize(
    ("frequency", "first", "last", "labels"),
    [
        (MONTHLY, "1913-01", "2025-06", ["1920", "1940", "1960", "1980", "2000", "2020"]),
        (MONTHLY, "2024-02", "2025-02", ["2024-04", "2024-07", "2024-10", "2025-01"]),
        (ANNUAL, "2020", "2022", ["2020", "2021", "2022"]),
        (HOURLY, "2024-03-01T10:00", "2024-03-02T11:00", ["12:00", "18:00", "2024-03-02", "06:00"]),
        (NUMBERED, "30", "170", ["40", "60", "80", "100", "120", "140", "160"]),
    ],
)
def test_time_ticks_are_round(frequency, first, last, labels):
    scale = time_scale(frequency.span(first)[0], frequency.span(last)[0])
    assert [tick.label for tick in time_ticks(scale, frequency)] == labels


def test_value_ticks_have_just_the_digits_that_differ():
    labels = [tick.label for tick in value_ticks(value_scale(1000.1, 1000.4))]
    assert labels[:2] == ["1,000.10", "1,000.15"]


@pytest.mark.parametrize(
    ("value", "text"),
    [(2.5, "2.50"), (0.001234, "0.00123"), (0, "0.00"), (123456.7, "123,457"), (3e20, "3e+20")],
)
def test_numbers(value, text):
    assert wording.number(value) == text
