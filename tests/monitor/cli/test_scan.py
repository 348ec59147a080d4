import json

import numpy as np
import pytest

from detectors.windowed import METHODS, Change
from feeds.periods import MONTHLY
from monitor.analysis.scan import plain_fit

T = np.arange(120)
NOISE = np.random.default_rng(0).normal(size=(3, 120))
STEP = 0.3 * NOISE[0] + 5 * (T >= 62)
# Inflation of 2% a year that becomes 8% in 2005-03.
INDEX = 100 * np.exp(np.cumsum((2 + 6 * (T >= 62) + NOISE[0]) / 1200))


@pytest.fixture
def monthly(tmp_path):
    """Write columns as a file of months from 2000-01."""

    def write(file_name="data.csv", **columns):
        rows = zip(MONTHLY.format_all(360 + T), *columns.values(), strict=True)
        lines = [",".join(map(str, row)).replace("nan", "") for row in [("date", *columns), *rows]]
        (tmp_path / file_name).write_text("\n".join(lines) + "\n")
        return tmp_path / file_name

    return write


def records(result):
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_a_step_is_dated_across_a_missing_value(monthly, regimewatch):
    path = monthly(level=np.where(T == 30, np.nan, STEP))
    assert records(regimewatch("scan", path, "--json")) == [
        {
            "series": "level",
            "onset": "2005-03",
            "kind": "level",
            "direction": "up",
            "before": pytest.approx(0, abs=0.1),
            "after": pytest.approx(5, abs=0.1),
            "method": "auto",
            "interval": ["2005-03", "2005-03"],
            "transform": "none",
        }
    ]


def test_the_table_and_a_constant_series_beside_it(monthly, invoke):
    result = invoke("scan", monthly(level=STEP, flat=np.full(120, 2.0)), "--method", "pettitt")
    header, row = (line.split() for line in result.stdout.splitlines())
    assert header == [
        "series",
        "onset",
        "interval",
        "kind",
        "direction",
        "before",
        "after",
        "p_value",
    ]
    assert row[:2] == ["level", "2005-03"]
    assert "flat: The values never change." in result.stderr


def test_rows_without_a_time_are_numbered(tmp_path, invoke):
    np.savetxt(tmp_path / "plain.txt", STEP)
    assert [r["onset"] for r in records(invoke("scan", tmp_path / "plain.txt", "--json"))] == ["62"]


@pytest.mark.parametrize(("file_name", "scale"), [("cpi.csv", 7), ("data.csv", 1)])
def test_a_price_index_is_scanned_as_inflation(monthly, invoke, file_name, scale):
    result = invoke("scan", monthly(file_name, value=scale * INDEX), "--json")
    (record,) = records(result)
    assert (record["onset"], record["kind"], record["transform"]) == ("2005-03", "level", "mom")
    assert "looks like a price index" in result.stderr


def test_an_unnamed_index_with_years_of_deflation_is_scanned_as_inflation(monthly, invoke):
    index = 100 * np.exp(np.cumsum((6 * (T >= 50) - 1 + NOISE[0]) / 1200))
    (record,) = records(invoke("scan", monthly(value=index), "--json"))
    assert (record["onset"], record["transform"]) == ("2004-03", "mom")


@pytest.mark.parametrize("method", ["auto", "pettitt"])
def test_a_quoted_rate_is_what_the_index_did(monthly, invoke, method):
    changes = np.where(T >= 62, 90, 2) + 15 * NOISE[0] + 20 * np.sin(T * np.pi / 6)
    index = 100 * np.exp(np.cumsum(changes / 1200))
    options = "--transform", "mom", "--method", method, "--json"
    (record,) = records(invoke("scan", monthly(cpi=index), *options))
    assert record["onset"] == "2005-03"
    growth = (index[61] / index[0]) ** (12 / 61), (index[119] / index[61]) ** (12 / 58)
    assert [record["before"], record["after"]] == pytest.approx(100 * (np.array(growth) - 1))


def test_the_table_lists_the_slopes_that_the_plot_draws(monthly, invoke):
    path = monthly(arc=NOISE[0] + 50 - (T - 60.0) ** 2 / 100)
    rise, fall = (line.split() for line in invoke("scan", path).stdout.splitlines()[1:])
    assert (rise[1], rise[3:5]) == ("2000-01", ["drift", "up"])
    assert (fall[2], fall[3:5]) == ("2009-12", ["drift", "down"])
    assert [float(rise[5]), float(rise[6])] == pytest.approx([14, 50], abs=1)
    assert records(invoke("scan", path, "--json")) == []


def test_other_growing_series_are_scanned_as_plotted(monthly, invoke):
    result = invoke("scan", monthly(shipping=700 * INDEX), "--json")
    assert [(r["kind"], r["transform"]) for r in records(result)] == [("trend", "none")]
    assert "A monitor would apply --transform mom" in result.stderr


@pytest.mark.parametrize(("method", "transform"), [("auto", "none"), ("snht", "anomaly")])
def test_a_season_is_allowed_for(monthly, invoke, method, transform):
    path = monthly(tmax=STEP + 10 * np.sin(T * np.pi / 6))
    (record,) = records(invoke("scan", path, "--method", method, "--json"))
    assert (record["onset"], record["transform"]) == ("2005-03", transform)


def test_joint_names_the_columns_that_moved(monthly, invoke):
    path = monthly(a=STEP, b=NOISE[1], c=NOISE[2] - STEP)
    (record,) = records(invoke("scan", path, "--joint", "--json"))
    assert (record["series"], record["kind"], record["columns"]) == ("a+b+c", "joint", ["a", "c"])


def test_flags_reach_the_method(monthly, invoke):
    path = monthly(level=STEP)
    assert records(invoke("scan", path, "--method", "pelt", "--penalty", "1e6", "--json")) == []
    many = records(invoke("scan", path, "--method=pelt", "--penalty=0", "--min-size=30", "--json"))
    assert 1 < len(many) < 4
    assert "--cost has no effect on auto" in invoke("scan", path, "--cost", "linear").stderr
    walk = monthly(walk=np.cumsum(NOISE[1]))
    assert "Ljung-Box" in invoke("scan", walk, "--method", "pettitt", "--classical").stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--method", "pettitt", "--joint"], "one series at a time"),
        (["--penalty", "-1"], "neither bic"),
        (["--alpha", "nan"], "alpha"),
        (["--plot", "out.bmp"], ".png"),
    ],
)
def test_bad_usage_exits_with_2(monthly, invoke, arguments, message):
    result = invoke("scan", monthly(a=STEP, b=NOISE[1]), *arguments)
    assert result.returncode == 2
    assert message in result.stderr


@pytest.mark.parametrize("arguments", [["--joint"], ["--method", "lombard", "--model", "trend"]])
def test_the_plot_labels_the_onset(monthly, invoke, tmp_path, arguments):
    path = monthly(a=np.maximum(T - 61, 0) + NOISE[1], flat=np.ones(120))
    found = records(invoke("scan", path, *arguments, "--json", "--plot", tmp_path / "out.svg"))
    assert f"{found[0]['onset']} trend" in (tmp_path / "out.svg").read_text()


def test_a_plotted_trend_stays_straight_across_a_gap():
    periods = np.r_[0:50, 80:120]
    line = 0.5 * np.maximum(periods - 19, 0)
    assert plain_fit(periods, line, [Change(20, "trend", "up", 0, 0.5)]) == pytest.approx(line)


def test_a_series_that_was_not_scanned_is_not_called_unchanged(monthly, invoke):
    result = invoke("scan", monthly(level=STEP), "--min-size", "61")
    assert "it takes 122 values, and has 120" in result.stderr
    assert "No change found" not in result.stderr
    assert "No change found" in invoke("scan", monthly(level=NOISE[1])).stderr


def test_the_help_lists_every_method(invoke):
    text = invoke("scan", "--help").stdout
    assert all(entry.summary in text for entry in METHODS.values())


def test_the_trimmed_mean_falls_in_the_early_nineties_and_rises_in_2021(real_data, invoke):
    path = real_data / "series/us/TRMMEANCPIM158SFRBCLE.csv"
    found = [(r["onset"][:4], r["direction"]) for r in records(invoke("scan", path, "--json"))]
    assert found[0] in [("1991", "down"), ("1992", "down")]
    assert ("2021", "up") in found
    assert len(found) <= 4


def test_us_inflation_has_its_seventies_and_its_2021(real_data, invoke):
    path = real_data / "series/us/CPIAUCSL_to_2026-01.csv"
    found = {(r["onset"][:4], r["direction"]) for r in records(invoke("scan", path, "--json"))}
    assert {("1973", "up"), ("1981", "down"), ("2021", "up"), ("2022", "down")} <= found
