import pytest

from tests.feeds.files.reading import months, notes, read, refusal, shown

CPI = "2024-01=1.5 2024-02=1.6"
TWO = {"a": "2024-01=1 2024-02=2", "b": "2024-01=3 2024-02=4"}
MONEY = {"M1": "2023=1", "M2": "2023=2", "M3": "2023=3"}

LAYOUTS = {
    "wide": ("date,a,b\n2024-01,1,3\n2024-02,2,4\n", TWO),
    "time last": ("a,b,date\n1,3,2024-01\n2,4,2024-02\n", TWO),
    "newest first": ("date,a,b\n2024-02,2,4\n2024-01,1,3\n", TWO),
    "long": ("date,what,value\n2024-01,a,1\n2024-01,b,3\n2024-02,a,2\n2024-02,b,4\n", TWO),
    "long, without a header": ("a,2024-01,1\na,2024-02,2\nb,2024-01,3\nb,2024-02,4\n", TWO),
    "long, key written once": (
        "name,date,x\na,2024-01,1\n,2024-02,2\nb,2024-01,3\n,2024-02,4\n",
        TWO,
    ),
    "across": ("name,2024-01,2024-02\na,1,2\nb,3,4\n", TWO),
    "side by side": ("date,a,,date,b\n2024-01,1,,2024-02,4\n2024-02,2,,2024-01,3\n", TWO),
    "stacked": ("date,a\n2024-01,1\n2024-02,2\n\ndate,b\n2024-01,3\n2024-02,4\n", TWO),
    "stacked under titles": (
        "a\ndate,value\n2024-01,1\n2024-02,2\n\nb\ndate,value\n2024-01,3\n2024-02,4\n",
        TWO,
    ),
    "stacked under one header": (
        "date,value\na\n2024-01,1\n2024-02,2\nb\n2024-01,3\n2024-02,4\n",
        TWO,
    ),
    "stacked across": ("name,2024-01,2024-02\na,1,2\n\nname,2024-02,2024-01\nb,4,3\n", TWO),
    "stacked down and across": (
        "date,a\n2024-01,1\n2024-02,2\n\nname,2024-01,2024-02\nb,3,4\n",
        TWO,
    ),
    "stacked across and down": (
        "name,2024-01,2024-02\nb,3,4\n\ndate,a\n2024-01,1\n2024-02,2\n",
        TWO,
    ),
    "stacked under unknown headers": (
        "kun,a\n2024-01,1\n2024-02,2\n\nyil ve ay,b\n2023-01,3\n",
        {"a": TWO["a"], "b": "2023-01=3"},
    ),
    "stacked frequencies": (
        ",x\n202401,1.5\n202402,1.6\n202403,1.7\n\n,y\n2022,1\n2023,2\n",
        {"x": f"{CPI} 2024-03=1.7", "y": "2022=1 2023=2"},
    ),
    "numbered quarters": (
        "year,period,x\n2023,3,1\n2023,4,2\n2024,1,3\n2024,2,4\n2024,3,5\n",
        {"x": "2023-Q3=1 2023-Q4=2 2024-Q1=3 2024-Q2=4 2024-Q3=5"},
    ),
    "long, with a constant beside the value": (
        "name,date,value,order\na,2024-01,1,7\na,2024-02,2,7\nb,2024-01,3,9\nb,2024-02,4,9\n",
        TWO,
    ),
    "spelt dates between spaces": (
        "15 Jan 2024  1\n16 Jan 2024  2\n",
        {"value": "2024-01-15=1 2024-01-16=2"},
    ),
    "one header over date and clock": (
        "date x\n2024-01-01 10:00 1\n2024-01-01 11:00 2\n",
        {"x": "2024-01-01T10:00:00Z=1 2024-01-01T11:00:00Z=2"},
    ),
    "numbered columns with an empty row": (
        "a,b\n1.5,2\n,\n3,4\n",
        {"a": "0=1.5 2=3", "b": "0=2 2=4"},
    ),
    "header repeated": ("date,a,b\n2024-01,1,3\ndate,a,b\n2024-02,2,4\n", TWO),
    "columns swapped midway": ("date,a,b\n2024-01,1,3\ndate,b,a\n2024-02,4,2\n", TWO),
    "remark midway": ("date,a,b\n2024-01,1,3\nNote,new basket\n2024-02,2,4\n", TWO),
    "total": ("date,a,b\n2024-01,1,3\n2024-02,2,4\nTotal,3,7\n", TWO),
    "dated title": ("2024-03-15\ndate,a,b\n2024-01,1,3\n2024-02,2,4\n", TWO),
    "dated metadata": ("2024-03-15,exported\n\ndate,a,b\n2024-01,1,3\n2024-02,2,4\n", TWO),
    "commented row": ("date,a,b\n2024-01,1,3\n# 2024-02,9,9\n2024-02,2,4\n", TWO),
    "unknown header": ("Source,us\n\nkun,a,b\n2024-01,1,3\n2024-02,2,4\n", TWO),
    "no header": ("2024-01,1.5\n2024-02,1.6\n", {"value": CPI}),
    "one row": ("date,cpi\n2024-01,1.5\n", {"cpi": "2024-01=1.5"}),
    "first values missing": ("date,x\n2023-12,\n2024-01,1.5\n", {"x": "2023-12= 2024-01=1.5"}),
    "a column of remarks": ("date,x,who\n2024-01,1.5,Ann\n2024-02,1.6,Bo\n", {"x": CPI}),
    "series that share no period": (
        "series,time,value\nNA,2023-12,1\n7,2024-01,1.5\n7,2024-02,1.6\n",
        {"NA": "2023-12=1", "7": CPI},
    ),
    "a numbered key": (
        "shop,date,sales\n1,2024-01,1\n1,2024-02,2\n2,2024-01,3\n2,2024-02,4\n",
        {"1": TWO["a"], "2": TWO["b"]},
    ),
    "columns named like keys": (
        "date,ID,state,LAT\n2024-01,1.5,1.5,1.5\n2024-02,1.6,1.6,1.6\n",
        {"ID": CPI, "state": CPI, "LAT": CPI},
    ),
    "columns named like months": (
        "year,AGO,MAR,SEN\n2023,1,2,3\n",
        {"AGO": "2023=1", "MAR": "2023=2", "SEN": "2023=3"},
    ),
    "money, wide": ("year,M1,M2,M3\n2023,1,2,3\n", MONEY),
    "money, long": ("year,kind,value\n2023,M1,1\n2023,M2,2\n2023,M3,3\n", MONEY),
    "money, across": (
        "kind,2023,2024\nM1,1,4\nM2,2,5\nM3,3,6\n",
        {f"M{n}": f"2023={n} 2024={n + 3}" for n in (1, 2, 3)},
    ),
    "series named like months": (
        "series,time,value\nJan,2023,1\nMar,2023,2\n",
        {"Jan": "2023=1", "Mar": "2023=2"},
    ),
    "rain in mm": ("year,mm\n2022,612\n2023,701\n", {"mm": "2022=612 2023=701"}),
    "values like years": (
        "date,a,b\n2024-01,2001,2002\n2024-02,2003,2004\n",
        {"a": "2024-01=2001 2024-02=2003", "b": "2024-01=2002 2024-02=2004"},
    ),
    "years without a header": ("2021,5\n2022,6\n2023,7\n", {"value": "2021=5 2022=6 2023=7"}),
    "early years": ("year,level\n622,11.5\n623,10.9\n", {"level": "0622=11.5 0623=10.9"}),
    "year and quarter": ("year,quarter,x\n2023,4,1\n2024,1,2\n", {"x": "2023-Q4=1 2024-Q1=2"}),
    "month before year": ("month,year,x\n1,2024,1.5\n2,2024,1.6\n", {"x": CPI}),
    "month names beside years": ("2024 Jan 1.5\n2024 Feb 1.6\n", {"value": CPI}),
    "date and clock": (
        "Date,Time,x\n2024-01-01,23:30,1\n2024-01-02,00:00,2\n",
        {"x": "2024-01-01T23:30:00Z=1 2024-01-02T00:00:00Z=2"},
    ),
    "months down, years across": (
        "Month,2023,2024\nJan,1,4\nFeb,2,5\nMar,3,\nAverage,2,4.5\n",
        {"value": "2023-01=1 2023-02=2 2023-03=3 2024-01=4 2024-02=5"},
    ),
    "numbered months across": (
        "year,1,2,3,4,5,6,7,8,9,10,11,12\n2023,1,2,3,4,5,6,7,8,9,10,11,12\n",
        {"value": months(2023, range(1, 13))},
    ),
    "stations, years by quarters": (
        "station,year,Q1,Q2,Q3,Q4\na,2023,1,2,3,4\nb,2023,5,6,,\n",
        {"a": "2023-Q1=1 2023-Q2=2 2023-Q3=3 2023-Q4=4", "b": "2023-Q1=5 2023-Q2=6"},
    ),
    "fiscal years by months": (
        "Year,Nov,Dec,Jan\n2022-23,1,2,3\n2023-24,4,5,6\n",
        {"value": "2022-11=1 2022-12=2 2023-01=3 2023-11=4 2023-12=5 2024-01=6"},
    ),
    "bare numbers": ("1.5\n-2\n3e2\n", {"value": "0=1.5 1=-2 2=300"}),
    "bare numbers under a header": ("flow\n1120\nNA\n1160\n", {"flow": "0=1120 1= 2=1160"}),
    "bare numbers like years": ("2001\n2002\n2003\n", {"value": "0=2001 1=2002 2=2003"}),
    "bare numbers with a blank": ("x\n1\n2\n\n4\n", {"x": "0=1 1=2 3=4"}),
    "bare numbers, the first missing": ("NaN\n1\n2\n", {"value": "0= 1=1 2=2"}),
    "bare decimal commas": ("x\n1,5\n2,25\n3\n", {"x": "0=1.5 1=2.25 2=3"}),
    "bare numbers under a title": ("Flows\n-\nflow\n1\n2\n", {"flow": "0=1 1=2"}),
    "bare numbers in one row": ("1.5,NA,2,3\n", {"value": "0=1.5 1= 2=2 3=3"}),
    "a counter beside years": (
        "year,x,time\n2023,5,1\n2024,7,2\n",
        {"x": "2023=5 2024=7", "time": "2023=1 2024=2"},
    ),
    "values named like flags or times": (
        "date,Treasury note,5year\n2024-01,1.5,1.5\n2024-02,1.6,1.6\n",
        {"Treasury note": CPI, "5year": CPI},
    ),
    "numbered columns": ("a,b\n1,2\n3,4\n", {"a": "0=1 1=3", "b": "0=2 1=4"}),
    "a counter": ("t,y\n0,1.5\n1,2.5\n2,3.5\n", {"y": "0=1.5 1=2.5 2=3.5"}),
    "a counter with a gap": ("index,y\n0,1.5\n1,2.5\n3,3.5\n", {"y": "0=1.5 1=2.5 3=3.5"}),
    "numbered times": ("time,y\n5,1\n6,2\n8,3\n", {"y": "5=1 6=2 8=3"}),
    "a column called data": ("data\n5\n6\n8\n", {"data": "0=5 1=6 2=8"}),
    "long, without times": ("series,value\na,1\nb,3\na,2\n", {"a": "0=1 1=2", "b": "0=3"}),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(name):
    text, expected = LAYOUTS[name]
    assert shown(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("date,cpi\n", "no table"),
        ("period,x\n2024 Jan,1\nDec,2\nNov,3\n", "unclear which year"),
        ("Country,2022,2023,2024\n", "no table"),
        ("flow\nabout 1.5\n2\n3\n", "line 2: 'about 1.5'"),
        ("12,5\n7,25\n9,75\n", "may be one number or two"),
        ("date,cpi\n2024-01,\n2024-02,.\n", "every value is missing"),
        ("<!DOCTYPE html><p>502</p>", "web page"),
        ("date,x\n2024-01,1\n2024-13,2\n2024-03,3\n", "line 3: '2024-13' is not a date"),
        ("date,x\n2024-01-30,1\n2024-02-30,2\n", "line 3: '2024-02-30' is not a date"),
        ("date,x\n2024-01,1\nFebby,2\n2024-03,3\n", "line 3: 'Febby' is not a date"),
        ("date,x\n2O24-01,1\n2024-02,2\n2024-03,3\n", "line 2: '2O24-01' is not a date"),
        ("date,x\n2024-01,1\n2024-02,2\n2O24-03,3\n", "line 4: '2O24-03' is not a date"),
        ("date,x\n2024-01,1\n,2\n2024-03,3\n", "line 3: there are values but no time"),
        ("date,x\n24-Jan,1\n24-Feb,2\n", "--date-format"),
        ("when,x\n1_2024,1\n2_2024,2\n3_2024,3\n", "--date-format"),
        ("year,month,x\n2024,1,1\n2024,2,1\n2024,3,1\n2024,14,2\n", "line 5: '14' under 'month'"),
        ("date,x\n2024-01,1\n2024-02,about 2\n2024-03,3\n", "line 3: 'about 2' under 'x'"),
        ("x\n1\n2\ntwo\n3\n", "line 4: 'two' under 'x'"),
        ("date,x\n2024-01,1\n2024-02,1,5\n", "line 3: there are 3 cells but the header has 2"),
        ("date,a,b\n2024-01,1,\n2024-02,1,234.5,\n2024-03,2,\n", "line 3: there are 4 cells"),
        ("name,2024-01,2024-02\na,1,5,2\n", "line 2: there are more cells"),
        ("2021 1 2\n2022 30\n2023 5 600\n2024 7 8\n", "line 2: a value is absent"),
        ("Year,Nov,Dec,Jan\n2022,1,2,3\n2023,4,5,6\n", "which year"),
        ("date,x\n2024-01,1\n2024-02,2\n2024-01,3\n", "both 1 and 3 for 2024-01 (lines 2, 4)"),
        ("date,x,why\n2024-01,1,\n2024-02,2,\n2024-03,2,\n2024-03,3,late\n", "--duplicates"),
    ],
)
def test_refuses(text, message):
    assert message in refusal(text)


@pytest.mark.parametrize(("rule", "value"), [("first", 1), ("last", 4), ("mean", 2.5), ("sum", 5)])
def test_duplicates_are_settled_by_the_option(rule, value):
    text = "date,x\n2024-01,1\n2024-02,7\n2024-01,4\n2024-01,\n"
    assert shown(text, duplicates=rule) == {"x": f"2024-01={value} 2024-02=7"}


def test_a_repeated_row_counts_once():
    text = "date,x\n2024-01,1.5\n2024-01,1.5\n2024-02,\n2024-02,1.6\n"
    assert shown(text) == {"x": CPI}
    assert "count once" in notes(text)


def test_a_clean_file_has_no_notes():
    assert notes(LAYOUTS["wide"][0]) == ""


def test_every_skipped_row_is_noted():
    said = notes("Prices\ndate,x\n2024-01,1\nsee below\n2024-02,2\nTotal,3\nSource: us\n")
    assert "lines 1, 4, 7" in said
    assert "line 6, with numbers but no time: 'Total'" in said


def test_the_finest_of_several_frequencies_is_taken_unless_another_is_asked_for():
    text = "period,x\n2023,1\n2024 Q1,2\n2024 Q2,3\n2024 JAN,1.5\n2024 FEB,1.6\n"
    assert shown(text) == {"x": CPI}
    assert "annual and quarterly ones left out" in notes(text)
    assert shown(text, frequency="quarterly") == {"x": "2024-Q1=2 2024-Q2=3"}


def test_a_quarterly_column_in_a_monthly_table_is_quarterly():
    rows = (f"{2000 + n // 12}-{n % 12 + 1:02},{n},{'' if n % 3 else n}\n" for n in range(36))
    found = read("date,cpi,gdp\n" + "".join(rows)).series
    assert [(s.frequency.name, len(s)) for s in found] == [("monthly", 36), ("quarterly", 12)]


def test_days_may_run_down_with_months_across_or_across_with_months_down():
    by_month = "".join(f"2023 {day:2}" + f" {day:3}" * 12 + "\n" for day in range(1, 32))
    days = ",".join(map(str, range(1, 32)))
    by_day = f"year,month,{days}\n" + "".join(f"2023,{month},{days}\n" for month in range(1, 13))
    for text in (by_month, by_day):
        (series,) = read(text).series
        assert (series.frequency.name, len(series)) == ("daily", 365)
        assert series.values[57:61].tolist() == [27, 28, 1, 2]


def test_options_name_the_columns():
    text = "a,b,c,d,e\n2024,1,x,1.5,9\n2024,2,x,1.6,9\n"
    options = {"time_column": ["a", "b"], "value_column": "D", "series_column": "3"}
    assert shown(text, **options) == {"x": CPI}
    assert "they are a, b, c, d, e" in refusal(text, value_column="f")
    assert "no column is called 'f'" in refusal(text, time_column="f")


def test_an_option_names_the_header_row():
    text = "date,Prices\nwhen,cpi\n2024-01,1.5\n2024-02,1.6\n"
    assert shown(text, header_row=2) == {"cpi": CPI}
    assert shown(text, header_row=0) == {"value": CPI}


def test_prescribed_transforms_are_kept():
    found = read("sasdate,a,b\nTransform:,5,2\n12/1/1959,1,2\n1/1/1960,3,4\n2/1/1960,5,6\n").series
    assert [series.transform_code for series in found] == [5, 2]
