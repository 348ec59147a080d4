import pytest

from feeds.durations import parse_duration, parse_prometheus_duration, parse_span
from feeds.periods import Frequency
from feeds.sources import feed_class

DAY = 86_400


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("0.5s", 0.5), ("250ms", 0.25), ("1m30s", 90), ("1h 30m", 5400), ("2 w", 14 * DAY)],
)
def test_every_setting_takes_the_same_spellings(text, seconds):
    assert parse_duration(text) == parse_span(text).amount == seconds
    assert parse_prometheus_duration(text) == seconds


def test_months_and_years_are_the_calendars_mean_but_promql_keeps_its_year():
    assert parse_duration("1y") == parse_duration("12mo") == 31_556_952
    assert [parse_prometheus_duration(text) for text in ("1y", "90", 90)] == [365 * DAY, 90, 90]


def test_spans_are_read_in_the_series_periods():
    assert parse_span("20y").periods(Frequency("month", 1)) == pytest.approx(240)
    assert parse_span("1y6mo").periods(Frequency("month", 3)) == pytest.approx(6)
    assert parse_span("90d").periods(Frequency("second", 3600)) == pytest.approx(2160)
    assert parse_span("500obs").periods(Frequency("index", 1)) == 500
    assert parse_span("100000y").periods(Frequency("month", 12)) == pytest.approx(100_000)


@pytest.mark.parametrize("text", ["", "20", "0s", "0obs", "-1h", "1h30", "1M", "1y5obs", "1e3s"])
@pytest.mark.parametrize("parse", [parse_duration, parse_span])
def test_what_is_no_length_is_refused(parse, text):
    with pytest.raises(ValueError, match=r"duration|length of time"):
        parse(text)


@pytest.mark.parametrize("kind", ["sqlite", "prometheus"])
def test_a_feeds_timeout_may_have_several_parts(kind):
    where = {"path": "a.db"} if kind == "sqlite" else {"base_url": "http://127.0.0.1:1"}
    assert feed_class(kind)(**where, query="x", timeout="1m30s").timeout == 90
