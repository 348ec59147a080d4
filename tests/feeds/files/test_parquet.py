"""Parquet, as pandas and pyarrow write it."""

import sys

import numpy as np
import pandas as pd
import pytest

from tests.feeds.files.reading import months, notes, read, refusal, shown

TABLE = pd.DataFrame({"a": np.float32([1.234, np.nan, 12.3]), "b": pd.array([1, 2, None], "Int64")})


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2020-01-01", periods=3, freq="MS"),
        pd.date_range("2020-01-01", periods=3, freq="MS", tz="Asia/Tokyo", unit="ns", name="when"),
        pd.period_range("2020-01", periods=3, freq="M"),
        pd.Index(pd.date_range("2020-01-01", periods=3, freq="ME").date, name="date"),
        pd.Index([202001, 202002, 202003], name="month"),
    ],
)
def test_the_index_is_the_time(index):
    assert shown(TABLE.set_axis(index).to_parquet()) == {
        "a": months(2020, [1.234, "", 12.3]),
        "b": months(2020, [1, 2, ""]),
    }


def test_quarters_are_not_read_as_their_counts():
    data = TABLE.set_axis(pd.period_range("2020Q3", periods=3, freq="Q")).to_parquet()
    assert shown(data)["b"] == "2020-Q3=1 2020-Q4=2 2021-Q1="


def test_years_that_are_stored_as_a_range():
    data = TABLE.set_axis(pd.RangeIndex(1990, 1993, name="year")).to_parquet()
    assert shown(data)["b"] == "1990=1 1991=2 1992="


def test_a_long_table_of_stations():
    table = pd.DataFrame(
        {
            "station": pd.Categorical(["Kew", "Kew", "Elm", "Elm"]),
            "lat": [51.5, 51.5, 46.9, 46.9],
            "lon": [-0.3, -0.3, 9.2, 9.2],
            "time": pd.to_datetime(["2020-01-01", "2020-01-02"] * 2),
            "tmax": [1.5, 2.5, 3.5, 4.5],
            "tags": [["x"]] * 4,
        }
    )
    data = table.iloc[[0, 1, 3, 2]].to_parquet()
    assert [(s.name, s.location[:2], s.values.tolist()) for s in read(data).series] == [
        ("Kew", (51.5, -0.3), [1.5, 2.5]),
        ("Elm", (46.9, 9.2), [3.5, 4.5]),
    ]
    assert "tags (lists)" in notes(data)


def test_what_cannot_be_read_is_said(monkeypatch):
    data = TABLE.to_parquet()
    assert "damaged or cut off" in refusal(data[:-20])
    assert list(shown("PAR1,date\n1.5,2020-01\n")) == ["PAR1"]
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "regimewatch[parquet]" in refusal(data)
