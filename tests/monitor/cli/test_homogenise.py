import io
import json

import numpy as np
import pandas as pd
import pytest

import regimewatch

MONTHS = pd.period_range("1980-01", "2019-12", freq="M", name="date")


def table(names="abcde", seed=0, times=MONTHS):
    random = np.random.default_rng(seed)
    weather = 10 - 8 * np.cos(np.asarray(times.month) * np.pi / 6) + random.normal(0, 2, len(times))
    values = weather[:, None] + random.normal(0, 0.3, (len(times), len(names)))
    return pd.DataFrame(values.round(2), times, list(names))


@pytest.fixture
def moved(tmp_path):
    network = table()
    network.loc[:"1999-06", "b"] -= 1.5
    network.loc["2010-03", "d"] += 4
    network.to_csv(tmp_path / "network.csv")
    return tmp_path / "network.csv"


def records(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def printed(done):
    rows = pd.read_csv(io.StringIO(done.stdout))
    return rows.pivot(index="time", columns="series", values="value")


def test_the_past_is_adjusted_to_the_latest_state_and_nothing_else(invoke, moved):
    before = moved.read_bytes()
    done = invoke("homogenise", moved)
    changes = printed(done) - printed(invoke("read", moved))
    assert changes.loc[:"1999-06", "b"].to_numpy() == pytest.approx(1.5, abs=0.15)
    assert not changes.loc["1999-07":].any(axis=None)
    assert not changes.drop(columns="b").any(axis=None)
    assert "1 break at 1 of 5 stations, and 1 outlier" in done.stderr
    assert moved.read_bytes() == before


def test_the_reports_are_the_library_s(invoke, moved, tmp_path):
    result = regimewatch.homogenise(moved)
    (found,) = records(invoke("homogenize", moved, "--json", "--plot", tmp_path / "p.png"))
    assert list(result) == [found]
    assert (found["series"], found["onset"]) == ("b", "1999-07")
    assert found["interval"][0] <= "1999-07" <= found["interval"][1]
    assert found["size"] == pytest.approx(1.5, abs=0.1)
    (outlier,) = records(invoke("homogenise", moved, "--json", "--report", "outliers"))
    assert (outlier["series"], outlier["time"], round(outlier["size"])) == ("d", "2010-03", 4)
    a, b, *_ = result.trends
    assert b["trend_before"] - a["trend_before"] == pytest.approx(5.6, abs=0.5)
    assert b["trend_after"] == pytest.approx(a["trend_after"], abs=0.4)
    assert np.isnan(printed(invoke("homogenise", moved, "--drop-outliers")).loc["2010-03", "d"])


def test_a_known_move_is_sized_however_small(invoke, moved, tmp_path):
    (tmp_path / "moves.txt").write_text("station;date\nC;2005\n")
    for given in (["--move", "c=2005-01"], ["--moves", tmp_path / "moves.txt"]):
        _, known = records(invoke("homogenise", moved, "--json", *given))
        assert (known["series"], known["onset"], known["known"]) == ("c", "2005-01", True)
        assert abs(known["size"]) < 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--move", "x=2005"], "--move x=2005: there is no series 'x'"),
        (["--move", "a=soon"], "'soon' is no period"),
        (["--move", "2005"], "write it like Oxford=1998-04"),
        (["--map", "m.png"], "no station has coordinates"),
    ],
)
def test_bad_input_is_named(invoke, moved, options, message):
    done = invoke("homogenise", moved, *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_too_few_or_unrelated_neighbours_adjust_nothing(invoke, moved, tmp_path):
    unrelated = pd.concat([table(name, seed) for seed, name in enumerate("abcd")], axis=1)
    unrelated.loc[:"1999", "a"] += 3
    unrelated.to_csv(tmp_path / "apart.csv")
    for arguments in ([moved, "--series", "[ab]"], [tmp_path / "apart.csv"]):
        done = invoke("homogenise", *arguments)
        assert done.stdout == invoke("read", *arguments).stdout
        assert "too few neighbours, so nothing is adjusted" in done.stderr


def test_a_file_for_each_station_and_rain_by_ratio(invoke, tmp_path):
    warmth, rain = table(), (60 * np.exp((table(seed=1) - 10) / 12)).round(1)
    rain.loc[:"2004", "a"] *= 0.7
    rain.loc["1990-07"] = 0.0
    for name in warmth:
        pd.DataFrame({"tmax": warmth[name], "rain": rain[name]}).to_csv(tmp_path / f"{name}.csv")
    files = sorted(tmp_path.iterdir())
    (found,) = records(invoke("homogenise", *files, "--json"))
    assert (found["series"], found["onset"], found["unit"]) == ("a.rain", "2005-01", "%")
    assert found["size"] == pytest.approx(100 / 0.7 - 100, abs=4)
    assert regimewatch.homogenise(files).to_pandas().loc["1990-07", "a.rain"].item() == 0


def test_days_get_the_adjustment_of_their_month():
    clean = table("abc", times=pd.date_range("2000-01-01", "2011-03-10"))
    network = clean.copy()
    network.loc[:"2005", "c"] += 1
    adjusted = regimewatch.homogenise(network).to_pandas()
    assert adjusted.to_numpy() == pytest.approx(clean.to_numpy(), abs=0.08)


def test_scan_takes_the_difference_from_neighbours(invoke, moved):
    options = ["--reference", "*", "--neighbours", 3, "--series", "b", "--json"]
    (change,) = records(invoke("scan", moved, *options))
    assert (change["series"], change["onset"], change["direction"]) == ("b", "1999-07", "up")
    assert "need --reference" in invoke("scan", moved, "--neighbours", 3).stderr
