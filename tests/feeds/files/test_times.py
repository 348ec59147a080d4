import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from feeds.errors import InputError
from feeds.files import ReadOptions
from feeds.files.build import build_series
from feeds.periods import Frequency
from tests.feeds.files.reading import notes, pairs, read, refusal


def table(times):
    return "date;x\n" + "".join(f"{time};{at}\n" for at, time in enumerate(times))


def understood(times, **options):
    (series,) = read(table(times.split("|")), **options).series
    return "|".join(series.frequency.format_all(series.periods))


@pytest.mark.parametrize(
    ("expected", "spellings"),
    {
        "2024": ["2024", "2024.0", "2024*", "2024-A1", "FY2024", "2024/25", "2024-2025",
                 "2024年"],
        "2024-S2": ["2024-S2", "2024H2", "H2 2024"],
        "2024-Q3": ["2024Q3", "2024-q3", "2024:Q3", "Q3 2024", "Q3-24", "3Q24", "2024-T3",
                    "2024 III", "3rd quarter 2024", "2024K3", "20243"],
        "2024-03": ["2024-03", "2024/3", "2024M3", "2024-M03", "2024MM03", "202403", "03/2024",
                    "Mar 2024", "MARCH 2024", "Mar-24", "2024 MAR", "2024-Mar", "März 2024",
                    "mars 2024", "marzo de 2024", "2024年3月", "2024.03", "2024 Mar (p)",
                    "03.2024"],
        "2024-03-25": ["2024-03-25", "2024/3/25", "2024.03.25", "20240325", "25/03/2024",
                       "3/25/2024", "25.3.2024", "25/03/24", "25 Mar 2024", "25MAR2024",
                       "25-Mar-24", "March 25, 2024", "25th March 2024", "Mon, 25 Mar 2024",
                       "2024-W13", "45376", "2024-03-25 Mon",
                       "2024-D085", "2024085", "2024年3月25日", "2024-03-25 00:00:00",
                       "2024-03-25T00:00:00.000Z", "2024-03-25T00:00:00+09:00", "1711324800"],
    }.items(),
)  # fmt: skip
def test_spellings(expected, spellings):
    assert {text: understood(text) for text in spellings} == dict.fromkeys(spellings, expected)


@pytest.mark.parametrize(
    "times",
    [
        "2024-03-25T12:00:00Z|2024-03-25T13:00:00Z",
        "2024-03-25 14:00+02:00|2024-03-25 08:00-0500",
        "3/25/2024 12:00 PM|3/25/2024 1:00 PM",
        "2024-03-25 13:00 CET|2024-03-25 09:00 EDT",
        "2024032512|2024032513",
        "202403251200|202403251300",
        "20240325T120000|20240325T130000",
        "1711368000|1711371600",
        "1711368000000|1711371600000",
        "45376.5|45376.541666667",
    ],
)
def test_times_of_day(times):
    assert understood(times) == "2024-03-25T12:00:00Z|2024-03-25T13:00:00Z"


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ("2024-01-31|2024-02-29|2024-04-30", "2024-01|2024-02|2024-04"),
        ("2024-02-29|2024-03-28|2024-04-30|2024-05-31", "2024-02|2024-03|2024-04|2024-05"),
        ("2024-01-15|2024-02-14|2024-03-16", "2024-01|2024-02|2024-03"),
        ("2023-02-01|2023-03-01", "2023-02|2023-03"),
        ("2024-01-01|2024-04-01", "2024-Q1|2024-Q2"),
        ("2023-12-31|2024-03-31|2024-09-30", "2023-Q4|2024-Q1|2024-Q3"),
        ("2024-01|2024-04|2024-07", "2024-Q1|2024-Q2|2024-Q3"),
        ("2024-01|2024-04", "2024-01|2024-04"),
        ("Jan-Mar 2024|Apr-Jun 2024|Jul-Sep 2024", "2024-Q1|2024-Q2|2024-Q3"),
        ("2022-06-30|2023-06-30|2024-06-30", "2022|2023|2024"),
        ("2009-10|2010-11|2011-12", "2009|2010|2011"),
        ("2011-11|2011-12", "2011-11|2011-12"),
        ("2024-01|2024-02-01|2024-03", "2024-01|2024-02|2024-03"),
        ("1/12/2023|1/1/2024|1/2/2024", "2023-12|2024-01|2024-02"),
        ("12/1/2023|1/1/2024|2/1/2024", "2023-12|2024-01|2024-02"),
        ("01.02.2024|02.02.2024", "2024-02-01|2024-02-02"),
        ("11/1/59|12/1/59|1/1/60", "1959-11|1959-12|1960-01"),
        ("1949.0|1949.083|1949.167", "1949-01|1949-02|1949-03"),
        ("1949.125|1949.375|1949.625", "1949-Q1|1949-Q2|1949-Q3"),
        ("2024-01-01 16:00|2024-01-02 16:05", "2024-01-01|2024-01-02"),
        ("2024-03-30 00:00+01:00|2024-04-01 00:00+02:00", "2024-03-30|2024-04-01"),
    ],
)
def test_periods(times, expected):
    assert understood(times) == expected


@pytest.mark.parametrize(
    ("times", "frequency"),
    [
        ("2024-01-04|2024-01-05|2024-01-08|2024-01-10", "business-daily"),
        ("2024-01-04|2024-01-05|2024-01-06|2024-01-10", "daily"),
        ("2024-01-31|2024-02-01", "daily"),
        ("2024-01-06|2024-01-13|2024-01-27", "weekly"),
        ("2024-01-05|2024-01-12", "weekly"),
        ("2024-03-08|2024-03-15|2024-03-22|2024-03-28|2024-04-05", "weekly"),
        ("2024-01-05|2024-01-19|2024-02-02", "every 14 days"),
        ("2024-01-05|2024-02-02|2024-03-01|2024-03-29", "every 28 days"),
        ("2024-01-01|2024-01-06|2024-01-11|2024-01-16|2024-01-21", "every 5 days"),
        ("1990|1995|2000|2005", "every 60 months"),
        ("1990|2000", "annual"),
        ("2024-01-01 00:00|2024-01-01 00:15|2024-01-01 01:00", "every 900 seconds"),
        ("2024-01-01 00:00|2024-01-01 12:00|2024-01-02 00:00", "every 43200 seconds"),
        ("2024-01-01 00:00:02|2024-01-01 00:59:59|2024-01-01 02:00:01", "hourly"),
    ],
)
def test_frequency(times, frequency):
    assert read(table(times.split("|"))).series[0].frequency.name == frequency


def test_irregular_dates_stay_as_they_are_with_a_note():
    times = "2024-01-31|2024-03-20|2024-05-01|2024-06-12|2024-07-31|2024-09-18|2024-11-07"
    assert understood(times) == times
    assert "irregular" in notes(table(times.split("|")))


def test_a_month_in_progress_is_a_duplicate_and_does_not_make_the_series_daily():
    times = [f"2023-{month:02}-01" for month in range(1, 13)] + ["2023-12-14"]
    assert "for 2023-12" in refusal(table(times))


def test_empty_weekends_are_no_gaps():
    days = np.arange("2024-01-01", "2024-01-22", dtype="datetime64[D]")
    text = "date,x\n" + "".join(f"{day},{1 if np.is_busday(day) else '.'}\n" for day in days)
    (series,) = read(text).series
    assert (series.frequency.name, len(series)) == ("business-daily", 15)


def test_day_or_month_first_is_asked_when_nothing_shows_it():
    times = "01/02/2024|01/03/2024|01/04/2024"
    message = refusal(table(times.split("|")))
    assert "line 2: '01/02/2024' may be day first or month first" in message
    assert "--date-order" in message
    assert understood(times, date_order="dmy") == "2024-02|2024-03|2024-04"
    assert understood(times, date_order="mdy") == "2024-01-02|2024-01-03|2024-01-04"


def test_dates_in_both_orders_are_refused():
    assert "line 4" in refusal(table(["13/01/2024", "14/01/2024", "01/15/2024"]))


def test_two_digit_years_follow_the_order_of_the_rows():
    times = "|".join(f"Jan-{year % 100:02}" for year in range(1913, 2021))
    assert understood(times).split("|") == [str(year) for year in range(1913, 2021)]


def test_a_format_reads_any_spelling():
    assert understood("24-Jan|24-Feb", date_format="%y-%b") == "2024-01|2024-02"


def test_local_times_cross_a_change_of_clocks():
    autumn = "2024-10-27 01:00|2024-10-27 02:00|2024-10-27 02:00|2024-10-27 03:00"
    assert understood(autumn, data_timezone="Europe/Paris") == (
        "2024-10-26T23:00:00Z|2024-10-27T00:00:00Z|2024-10-27T01:00:00Z|2024-10-27T02:00:00Z"
    )
    spring = table(["2024-03-31 01:30", "2024-03-31 02:30"])
    assert "line 3: this time does not exist" in refusal(spring, data_timezone="Europe/Paris")


def test_a_zone_gives_the_local_date():
    times = "2024-01-31T23:00:00Z|2024-02-29T23:00:00Z|2024-03-31T22:00:00Z"
    assert understood(times, data_timezone="Europe/Paris") == "2024-02|2024-03|2024-04"
    assert "--data-timezone" in notes(table(times.split("|")))


def test_a_frequency_may_be_given():
    times = "2024-01-05|2024-01-20|2024-03-02"
    assert understood(times, frequency="monthly", duplicates="last") == "2024-01|2024-03"
    assert understood(times, frequency="numbered") == "0|1|2"
    assert "Saturday or Sunday" in refusal(table(times.split("|")), frequency="business-daily")


@given(
    st.sampled_from(["month:1:0", "month:3:0", "month:6:0", "month:12:0", "day:1:0", "day:7:3",
                     "business:1:0", "second:3600:0", "second:600:30", "index:1:0"]),
    st.integers(-300, 50),
    st.lists(st.integers(1, 40), max_size=20),
)  # fmt: skip
def test_a_calendar_is_found_again_whatever_its_gaps(code, start, gaps):
    frequency = Frequency.from_code(code)
    periods = np.cumsum([abs(start) if frequency.unit == "index" else start, *[1] * 8, *gaps])
    series = build_series("x", frequency.format_all(periods), periods.tolist())
    assert series.frequency == frequency
    assert series.periods.tolist() == series.values.tolist() == periods.tolist()


def test_build_series_takes_what_services_send():
    said = []
    series = build_series("x", ["2024-M02", "2024-M13", "2024-M01"], ["-", "3", -999], notes=said)
    assert pairs(series) == "2024-01=-999 2024-02="
    assert len(said) == 1
    stamps = np.array(["2024-01-01"], "datetime64[D]")
    assert pairs(build_series("x", stamps, [None], ReadOptions(frequency="daily"))) == "2024-01-01="
    with pytest.raises(InputError, match="2 times but 1 values"):
        build_series("x", ["2023", "2024"], [1])


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ("2022:3|2022:4|2023:1|2023:2", "2022-Q3|2022-Q4|2023-Q1|2023-Q2"),
        ("202203|202204|202301|202302", "2022-Q3|2022-Q4|2023-Q1|2023-Q2"),
        ("2022-03|2022-04|2023-01|2023-02", "2022-03|2022-04|2023-01|2023-02"),
        ("2023/1|2023/2|2023/3|2023/4", "2023-01|2023-02|2023-03|2023-04"),
        ("2023-1|2023-2|2024-1", "2023-S1|2023-S2|2024-S1"),
        ("23Q4|24Q1", "2023-Q4|2024-Q1"),
        (
            "2023.5|2023.6|2023.7|2023.8|2023.9|2023.10",
            "2023-05|2023-06|2023-07|2023-08|2023-09|2023-10",
        ),
        ("2023.10|2023.11|2023.12|2024.1", "2023-10|2023-11|2023-12|2024-01"),
        ("1871.09|1871.1|1871.11", "1871-09|1871-10|1871-11"),
        ("1871.1|1871.11|1871.12", "1871-10|1871-11|1871-12"),
        ("1999-2000|2000-01|2001-02", "1999|2000|2001"),
        ("1998-99|1999-2000|2000-01", "1998|1999|2000"),
        ("Jun-19|Jun-20|Jun-21", "2019|2020|2021"),
    ],
)
def test_the_whole_column_decides_what_follows_a_year(times, expected):
    assert understood(times) == expected


def test_a_header_or_the_frequency_says_what_the_number_after_a_year_counts():
    for header, expected in (("Trimestre", "2023-Q2=7"), ("yearweek", "2023-01-09=7")):
        assert pairs(read(f"{header},x\n202302,7\n").series[0]) == expected
    assert understood("2022:3|2022:4|2023:1|2023:2", frequency="monthly").endswith("2023-02")


def test_a_column_of_two_digit_years_gets_its_century():
    (series,) = read("YY,MM,x\n99,12,1\n00,1,2\n").series
    assert pairs(series) == "1999-12=1 2000-01=2"


MONTHS_AS_DAYS = [f"{year}-01-{day:02}" for year in (2022, 2023) for day in range(1, 13)]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["2024-11-01", "2024-12-01", "13/01/2024", "14/01/2024"], "converts only the dates"),
        (MONTHS_AS_DAYS, "line 3: '2022-01-02' seems to have its day and month swapped"),
        (["Jan 30", "Jan 31", "Feb 01"], "a day without its year"),
    ],
)
def test_dates_that_a_spreadsheet_spoilt_are_refused(times, message):
    assert message in refusal(table(times))


def test_dates_that_only_look_spoilt_are_read():
    assert understood("2024-01-01|2024-02-01|31/03/2024|30/04/2024").endswith("2024-03|2024-04")
    assert understood("|".join(MONTHS_AS_DAYS), date_format="%Y-%d-%m").endswith("|2023-12")
    assert understood("|".join(MONTHS_AS_DAYS), frequency="daily").endswith("|2023-01-12")
