import doctest
import inspect
import io
import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import regimewatch
from regimewatch._keywords import flags_of
from tests.conftest import ROOT

FUNCTIONS = [name for name in regimewatch.__all__ if name.islower()]
CALLS = [
    ("replay", {"false_alarm_every": "100y", "detectors": ["level", "trend"], "from_": 2001}),
    ("replay", {"joint": True, "checks": "none"}),
    ("replay", {"series": "rising", "reference": "calm"}),
    ("scan", {"method": "pettitt", "alpha": 0.01, "to": "2013-06"}),
    ("forecast", {"horizon": 3, "model": "mean", "transform": "diff"}),
    ("forecast", {"series": "calm", "predictor": "rising", "model": "ridge", "horizon": 1}),
    ("backtest", {"model": ["mean", "random-walk"], "horizon": [1, 2], "first_origin": "2012"}),
]


def as_flags(keywords):
    for name, value in keywords.items():
        for item in value if isinstance(value, list) else [value]:
            yield "--" + name.rstrip("_").replace("_", "-")
            yield from [item] * (item is not True)


@pytest.mark.parametrize(("name", "keywords"), CALLS)
def test_a_function_equals_its_command(invoke, file, frame, name, keywords):
    printed = invoke(name, file, "--json", *as_flags(keywords)).stdout.splitlines()
    for data in (file, frame.iloc[::-1]):
        result = getattr(regimewatch, name)(data, **keywords)
        assert list(result) == [json.loads(line) for line in printed] != []
    assert set(result.to_frame()) == {key for record in result for key in record}
    assert result.plot()._repr_png_().startswith(b"\x89PNG")


def test_read_equals_its_command(invoke, file):
    done = invoke("read", file, "--transform", "diff")
    result = regimewatch.read(file, transform="diff")
    pd.testing.assert_frame_equal(result.to_frame(), pd.read_csv(io.StringIO(done.stdout)))
    assert result.notes == done.stderr.splitlines()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_keywords_mirror_the_flags(name):
    _, *keywords = inspect.signature(getattr(regimewatch, name)).parameters
    assert {"data", *keywords} == set(flags_of(name))


def test_an_unknown_keyword_is_refused(frame):
    with pytest.raises(TypeError, match="did you mean 'series'"):
        regimewatch.scan(frame, seris="calm")


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("replay", {"false_alarm_every": "often"}),
        ("replay", {"warmup": 12.5}),
        ("replay", {"series": "clam"}),
        ("replay", {"as_of": "2020"}),
        ("scan", {"penalty": "nonsense"}),
        ("forecast", {"horizon": 0}),
        ("forecast", {"model": "nnarx"}),
        ("read", {"min_days": 3}),
        ("read", {"data_timezone": "Mars"}),
    ],
)
def test_bad_input_raises_the_commands_message(invoke, file, name, keywords):
    with pytest.raises(regimewatch.InputError) as raised:
        getattr(regimewatch, name)(file, **keywords)
    assert invoke(name, file, *as_flags(keywords)).stderr.endswith(f"Error: {raised.value}\n")


SHAPES = {
    "month starts": lambda f: f.to_timestamp(),
    "month ends": lambda f: f.to_timestamp(how="end"),
    "zoned": lambda f: f.to_timestamp().tz_localize("Asia/Tokyo"),
    "dates": lambda f: f.set_axis(f.to_timestamp().index.date),
    "texts": lambda f: f.set_axis(f.index.astype(str)),
    "shuffled": lambda f: f.sample(frac=1, random_state=0),
    "in a column": lambda f: f.to_timestamp().reset_index().iloc[::-1],
    "year and month": lambda f: f.assign(year=f.index.year, month=f.index.month).set_axis(
        range(180)
    ),
    "long": lambda f: f.reset_index().melt("month", var_name="series"),
    "stacked": lambda f: f.rename_axis(columns="series").stack(),
    "grouped": lambda f: f.groupby([f.index.year.to_numpy(), f.index.month.to_numpy()]).mean(),
    "periods across": lambda f: f.T,
    "nullable": lambda f: f.astype("Float64"),
    "read": regimewatch.read,
}


@pytest.mark.parametrize("shape", SHAPES)
def test_any_shape_of_table_keeps_its_dates_names_and_values(frame, shape):
    table = regimewatch.read(SHAPES[shape](frame)).to_pandas()
    assert table.to_period("M")[["rising", "calm"]].to_dict() == frame.to_dict()


@pytest.mark.parametrize(
    ("index", "last"),
    [
        (pd.period_range("2020Q1", periods=3, freq="Q"), "2020-Q3"),
        (pd.period_range("2020Q1", periods=3, freq="Q-MAR"), "2019-Q4"),
        (pd.period_range("2020", periods=3, freq="Y"), "2022"),
        (pd.period_range("2024-01-01", periods=3, freq="W"), "2024-01-21"),
        (pd.period_range("2024-01-01", periods=3, freq="D"), "2024-01-03"),
        (pd.date_range("2024-01-01", periods=3, freq="h", tz="CET"), "2024-01-01T01:00:00Z"),
        ([1990, 1991, 1992], "1992"),
        (None, "2"),
    ],
)
def test_each_index_has_its_calendar(index, last):
    records = regimewatch.read(pd.Series([1.234, None, 5e-7], index, name="lat")).records
    assert [record["value"] for record in records] == [1.234, None, 5e-7]
    assert (records[-1]["series"], records[-1]["time"]) == ("lat", last)


def test_the_columns_of_an_array_are_series(frame):
    (change,) = regimewatch.scan(frame.to_numpy(), method="pettitt", alpha=0.001)
    assert (change["series"], change["onset"], change["direction"]) == ("0", "120", "up")


def test_a_predictor_may_be_a_table(frame):
    keywords = {"model": "ridge", "horizon": 1}
    apart = regimewatch.forecast(frame.calm, predictor_file=frame.rising, **keywords)
    assert list(apart) == list(
        regimewatch.forecast(frame, series="calm", predictor="rising", **keywords)
    )


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (None, "must be a path"),
        ({"a": 1}, "must be a path"),
        (np.zeros((2, 2, 2)), "one or two dimensions"),
        ([], "no values"),
        ([np.nan, np.nan], "missing|no "),
        (pd.Series([1, 2], pd.to_datetime(["2020-01-01", None])), "row 2 has no time"),
        (pd.Series([1, 2, 3], ["2020-01", "2020-01", "2020-02"]), "both 1 and 2 for 2020-01"),
        ("absent.csv", "absent.csv"),
    ],
)
def test_bad_data_is_explained(data, message):
    with pytest.raises(regimewatch.InputError, match=message):
        regimewatch.read(data)


def test_a_quiet_result_has_its_columns_and_says_why(frame):
    result = regimewatch.replay(frame.calm.rename("<b>"), false_alarm_every="1000y")
    assert result.to_frame().query("status == 'confirmed'").message.empty
    assert "no shift" in repr(result)
    assert "&lt;b&gt;" in result._repr_html_()
    assert "<b>" not in result._repr_html_()


def test_periods_can_be_timestamps(frame):
    onsets = regimewatch.scan(frame.rising, method="pettitt").to_frame(timestamps=True).onset
    assert pd.Timestamp("2010-01-01") in list(onsets)


@pytest.mark.parametrize("name", [*FUNCTIONS, "Monitor"])
def test_the_docstrings_example(name):
    (example,) = doctest.DocTestFinder(recurse=False).find(getattr(regimewatch, name), globs={})
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert tried > failed == 0


def test_the_manuals_examples_run(tmp_path, monkeypatch, capsys):
    shutil.copy(ROOT / "monitor/cli/demo/data/us_cpi.csv", tmp_path / "cpi.csv")
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/python.md").read_text()
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert "confirmed" in capsys.readouterr().out
    assert (tmp_path / "cpi.png").exists()


LIKE_WINDOWS = """
import os, signal, socket, sys
# Other packages choose by sys.platform, so they are loaded before anything is hidden.
import concurrent.futures.process, multiprocessing.connection, subprocess, click, pandas
for name in "fcntl resource pwd grp termios tty pty syslog readline".split():
    sys.modules[name] = None
for module, names in {
    signal: "SIGHUP SIGKILL SIGUSR1 SIGUSR2 SIGALRM SIGPIPE SIGCHLD alarm pthread_sigmask",
    os: "fork nice getuid geteuid sched_getaffinity killpg setsid mkfifo O_NONBLOCK",
    socket: "AF_UNIX",
}.items():
    for name in names.split():
        delattr(module, name)

import regimewatch
from monitor.cli import cli
from monitor.daemon.executor.pool import _adopt
from monitor.daemon import stored_replay

_adopt(background=False)
for name in sys.argv[2:]:
    cli([name, "--help"], standalone_mode=False)
regimewatch.forecast(sys.argv[1], model="mean")
regimewatch.scan(sys.argv[1], method="pettitt")
cli(["replay", sys.argv[1]])
"""


def test_nothing_is_needed_that_windows_lacks(file):
    command = [sys.executable, "-c", LIKE_WINDOWS, file, *FUNCTIONS]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    assert "confirmed" in done.stdout
