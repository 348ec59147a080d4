import pytest

from feeds.periods import BUSINESS_DAILY, DAILY, HOURLY, MONTHLY


@pytest.mark.parametrize(
    ("frequency", "text", "first", "last"),
    [
        (MONTHLY, "2024", "2024-01", "2024-12"),
        (MONTHLY, "1960-s2", "1960-07", "1960-12"),
        (MONTHLY, "9999", "9999-01", "9999-12"),
        (DAILY, "2024Q1", "2024-01-01", "2024-03-31"),
        (DAILY, " 2024-02 ", "2024-02-01", "2024-02-29"),
        (BUSINESS_DAILY, "2024-06", "2024-06-03", "2024-06-28"),
        (HOURLY, "1969-12-31", "1969-12-31T00:00:00Z", "1969-12-31T23:00:00Z"),
        (HOURLY, "2024-01-15T12:30+02:00", "2024-01-15T10:00:00Z", "2024-01-15T10:00:00Z"),
    ],
)
def test_a_printed_period_spans_the_periods_within_it(frequency, text, first, last):
    assert frequency.format_all(frequency.span(text)) == [first, last]


@pytest.mark.parametrize("text", ["2024-13", "2024-00", "2024-S3", "2023-02-29", "soon", ""])
def test_what_is_no_period_is_refused(text):
    with pytest.raises(ValueError):
        MONTHLY.span(text)
