import subprocess
import sys

import pytest

TABLE = "Prices\ndate,food,fuel\n2024-02,101.5,\n2024-01,100,7\n2024-03,103,9\n"


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text(TABLE)
    return path


def test_prints_long_csv_and_says_what_was_inferred(invoke, table):
    done = invoke("read", table, "--to", "2024-02")
    assert done.returncode == 0
    assert done.stdout == (
        "series,time,value\n"
        "food,2024-01,100.0\nfood,2024-02,101.5\nfuel,2024-01,7.0\nfuel,2024-02,\n"
    )
    assert "Skipped line 1" in done.stderr
    assert "2 series, monthly, 2024-01 to 2024-02: 3 values, 1 missing" in done.stderr


def test_selects_and_transforms(invoke, table):
    done = invoke("read", table, "--series", "FO*", "--from", "2024-Q1", "--transform", "diff")
    assert done.stdout.splitlines()[1:] == ["food,2024-02,1.5", "food,2024-03,1.5"]


def test_aggregates_days(invoke, tmp_path):
    path = tmp_path / "rain.csv"
    path.write_text("date,rain\n" + "".join(f"2024-01-{day:02},2\n" for day in range(1, 32)))
    assert invoke("read", path, "--aggregate", "sum").stdout.splitlines()[1:] == [
        "rain,2024-01,62.0"
    ]


def test_reading_options_are_flags(invoke, tmp_path):
    path = tmp_path / "rates.csv"
    path.write_text("date;x\n01/02/2024;1,234\n01/03/2024;tbd\n")
    flags = ["--date-order", "dmy", "--decimal", "comma", "--missing", "tbd", "--missing", "0"]
    assert invoke("read", path, *flags).stdout.splitlines()[1:] == ["x,2024-02,1.234", "x,2024-03,"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--series", "fod"], "there is no series 'fod'; did you mean 'food'?"),
        (["--series", "rent"], "the series are food, fuel"),
        (["--from", "2025"], "food runs from 2024-01 to 2024-03"),
        (["--to", "soon"], "--to 'soon' is no period"),
        (["--data-timezone", "Paris"], "--data-timezone: 'Paris' is no time zone"),
        (["--encoding", "rot13"], "--encoding: 'rot13' is no text encoding"),
        (["--frequency", "often"], "--frequency: use annual"),
        (["--min-days", "3"], "needs --aggregate"),
    ],
)
def test_bad_usage_gets_one_message(invoke, table, flags, message):
    done = invoke("read", table, *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_name_is_no_formula_and_reads_back_from_standard_input(invoke, regimewatch, tmp_path):
    path = tmp_path / "names.csv"
    path.write_text('year,"=SUM(A1,A2)",@x\n2024,-1,2\n')
    printed = invoke("read", path).stdout
    assert printed.splitlines()[1:] == ['"\'=SUM(A1,A2)",2024,-1.0', "'@x,2024,2.0"]
    assert regimewatch("read", "-", "--series", "[=@]*", input=printed).stdout == printed


def test_plots(invoke, table, tmp_path):
    invoke("read", table, "--plot", tmp_path / "out.png")
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_a_small_csv_loads_nothing_heavy(table):
    command = [sys.executable, "-X", "importtime", "-m", "monitor", "read", table]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    heavy = {"numba", "scipy", "pandas", "matplotlib", "python_calamine", "charset_normalizer"}
    assert "numpy" in loaded
    assert not loaded & heavy
