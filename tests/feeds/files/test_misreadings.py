"""Files that invite a wrong reading, by kind. Each is read rightly, or refused with the remedy."""

import io
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest

from feeds.directions import full_turn
from tests.feeds.files.reading import months, notes, pairs, read, refusal, shown


def days(count, first=date(2020, 12, 1)):
    return [first + timedelta(at) for at in range(count)]


def lines(header, rows):
    return "\n".join([header, *rows]).lstrip("\n") + "\n"


def column(name, texts):
    return lines(f"date,{name}", map("{},{}".format, days(len(texts)), texts))


def only(content, **options):
    (series,) = read(content, **options).series
    return series


def test_stars_that_fill_fields_leave_each_value_in_its_month():
    header = "Year  Jan  Feb  Mar  Apr  May  Jun  Jul  Aug  Sep  Oct  Nov  Dec   J-D  Year\n"
    text = (
        f"{header}2001{''.join(f'{n:5}' for n in range(1, 13))}     6  2001\n"
        f"2002   13*****   15{''.join(f'{n:5}' for n in range(16, 25))}  ****  2002\n\n"
        f"{header}2003   25   26{'*' * 50}  ****  2003\n"
    )
    assert shown(text) == {"value": months(2001, [*range(1, 14), "", *range(15, 27)])}


@pytest.mark.parametrize(
    "comment", ["Values are checked twice", "Contact the site office", "Mediciones hechas cada mes"]
)
def test_a_comment_as_wide_as_the_table_is_not_its_header(comment):
    header = "#                  mean     high\n"
    rows = "2020     1      1.5      2.5\n2020     2      3.5      4.5\n"
    text = f"# {comment}\n#\n{header.replace('      ', '   ', 1)}{rows}"
    assert shown(text) == {"mean": months(2020, [1.5, 3.5]), "high": months(2020, [2.5, 4.5])}


@pytest.mark.parametrize("header", ["Year,#day,x", "yr,JDAY,x", "Jahr,Tag,x", "Vuosi,Nro,x", ""])
def test_a_day_of_the_year_is_known_by_its_counting(header):
    rows = (f"{day.year},{day.timetuple().tm_yday},{at}.5" for at, day in enumerate(days(400)))
    series = only(lines(header, rows))
    assert pairs(series).startswith("2020-12-01=0.5 2020-12-02=1.5")
    assert (series.frequency.name, len(series)) == ("daily", 400)


@pytest.mark.parametrize(
    ("header", "row", "step", "frequency"),
    [
        ("Year,Kuu,Nap,x", "%Y,%m,%d", timedelta(1), "daily"),
        ("", "%Y,%m,%d", timedelta(7), "weekly"),
        ("Date,HE,x", "%Y-%m-%d,%H", timedelta(hours=1), "hourly"),
        ("Data,Hora UTC,x", "%Y/%m/%d,%H%M UTC", timedelta(hours=1), "hourly"),
        ("Year,Day,HourMin,x", "%Y,%j,%H%M", timedelta(minutes=30), "every 1800 seconds"),
        ("", "%Y,%j,%H", timedelta(hours=1), "hourly"),
    ],
)
def test_other_parts_of_a_time_are_known_by_their_counting(header, row, step, frequency):
    start = datetime.fromisoformat("2020-12-28")
    series = only(lines(header, (f"{start + at * step:{row}},{at}.5" for at in range(400))))
    assert (series.frequency.name, len(series)) == (frequency, 400)
    assert pairs(series).startswith("2020-12-28")


def test_a_measure_that_mentions_days_is_no_part_of_the_time():
    rows = (f"{k},2020-{m:02},{20 + m % 2},{m}.5" for k in "ab" for m in range(1, 13))
    found = read(lines("country,month,working days,x", rows)).series
    assert [(s.frequency.name, len(s)) for s in found] == [("monthly", 12)] * 4


@pytest.mark.parametrize(("rows", "count"), [(60, 12), (55, 1)])
def test_twelve_of_something_are_months_only_if_the_last_year_is_unfinished(rows, count):
    text = lines("year,kuu,x", (f"{2000 + at // 12},{at % 12 + 1},{at}.5" for at in range(rows)))
    assert len(shown(text)) == count
    assert "a part of the time" in notes(text)
    assert len(shown(text, time_column=["year", "kuu"])) == 1
    assert len(shown(text, series_column="kuu")) == 12


def test_a_month_before_its_year_under_any_name_for_the_time():
    assert shown("Tid (normaltid);x\n12.2019;1,5\n01.2020;2,5\n") == {
        "x": "2019-12=1.5 2020-01=2.5"
    }


@pytest.mark.parametrize("header", ["Time", "Date Time - GMT"])
def test_serial_numbers_with_times_of_day(header):
    series = only(f"{header},x\n45352,1\n45352.0208333333,2\n45352.0416666667,3\n")
    assert pairs(series).endswith("2024-03-01T01:00:00Z=3")


def test_no_break_spaces_set_columns_apart():
    assert shown("year\xa0\xa0x\n2020\xa0\xa01\xa0000\n2021\xa0\xa02\xa0000\n") == {
        "x": "2020=1000 2021=2000"
    }


def test_counters_and_a_station_s_numbers_are_no_series():
    assert (
        only(lines("Lab,time,x", (f"{n},{d},0.5" for n, d in enumerate(days(25), 1)))).name == "x"
    )
    rows = (f"53131 {day:%Y%m%d} -111.17 32.24 {at}.5" for at, day in enumerate(days(25)))
    assert only(lines("", rows)).values[0] == 0.5


def test_many_short_series_named_by_a_count_are_doubted():
    rows = [f"{day},{slot},{slot}.5" for day in days(3) for slot in range(1, 49)]
    assert "'slot' would name 48 short series" in refusal(lines("date,slot,x", rows))
    assert len(shown(lines("date,slot,x", rows), series_column="slot")) == 48
    assert len(shown(lines("date,age,x", rows))) == 48


@pytest.mark.parametrize(
    ("above", "below"),
    [("Tabelle: 12345-0001\n", ""), ("", "© Destatis\n"), ("", "- nil or rounded to zero\n")],
)
def test_a_dash_is_zero_where_the_publisher_says_so(above, below):
    text = f"{above}date,x\n2020-01,2\n2020-02,-\n2020-03,...\n{below}"
    assert shown(text) == {"x": months(2020, [2, 0, ""])}
    assert shown(text, missing="-") == {"x": months(2020, [2, "", ""])}


def test_elsewhere_a_mark_is_zero_by_option():
    assert "'-' is read as missing; if it means zero, see --zero" in notes(column("x", "1-2"))
    assert only(column("x", "1-2"), zero="-").values.tolist() == [1, 0, 2]
    assert only(column("x", "TT2"), zero="T").values.tolist() == [0, 0, 2]


def test_rows_of_events_do_not_set_the_calendar():
    rows = [f"2024-03-01 {hour:02}:04:17,{hour}.5," for hour in range(12)]
    rows += ["2024-03-01 03:10:58,,Logged", "2024-03-01 07:51:02,,Logged"]
    series = only(lines("time,x,event", sorted(rows)))
    assert (series.frequency.step, len(series)) == (3600, 12)


@pytest.mark.parametrize(
    ("texts", "unit", "values"),
    [
        (["19.0 °C", "", "-0.5 °C"], "°C", [19, -0.5]),
        (["850 ms", "1.10 s", "950 µs"], "ms", [850, 1100, 0.95]),
        (["1.5 s", "500 ns", "2 s"], "s", [1.5, 5e-7, 2]),
        (["30 s", "1.5 min", "2 hours"], "s", [30, 90, 7200]),
        (["512 MiB", "1.5 GiB"], "MiB", [512, 1536]),
        (["800 B/s", "1.2 kB/s"], "B/s", [800, 1200]),
        (["950 req/s", "1.20K req/s"], "req/s", [950, 1200]),
        (["950", "1.20 K", "2.10 Mil"], "", [950, 1200, 2.1e6]),
        (["812.5K", "1.20M", "undefined"], "", [812_500, 1.2e6]),
        (["290.1 K", "291.2 K"], "K", [290.1, 291.2]),
        (["1.5mm", "0mm"], "mm", [1.5, 0]),
        (["0.25 in", "0.50 in"], "in", [0.25, 0.5]),
        (["3.1 NTU", "2.2 NTU"], "NTU", [3.1, 2.2]),
    ],
)
def test_numbers_with_units(texts, unit, values):
    series = only(column("Response time", texts))
    assert (series.unit, series.known().values.tolist()) == (unit, values)


def test_each_series_of_a_long_table_has_its_own_unit():
    values = {"temp": ("19 °C", "20 °C"), "wait": ("900 ms", "1.2 s"), "wet": ("50 %H", "60 %H")}
    rows = (f"{k},2024-03-01 0{n}:00:00,{v[n]}" for k, v in values.items() for n in (0, 1))
    assert [(s.unit, s.values[1]) for s in read(lines("Series,Time,Value", rows)).series] == [
        ("°C", 20),
        ("ms", 1200),
        ("%H", 60),
    ]


def test_a_label_with_a_unit_stays_a_key():
    rows = (f"{day},{height} m,{height}.5" for day in days(3) for height in (2, 10))
    assert list(shown(lines("date,mast,wind", rows))) == ["2 m", "10 m"]


@pytest.mark.parametrize(
    ("texts", "reason"),
    [
        (["<31", "44", "<31"], "2 of its 3 values, such as '<31', are no plain numbers"),
        (["T", "T", "0.2"], "2 of its 3 values, such as 'T', are no plain numbers"),
        (["19 °C", "20 °C", "68 °F"], "its units differ (°C, °F)"),
    ],
)
def test_a_column_of_numbers_that_is_not_read_is_named_with_the_reason(texts, reason):
    flags = "".join(f"flag {name} flag," for name in "abcdefgh")
    text = column(f"x,{flags}gust", [f"1.5,{'E,' * 8}{one}" for one in texts])
    assert f"'gust' is not read, as {reason}" in notes(text)
    assert reason in refusal(column("gust", texts))


def test_a_table_about_the_station_gives_no_series_but_its_place():
    series = only(
        """
        Station;Number;Sensor height
        Kew;7;2.0

        From;To;Altitude (m);Latitude (deg);Longitude (deg)
        1961-01-01;1983-06-30;41.0;60.1;15.2
        1983-07-01;2020-06-30;31.0;60.2;15.3

        Date;Temperature
        2020-01-01;1.5
        2020-01-02;2.5
        2020-01-03;3.5
        """
    )
    assert (series.name, series.location) == ("Temperature", (60.2, 15.3, 31))


@pytest.mark.parametrize("remark", ["", "Millions of euros\n"])
def test_stacked_tables_are_named_alike(remark):
    table = f"{remark}year,sales\n2019,1\n2020,2\n"
    text = f"Compiled from returns\nby the office\n\nNorth\n{table}\nSouth\n{table}"
    assert list(shown(text)) == ["North.sales", "South.sales"]


def test_a_calendar_that_is_nearly_all_gaps_is_refused_with_options_that_work():
    seconds = np.random.default_rng(0).integers(10, 60, (30, 2))
    rows = [f"{day} 11:{m}:{s},{m}.5" for day, (m, s) in zip(days(30), seconds, strict=True)]
    text = lines("time,bid", [*rows, "2020-12-30 16:00:01,2.5"])
    assert "--frequency daily" in refusal(text)
    assert "--duplicates" in refusal(text)
    assert len(only(text, frequency="daily", duplicates="last")) == 30


def test_the_next_time_column_is_tried_when_the_first_makes_no_sense():
    seconds = np.random.default_rng(0).integers(10, 60, (30, 2))
    rows = [
        f"{day - timedelta(at % 2)} {10 + at % 2}:{m}:{s},{day},{at}.5"
        for at, (day, (m, s)) in enumerate(zip(days(30), seconds, strict=True))
    ]
    assert only(lines("timestamp,valid for,x", rows)).frequency.name == "daily"


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ("平成31年4月|令和元年5月", "2019-04 2019-05"),
        ("令和３年１２月|令和４年１月", "2021-12 2022-01"),
        ("H31.4.30|R1.5.1", "2019-04-30 2019-05-01"),
        ("昭和63年度|平成元年度", "1988 1989"),
        ("平成11年(1999)|平成12年(2000)", "1999 2000"),
        ("99年12月|100年1月", "2010-12 2011-01"),
    ],
)
def test_years_of_an_era(times, expected):
    found = shown(lines("時点,令和2年基準", (f"{time},1" for time in times.split("|"))))
    assert found == {"令和2年基準": " ".join(f"{time}=1" for time in expected.split())}


@pytest.mark.parametrize(
    "years", ["平成29年 30 令和元年 2", "2017 18 19 2020", "2560 2561 2562 2563"]
)
def test_short_and_buddhist_years(years):
    text = lines("年,x", (f"{year},1.5" for year in years.split()))
    assert shown(text) == {"x": "2017=1.5 2018=1.5 2019=1.5 2020=1.5"}


def test_a_sheet_with_the_era_beside_january_and_the_year_beside_february():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Year and month", None, None, "Total"])
    for at in range(15):
        year = {0: f"令和 {3 + at // 12}年", 1: 2021 + at // 12}.get(at % 12)
        book.active.append([year, f"{at % 12 + 1}月", f"{date(1, at % 12 + 1, 1):%b.}", 500 + at])
    book.save(file)
    assert shown(file.getvalue()) == {"Total": months(2021, range(500, 515))}


@pytest.mark.parametrize("fill", ["-3276.8", "-327.67", "6553.5", "-3.4028235e+38", "9.97e36"])
def test_the_fill_values_of_binary_formats_are_missing(fill):
    text = column("rain", ["0.5", fill, "2.5"])
    assert only(text).known().values.tolist() == [0.5, 2.5]
    assert "is read as a missing value" in notes(text)


@pytest.mark.parametrize(
    ("step", "stray", "fate", "length"),
    [
        (timedelta(1), "2204-01-06", "check its year", 14),
        (timedelta(7), "2042-02-05", "check its year", 14),
        (timedelta(minutes=1), "2204-01-01", "it is left out", 13),
        (timedelta(1), "9999-12-31", "it is left out", 13),
        (timedelta(1), "2004-01-06", "it is left out", 13),
    ],
)
def test_a_stray_year_is_named_and_does_not_spoil_the_calendar(step, stray, fate, length):
    times = [str(datetime.fromisoformat("2024-01-01") + at * step) for at in range(14)]
    clean = only(lines("time,x", (f"{time},1" for time in times)))
    times[5] = stray + times[5][10:]
    text = lines("time,x", (f"{time},1" for time in times))
    assert f"line 7 is dated {stray}" in notes(text)
    assert fate in notes(text)
    assert (only(text).frequency, len(only(text))) == (clean.frequency, length)


def test_an_early_record_in_its_place_is_no_stray():
    text = lines("date,x", ["1850-01,1", *(f"2020-{month:02},1" for month in range(1, 9))])
    assert (len(only(text)), notes(text)) == (9, "")


@pytest.mark.parametrize(
    ("written", "unit"),
    [
        ("s.a., CY 2015=100", ""),
        ("(2020=100)", ""),
        ("Millions of dollars, seasonally adjusted", "Millions of dollars"),
        ("in (%)", "%"),
        ("% y/y", "% y/y"),
    ],
)
def test_a_base_or_a_remark_is_no_unit(written, unit):
    assert only(f'Month,x\nUnit,"{written}"\n2020-01,1\n2020-02,2\n').unit == unit


def test_noaa_hourly_tenths_are_not_decimals():
    texts = ['"160,1,N,0046,1","+0139,1"', '"160,1,N,0046,1","-0005,5"', '"9,9","+9999,9"']
    assert only(column("WND,TMP", texts)).known().values.tolist() == [13.9, -0.5]


@pytest.mark.parametrize(
    ("name", "unit", "turn"),
    [
        *((name, "", 360) for name in ("wind_direction_10m", "Kew.WDF2", "Windrichtung", "DD")),
        ("Dir of Max Gust (10s deg)", "", 36),
        ("D", "°", 360),
        *((name, "", 0) for name in ("D", "wind speed", "direct investment", "wind dir std")),
        *((name, "", 0) for name in ("current account, direct", "direct rents", "events directed")),
    ],
)
def test_directions_are_known_by_name(name, unit, turn):
    assert full_turn(name, unit=unit) == turn


def test_directions_of_one_period_are_averaged_around_the_circle():
    text = "date,wind direction\n2020-01,350\n2020-01,20\n2020-01,990\n2020-02,90\n2020-02,270\n"
    assert shown(text, duplicates="mean") == {"wind direction": months(2020, [5, ""])}


@pytest.mark.parametrize("mark", ",. \xa0")
def test_years_may_have_a_thousands_mark(mark):
    years = [f"2{mark}0{n}" for n in (19, 20, 21)]
    down = lines("Period;x", (f"{year};{at}" for at, year in enumerate(years)))
    assert (
        shown(down) == shown(f"name;{';'.join(years)}\nx;0;1;2\n") == {"x": "2019=0 2020=1 2021=2"}
    )


def test_a_rate_that_creeps_is_no_column_of_years():
    assert shown("rate\n1.955\n1.956\n1.957\n") == {"rate": "0=1.955 1=1.956 2=1.957"}


def test_the_mark_in_the_years_settles_that_in_the_values():
    text = lines("Year|x", (f"2,0{n}|{n},500" for n in (19, 20, 21)))
    assert shown(text) == {"x": "2019=19500 2020=20500 2021=21500"}


@pytest.mark.parametrize(("header", "row_id"), [("id", "{}"), ("ID", "1{:03}"), ("row_id", "k{}")])
def test_an_id_for_each_row_names_no_series(header, row_id):
    rows = (f"{row_id.format(at + 1)},{day},{at}.5" for at, day in enumerate(days(5)))
    series = only(lines(f"{header},date,x", rows))
    assert (series.name, len(series)) == ("x", 5)


@pytest.mark.parametrize(
    "names",
    [
        "J F M A M J J A S O N D",
        "I II III IV V VI VII VIII IX X XI XII",
        "Januari Februari Maret April Mei Juni Juli Agustus September Oktober November Desember",
        "tammi helmi maalis huhti touko kesä heinä elo syys loka marras joulu",
        "sty lut mar kwi maj cze lip sie wrz paź lis gru",
        " ".join(f"rain_{date(2020, month, 1):%b}" for month in range(1, 13)),
    ],
)
def test_twelve_months_are_known_by_their_initials(names):
    names, expected = names.split(), months(2020, range(24))
    rows = (f"{2020 + n}," + ",".join(map(str, range(12 * n, 12 * n + 12))) for n in (0, 1))
    assert pairs(only(lines(",".join(["Year", *names]), rows))) == expected
    rows = (f"{name},{at},{at + 12}" for at, name in enumerate(names))
    assert pairs(only(lines(",2020,2021", rows))) == expected
    if len(set(names)) == 12:
        rows = (f"{2020 + at // 12},{names[at % 12]},{at}" for at in reversed(range(24)))
        assert pairs(only(lines("Year,Part,x", rows))) == expected


@pytest.mark.parametrize(
    ("time", "label", "numbers", "last"),
    [
        ("2020-03-01", "{:02}:00", range(24), "2020-03-01T23:00:00Z=23"),
        ("2020-03-01", "H{}", range(1, 25), "2020-03-02T00:00:00Z=24"),
        ("2020-03", "VALUE{}", range(1, 32), "2020-03-31=31"),
        ("2020", "W{}", range(1, 53), "2020-12-21=52"),
    ],
)
def test_columns_may_count_hours_days_or_weeks(time, label, numbers, last):
    header = ",".join(["date", *map(label.format, numbers)])
    assert pairs(only(lines(header, [",".join([time, *map(str, numbers)])]))).endswith(last)
    sensors = header.replace(label[0], "S").replace(":00", "")
    assert len(shown(lines(sensors, [",".join([time, *map(str, numbers)])]))) == len(numbers)


def test_columns_that_count_past_twelve_are_no_months():
    numbers = ",".join(map(str, range(1, 26)))
    assert len(shown(f"Year,{numbers}\n2020,{numbers}\n2021,{numbers}\n")) == 25


def test_a_period_may_stand_within_a_longer_header():
    header = [f"2020M0{m} {measure}" for m in (1, 2, 3) for measure in ("Index 2015=100", "Change")]
    assert shown(lines(";".join(["item", *header]), ["Food;1;2;3;4;5;6"])) == {
        "Index 2015=100.Food": months(2020, [1, 3, 5]),
        "Change.Food": months(2020, [2, 4, 6]),
    }
    assert shown("name,cpi_2019,cpi_2020,cpi_2021\nA,1,2,3\n") == {"A": "2019=1 2020=2 2021=3"}


@pytest.mark.parametrize("filler", ["", "{}"])
def test_numbers_under_the_years_are_their_months(filler):
    years = [(filler if at % 12 else "{}").format(2020 + at // 12) for at in range(24)]
    rows = [["", *years], ["", *(at % 12 + 1 for at in range(24))], ["x", *range(24)]]
    assert shown(lines("", (",".join(map(str, row)) for row in rows))) == {
        "x": months(2020, range(24))
    }


@pytest.mark.parametrize("label", ["%j", "%d-%b"])
def test_days_under_years_are_not_hundreds_of_series(label):
    text = lines("Day,2020,2021", (f"{day:{label}},1.5,2.5" for day in days(90, date(2021, 1, 1))))
    assert "'Day' would name 90 short series" in refusal(text)
    assert len(shown(text, series_column="Day")) == 90


@pytest.mark.parametrize("form", ["%d%m%Y", "%m%Y", "%y%m%d", "%y%m"])
def test_packed_dates_in_another_order_do_not_number_the_rows(form):
    firsts = [date(2020 + at // 12, at % 12 + 1, 15) for at in range(24)]
    text = lines("date,x", (f"{day:{form}},{at}" for at, day in enumerate(firsts)))
    assert "--date-format" in refusal(text)
    assert shown(text, date_format=form) == {"x": months(2020, range(24))}


def test_unix_times_that_a_spreadsheet_rounded_are_refused():
    assert "'1.70938E+12' is not a date" in refusal("time,x\n1.70938E+12,1\n1.70946E+12,2\n")


def test_a_series_named_like_a_date_reads_back():
    assert shown("series,time,value\n2024-01,0,5\n2024-01,1,6\n") == {"2024-01": "0=5 1=6"}


def table(header, rows):
    return "".join(f"{line}\n" for line in (header, *rows) if line)


@pytest.mark.parametrize("stations", [[72503], [72503, 72509], ["AB7", "AB9"]])
def test_a_station_before_the_year_is_no_january(stations):
    twelve, years = [month + 0.5 for month in range(12)], range(2001, 2011)
    rows = (f"{s} {year} {' '.join(map(str, twelve))}" for s in stations for year in years)
    found = shown(table("", rows))
    assert list(found.values()) == [months(2001, twelve * 10)] * len(stations)


def test_a_total_before_the_months_is_named():
    assert "Annual" in notes("Year,Annual,Jan,Feb,Mar\n2001,6,1,2,3\n2002,9,2,3,4\n")


def test_codes_for_the_year_and_month_name_no_series():
    rows = (f"2024,2024,700{n},{name},{n}" for n, name in enumerate(["Jan", "Feb", "Mar"], 1))
    text = table("Year Code,Year,Months Code,Months,Value", rows)
    assert shown(text) == {"Value": months(2024, [1, 2, 3])}


@pytest.mark.parametrize(
    ("form", "first"),
    [
        ("{0}.{1:02}", "2023-01"),
        ("MO{1:02}{0}", "2023-01"),
        ("{0}/{1:02} /p1", "2023-01"),
        ("{0}年{1:02}月份", "2023-01"),
        ("{0}.{1}/4", "2023-Q1"),
        ("{0} {1}e kwartaal", "2023-Q1"),
        ("{1}º trimestre {0}", "2023-Q1"),
        ("{0}年第{1}季度", "2023-Q1"),
        ("{2} квартал {0}", "2023-Q1"),
        ("{0}010{1}:0900", "2023-01-01"),
        ("0{1}.01.{0} 00:00 - 0{1}.01.{0} 01:00", "2023-01-01"),
    ],
)
def test_offices_periods_down_and_across(form, first):
    periods = [form.format(2023, n, "I" * n) for n in (1, 2, 3)]
    down = table("period,x", (f"{period},{n}.5" for n, period in enumerate(periods)))
    for text in (down, table(f"item,{','.join(periods)}", ["x,0.5,1.5,2.5"])):
        assert list(shown(text)) == ["x"]
        assert shown(text)["x"].startswith(f"{first}=0.5 ")


def test_columns_of_unknown_periods_are_no_series():
    text = table("item," + ",".join(f"P{n:02}x2024" for n in range(1, 9)), ["a" + ",1.5" * 8])
    assert "look like periods" in refusal(text)
    assert shown(text, date_format="P%mx%Y") == {"a": months(2024, [1.5] * 8)}
    assert len(shown(text, frequency="numbered")) == 8


@pytest.mark.parametrize("form", ["2024 {}e periode", "2024000{0}0{0}"])
def test_rows_of_unknown_periods_are_not_numbered(form):
    rows = (f"{form.format(n)},{n}.5" for n in range(1, 6))
    assert "is not a date or period" in refusal(table("time code,x", rows))


@pytest.mark.parametrize(
    "header",
    [
        "                North        South\n Week        mean anom    mean anom",
        "Date;North;;South;\n;mean;anom;mean;anom",
    ],
)
def test_names_in_sets_take_the_text_above_their_set(header):
    rows = [f" 2024-01-{day:02}  21.5  0.1    25.5  0.2" for day in (3, 10, 17)]
    rows = [";".join(row.split()) for row in rows] if ";" in header else rows
    firsts = {series.name: series.values[0] for series in read(table(header, rows).encode()).series}
    assert firsts == {"North mean": 21.5, "North anom": 0.1, "South mean": 25.5, "South anom": 0.2}


def test_a_number_before_the_time_and_flags_after_values_are_no_series():
    rows = (f"75114,2024-01-{day:02},{day}.5,1,2.{day},0" for day in range(1, 25))
    assert list(shown(table("POSTE,date,RR,QRR,TA,TA_QC", rows))) == ["RR", "TA"]


def test_a_counter_is_no_series_beside_values_with_units():
    rows = (f"{day},2024-01-{day:02},{day}.5 °C" for day in range(1, 5))
    assert list(shown(table(",Time,Store", rows))) == ["Store"]


@pytest.mark.parametrize("code", ["-7999", "-6999", "99.99"])
def test_a_lone_code_among_many_values_is_missing(code):
    rows = (f"2024-01-{day:02},{code if day == 9 else day / 10},999.9" for day in range(1, 25))
    (series,) = read(table("date,rain,snow", rows)).series
    assert series.known().values.tolist() == [day / 10 for day in range(1, 25) if day != 9]


def test_three_decimals_after_a_comma_in_a_continental_file():
    assert shown("Periodo;IPC\n2024M01;113,404\n2024M02;113,807\n") == {
        "IPC": months(2024, [113.404, 113.807])
    }
    assert "--decimal" in refusal("period;x\n2024M01;113,404\n2024M02;113,807\n")


def test_serial_days_under_a_longer_name_for_the_date():
    rows = ("45292,1.5", "45293,2.5")
    assert shown(table("Record Date,x", rows)) == {"x": "2024-01-01=1.5 2024-01-02=2.5"}
    assert list(shown(table("Response time,x", rows))) == ["Response time", "x"]


def test_keys_that_differ_by_a_slip_of_the_pen_are_named():
    rows = ("2023,Food,1", "2023,Fuel,2", "2024,FOOD,3", "2024,Fuel,4")
    assert "'Food' and 'FOOD' name different series" in notes(table("year,item,value", rows))
