import json
import pickle
import re

import numpy as np
import pytest

from detectors.forecast import MODELS
from feeds.files import read_file
from monitor.daemon.executor import Executor
from monitor.model.forecast_settings import Band, ForecastSettings, Predictor
from tests.conftest import ROOT
from tests.monitor.daemon.site import noise

KEYS = ["series", "time", "horizon", "model", "value", "lo80", "hi80", "lo95", "hi95"]
LEAD = noise(150, 1)
PRICES = 100 * np.exp(np.cumsum(0.003 + 0.002 * np.roll(LEAD, 1) + 0.0005 * noise(150)))


@pytest.fixture
def file(site):
    site.publish(cpi=PRICES, lead=LEAD, stub=[1.0, 2.0])
    return site.folder / "data.csv"


def records(done):
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_an_index_is_forecast_as_inflation(invoke, file):
    done = invoke("forecast", file, "--series", "cpi", "--json")
    rows = records(done)
    assert [list(row) for row in rows] == [KEYS] * 12
    assert (rows[0]["time"], rows[-1]["time"], rows[-1]["horizon"]) == ("2012-07", "2013-06", 12)
    assert 2 < rows[-1]["value"] < 5
    assert "annualised %" in done.stderr


def test_an_unfit_series_among_several_is_skipped(invoke, file, tmp_path):
    done = invoke("forecast", file, "--horizon", 1, "--plot", tmp_path / "fan.png")
    assert [line.split()[0] for line in done.stdout.splitlines()] == ["series", "cpi", "lead"]
    assert "Skipped stub: a forecast needs at least 3 values, and there are 2" in done.stderr
    assert (tmp_path / "fan.png").read_bytes().startswith(b"\x89PNG")


def test_nothing_after_to_is_used(invoke, file, site):
    command = ("forecast", file, "--series", "cpi", "--predictor", "lead", "--json")
    before = records(invoke(*command, "--to", "2009-12"))
    site.publish(cpi=PRICES[:120], lead=np.r_[LEAD[:120], 50, 60])
    assert records(invoke(*command, "--to", "2009-12")) == before
    assert records(invoke(*command, "--predictor-lag", 0)) == before
    assert "a nowcast from lead (to 2010-02)" in invoke(*command).stderr


def test_predictors_may_come_from_another_file(invoke, file, site):
    site.publish("lead.csv", other=LEAD)
    command = ("forecast", file, "--series", "cpi", "--horizon", 1, "--json")
    (alone,) = records(invoke(*command))
    (helped,) = records(invoke(*command, "--predictor-file", site.folder / "lead.csv"))
    assert helped["hi80"] - helped["lo80"] < 0.6 * (alone["hi80"] - alone["lo80"])


def test_numbered_rows_can_be_given_a_season(invoke, tmp_path):
    (tmp_path / "rows.csv").write_text("y\n" + "1.5\n7.5\n4.5\n" * 20)
    rows = records(invoke("forecast", tmp_path / "rows.csv", "--season", 3, "--json"))
    assert [(row["time"], round(row["value"], 1)) for row in rows[:2]] == [("60", 1.5), ("61", 7.5)]


def test_a_fallback_is_told(invoke, file):
    done = invoke(
        "forecast", file, "--series", "lead", "--to", "2000-08", "--model", "sarima", "--json"
    )
    assert records(done)[0]["fallback"] in done.stderr


def test_a_backtest_with_everything(invoke, file, tmp_path):
    command = ["backtest", file, "--series", "cpi", "--predictor", "lead", "--horizon", 1]
    command += ["--model", "auto", "--model", "mean", "--first-origin", "2009", "--workers", 1]
    rows = records(invoke(*command, "--drivers", "--diagnostics", "--json"))
    auto, mean = (row for row in rows if row["record"] == "score")
    assert (auto["count"], auto["ratio"] < 0.4 < mean["ratio"]) == (41, True)
    assert next(row for row in rows if row["record"] == "driver")["driver"] == "lead"
    assert {row.get("test") for row in rows} == {
        None,
        "adf",
        "phillips-perron",
        "kpss",
        "ljung-box",
    }
    table = invoke(*command, "--plot", tmp_path / "ratios.svg").stdout
    assert [line.split()[1] for line in table.splitlines()] == ["model", "auto", "mean"]
    assert (tmp_path / "ratios.svg").exists()


def test_a_cluster_gives_the_local_backtest(invoke, file, cluster, caplog):
    from distributed import Client

    command = ["backtest", file, "--predictor", "lead", "--predictor", "cpi", "--json"]
    command += ["--model", "auto", "--model", "ar", "--model", "mean", "--first-origin", "2011"]
    local = records(invoke(*command, "--workers", 1))
    assert len(local) == 2 * 3 * 4
    assert records(invoke(*command, "--cluster", cluster)) == local
    assert "run here" not in caplog.text
    with Client(cluster, set_as_default=False) as client:
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert (len(done), sum(done.values())) == (2, 2 * 3)


@pytest.mark.parametrize("command", ["forecast", "backtest"])
def test_tasks_survive_the_plain_pickle_that_a_pool_uses(invoke, file, monkeypatch, command):
    def pickled_map(executor, function, jobs, *_):
        function, jobs = pickle.loads(pickle.dumps((function, jobs)))
        return [function(job) for job in jobs]

    local = records(invoke(command, file, "--model", "mean", "--json"))
    monkeypatch.setattr(Executor, "map", pickled_map)
    assert records(invoke(command, file, "--model", "mean", "--json")) == local


@pytest.mark.parametrize(
    "anomaly",
    ["--transform anomaly", "--transform none --predictor cpi --predictor-transform anomaly"],
)
def test_no_origin_lies_within_the_base_period_of_an_anomaly(invoke, file, anomaly):
    command = ["backtest", file, "--series", "lead", "--model", "mean", "--horizon", 1, "--json"]
    done = invoke(*command, "--first-origin", "2001", *anomaly.split())
    assert "90 origins from 2004-12" in done.stderr
    assert records(done)[0]["count"] == 90


def test_a_predictor_stays_late_when_to_cuts_off_the_ragged_end(invoke, file, site):
    command = ("forecast", file, "--series", "cpi", "--predictor", "lead", "--json")
    site.publish(cpi=PRICES[:120], lead=LEAD[:118])
    as_it_was = records(invoke(*command))
    site.publish(cpi=PRICES, lead=LEAD[:-2])
    assert records(invoke(*command, "--to", "2009-12")) == as_it_was


def test_predictors_of_one_name_in_two_files_are_both_used(invoke, file, site):
    command = ["backtest", file, "--series", "cpi", "--model", "mean", "--horizon", 1]
    for name, values in {"a.csv": LEAD, "b.csv": noise(150, 2)}.items():
        site.publish(name, value=values)
        command += ["--predictor-file", site.folder / name]
    rows = records(invoke(*command, "--predictor", "value", "--drivers", "--json"))
    useful, useless = (row["importance"] for row in rows if row.get("driver") == "value")
    assert useful > 1 > useless


def test_the_notes_on_a_predictor_file_are_shown(invoke, file, site):
    site.write("x.csv", "date;x\n" + "".join(f"01.{m:02}.2012;{m},5\n" for m in range(1, 7)))
    other = site.folder / "x.csv"
    notes = read_file(other).notes
    done = invoke("forecast", file, "--series", "cpi", "--predictor-file", other)
    assert notes and all(f"{other}: {text}" in done.stderr for text in notes)


def test_a_plot_that_cannot_be_written_loses_no_scores(invoke, file, tmp_path):
    taken = tmp_path / "ratios.png"
    taken.symlink_to(tmp_path / "absent" / "ratios.png")
    done = invoke("backtest", file, "--series", "cpi", "--model", "mean", "--plot", taken)
    assert (done.returncode, len(done.stdout.splitlines())) == (2, 5)
    assert "cannot write the plot" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("forecast --model lasoo", "did you mean lasso?"),
        ("forecast --model nnarx", "name some with --predictor"),
        ("forecast --model ar --predictor lead", "takes no predictors"),
        ("forecast --predictor led", "--predictor: there is no series 'led'"),
        ("forecast --series cpi --predictor cpi", "no usable predictor"),
        ("forecast --series stub", "at least 3 values"),
        ("forecast --season nan", "not a number of periods"),
        ("backtest --series cpi --transform anomaly --to 2003", "leaves no origin"),
        ("forecast --joint", "use --predictor"),
        ("backtest --series cpi --first-origin soon", "is no period"),
        ("backtest --series cpi --first-origin 2030", "no value follows"),
        ("backtest --series cpi --horizon 500", "no value comes 500 periods after"),
    ],
)
def test_bad_usage_gets_one_message(invoke, file, arguments, message):
    done = invoke(*arguments.split(), file)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_the_ragged_end_of_fred_md(invoke, real_data):
    file = real_data / "series/us/fred-md_to_2024-07.csv"
    done = invoke("forecast", file, "--series", "CPIAUCSL", "--predictor", "*", "--json")
    assert all(0 < row["value"] < 6 for row in records(done))
    assert "CMRMTSPLx by 1" in done.stderr


def test_the_guide_names_every_model_and_setting():
    named = set(re.findall(r"`([-\w]+)", (ROOT / "docs/forecasts.md").read_text()))
    settings = {key for model in (ForecastSettings, Band, Predictor) for key in model.model_fields}
    assert {*MODELS, *settings} - named == set()
