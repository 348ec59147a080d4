import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from feeds.files.missing_codes import judge_codes
from tests.feeds.files.reading import notes, read, refusal, shown


def table(texts, delimiter="\t"):
    rows = (f"{1000 + at}{delimiter}{text}\n" for at, text in enumerate(texts))
    return f"year{delimiter}x\n{''.join(rows)}"


def values(texts, **options):
    (series,) = read(table(texts), **options).series
    return [None if value != value else value for value in series.values.tolist()]


@pytest.mark.parametrize(
    ("value", "texts"),
    {
        1234.5: ["1234.5", "1,234.5", "1 234.5", "1'234.5", "1234,5", "1.234,5", "1\u00a0234,5",
                 "1.2345e3", "12345E-1", "+1234.5", "$1,234.50", "1.234,50 €", "1234.5%",
                 "1234.5*", "1234.5#", "1234.5 p", "1234.5(r)", "1234.5E"],
        -0.18: ["-.18", "\u22120.18", "(0.18)", "0.18-", "-0,180", "-0.18 %"],
        1234567: ["1,234,567", "1.234.567", "12,34,567", "1234567."],
    }.items(),
)  # fmt: skip
def test_spellings(value, texts):
    assert {text: values([text])[0] for text in texts} == dict.fromkeys(texts, value)


@pytest.mark.parametrize(
    "mark", ["", ".", "..", "-", "---", "***", ":", "N/A", "n.a.", "NaN", "null", "#N/A", "#DIV/0!"]
)
def test_missing_marks(mark):
    assert values(["1", mark, "3"]) == [1, None, 3]


@pytest.mark.parametrize("text", ["5k", "5 M", "5bn", "<0.1", "1.2.3", "1,23,4", "inf", "1e999"])
def test_what_is_not_a_number_is_refused(text):
    assert f"line 3: '{text}' under 'x'" in refusal(table(["1", text, "3"]))


def test_a_comma_before_three_digits_needs_evidence_or_the_option():
    assert "--decimal point|comma" in refusal(table(["1,234", "987"]))
    assert values(["1,234", "987"], decimal="point") == [1234, 987]
    assert values(["1,234", "987"], decimal="comma") == [1.234, 987]
    assert values(["1,234", "987.5"]) == [1234, 987.5]
    assert values(["1,234", "0,987"]) == [1.234, 0.987]
    assert values(["1.234", "987,5"]) == [1234, 987.5]
    assert "--decimal" in refusal(table(["119,20", *["120.125"] * 30]))
    assert "with a decimal comma" in refusal(table(["1.5"]), decimal="comma")


def test_a_point_before_three_digits_is_doubted_between_semicolons():
    assert values(["1.234", "987"]) == [1.234, 987]
    assert "--decimal" in refusal(table(["1.234", "987"], ";"))
    assert "--decimal" in notes(table(["1.234", "1.235"], ";"))


def test_a_code_is_missing_only_if_no_real_value_is_near_it():
    assert values(["12", "-9999", "-99.9", "9999.9"]) == [12, None, None, None]
    assert values(["-1500", "-999", "-700"]) == [-1500, -999, -700]
    assert values(["99.5", "99.99", "-9.99"]) == [99.5, 99.99, -9.99]
    assert values(["12", "-9999"], missing="none") == [12, -9999]


def test_further_marks_may_be_given():
    assert values(["1", "Trace", "-1.0"], missing=["trace", -1]) == [1, None, None]


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20),
    st.sampled_from(["{!r}", "{:.2f}", "{:,.4f}", "{:.12e}", "{:.17g}"]),
)
def test_every_number_is_read_exactly_as_python_reads_it(numbers, style):
    texts = [text for number in numbers if len(text := style.format(number)) < 60] or ["1"]
    expected = [float(text.replace(",", "")) for text in texts]
    if max(map(abs, expected)) < float("inf"):
        assert values(texts, missing="none") == expected


def test_fill_values_are_missing():
    assert judge_codes(np.array([5.1, -32768, 99]))[0] == [-32768]
    assert values(["5.1", "-32768", "9.96921e+36", "-1e30"]) == [5.1, None, None, None]


def test_one_minus_99_within_the_swings_of_a_balance_is_kept():
    assert values(["120", "-99", "60", "250", "-30"]) == [120, -99, 60, 250, -30]
    assert values(["12", "-99", "6", "25", "-3"]) == [12, None, 6, 25, -3]


@pytest.mark.parametrize("code", ["99", "99.9", "99.99", "999", "-9.9"])
def test_an_outlier_that_may_be_a_code_is_kept_with_a_note(code):
    text = f"date,x\n2024-01,5\n2024-02,{code}\n"
    assert shown(text) == {"x": f"2024-01=5 2024-02={code}"}
    assert f"{code} is kept" in notes(text)


@pytest.mark.parametrize(
    ("above", "below", "code", "read_as"),
    [
        ("# Missing value: -88.8\n", "", "-88.8", ""),
        ("missing data are marked as 99.9.\n", "", "99.9", ""),
        ("", "-9.90\nNAO index\n", "-9.90", ""),
        ("Missing values: 12\n", "", "12", "12"),
        # It lies among the real values, so it was declared for another column.
        ("Missing: -1\n", "", "-1", "-1"),
    ],
)
def test_a_file_may_declare_its_code(above, below, code, read_as):
    text = f"{above}date,x\n2024-01,5\n2024-02,{code}\n2024-03,-4\n{below}"
    assert shown(text) == {"x": f"2024-01=5 2024-02={read_as} 2024-03=-4"}


@pytest.mark.parametrize("delimiter", "\t,|")
def test_a_point_before_three_digits_beside_whole_numbers_is_noted(delimiter):
    text = "date,x\n2024-01,998\n2024-02,1.034\n".replace(",", delimiter)
    assert "if it marks thousands" in notes(text)
    assert not notes(text.replace("998", "0.998"))


@pytest.mark.parametrize("mark", ".,")
def test_numbers_that_pass_a_thousand_show_its_mark(mark):
    text = f"date|x\n2024-01|987\n2024-02|998\n2024-03|1{mark}034\n"
    assert shown(text) == {"x": "2024-01=987 2024-02=998 2024-03=1034"}


def test_whole_numbers_among_three_decimals_show_nothing():
    text = "date,x\n2024-01,100\n2024-02,101\n2024-03,101.034\n"
    assert shown(text)["x"].endswith("=101.034")


@pytest.mark.parametrize("rows", ["Fecha;x\n2024-01;9.039", "Monat\tx\n15.01.2024\t9.039"])
def test_a_lone_point_is_doubted_where_it_often_marks_thousands(rows):
    assert "'9.039' under 'x' may have a decimal or a thousands mark" in refusal(rows + "\n")
    assert shown(rows + "\n", decimal="comma")["x"].endswith("=9039")


def test_brackets_and_a_changing_unit_are_noted():
    assert "'(103.4)', are negative" in notes("date,x\n2024-01,102.5\n2024-02,(103.4)\n")
    rebased = "date,unit,value\n2024-01,2015=100,130\n2024-02,2025=100,100\n"
    assert "The unit changes within a series (2015=100, 2025=100)" in notes(rebased)
