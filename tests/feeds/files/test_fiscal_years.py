import pytest

from tests.feeds.files.reading import refusal, shown

WINTERS = "2022-11=1 2022-12=2 2023-01=3 2023-11=4 2023-12=5 2024-01=6"
ROWS = ["{0},Nov,1", "{0},Dec,2", "{0},Jan,3", "{1},Nov,4", "{1},Dec,5", "{1},Jan,6"]
LAYOUTS = {
    "a row a month": "\n".join(["Year,Month,value", *ROWS]),
    "newest first": "\n".join(["Year,Month,value", *ROWS[::-1]]),
    "the year once": "Month,value\n{0},\nNov,1\nDec,2\nJan,3\n{1},\nNov,4\nDec,5\nJan,6",
    "merged years": "Year,Month,value\n{0},Nov,1\n,Dec,2\n,Jan,3\n{1},Nov,4\n,Dec,5\n,Jan,6",
    "months across": "Year,Nov,Dec,Jan\n{0},1,2,3\n{1},4,5,6",
    "years across": "Month,{0},{1}\nNov,1,4\nDec,2,5\nJan,3,6",
    "years over months": ",{0},,,{1},,\n,Nov,Dec,Jan,Nov,Dec,Jan\nvalue,1,2,3,4,5,6",
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("years", [("2022-23", "2023-24"), ("2022/2023", "2023/2024")])
def test_the_months_after_december_belong_to_the_second_year(layout, years):
    assert shown(LAYOUTS[layout].format(*years) + "\n") == {"value": WINTERS}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_year_over_months_that_pass_december_is_refused(layout):
    assert "unclear which year" in refusal(LAYOUTS[layout].format(2023, 2024) + "\n")


def test_naming_the_year_column_makes_it_the_calendar_year():
    text = LAYOUTS["a row a month"].format(2023, 2024) + "\n"
    assert shown(text, time_column="Year")["value"].startswith("2023-01=3 2023-11=1")


def test_the_first_month_is_where_the_year_changes():
    text = "Year,Month,x\n2022-23,Feb,1\n2022-23,Mar,2\n2023-24,Apr,3\n"
    assert shown(text) == {"x": "2023-02=1 2023-03=2 2023-04=3"}


def test_a_long_table_may_run_through_a_year_again():
    rows = [f"{key},2023,{month},{month}" for key in "ab" for month in range(1, 13)]
    found = shown("\n".join(["series,year,month,value", *rows, ""]))
    assert found["a"] == found["b"] == " ".join(f"2023-{m:02}={m}" for m in range(1, 13))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",,2023,,,2024,\n,Oct,Nov,Dec,Jan,Feb,Mar\nCPI,1,2,3,4,5,6\n", "over the first month"),
        (",Nov,Dec,Jan,Feb\n,2023,,2024,\nCPI,1,2,3,4\n", "the years stand below their months"),
        ("Month,x\nJan,1\nFeb,2\nMar,3\n", "as it has no year"),
        ("Quarter,GDP\nQ1 2023-24,7.8\nQ2 2023-24,8.1\n", "is not a date or period"),
    ],
)
def test_a_year_that_cannot_be_placed_is_refused(text, message):
    assert message in refusal(text)
