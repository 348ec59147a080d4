import json

import numpy as np
import pytest

from feeds.periods import DAILY, MONTHLY

KEYS = [
    "id",
    "series",
    "kind",
    "direction",
    "status",
    "onset",
    "detected",
    "before",
    "after",
    "detectors",
    "message",
    "ends",
    "interval",
]


def noise(seed, count=180):
    return np.random.default_rng(seed).normal(size=count)


def shifted(seed, size=5.0):
    """A shift in 2010-01."""
    return noise(seed) + size * (np.arange(180) >= 120)


def write(path, **columns):
    months = MONTHLY.format_all(360 + np.arange(len(next(iter(columns.values())))))
    rows = zip(months, *columns.values(), strict=True)
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in [["date", *columns], *rows]))
    return path


def records(done):
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def confirmed(done):
    return [(r["series"], r["onset"]) for r in records(done) if r["status"] == "confirmed"]


@pytest.fixture
def file(tmp_path):
    return write(tmp_path / "a.csv", calm=noise(1), rising=shifted(2))


def test_json_is_one_line_for_each_event_and_nothing_else(invoke, file):
    (event,) = records(invoke("replay", file, "--json", "--false-alarm-every", "500y"))
    assert list(event) == KEYS
    assert [event[key] for key in KEYS[1:6]] == ["rising", "level", "up", "confirmed", "2010-01"]
    assert event["detected"] <= "2010-04"
    assert event["after"] - event["before"] == pytest.approx(5, abs=1.5)


def test_the_table_comes_with_the_transform_and_word_of_quiet_series(invoke, file):
    done = invoke("replay", file, "--false-alarm-every", "500y")
    header, row, _, latest = done.stdout.splitlines()
    assert header.split()[:3] == ["series", "onset", "detected"]
    assert row.split()[:2] == ["rising", "2010-01"]
    assert latest.startswith("Latest: ")
    assert "calm, rising: transform none" in done.stderr
    assert "calm: no shift" in done.stderr


def test_the_default_rate_of_false_warnings_is_stated(invoke, file):
    assert "expect a false warning every 20 years" in invoke("replay", file).stderr


def test_messages_come_in_the_order_they_would_have_been_sent(invoke, file):
    done = invoke("replay", file, "--messages", "--false-alarm-every", "500y")
    warning, confirmation = (line.split()[:2] for line in done.stdout.splitlines())
    assert (warning[1], confirmation[1]) == ("warning", "confirmed")
    assert "2010-01" <= warning[0] <= confirmation[0] <= "2010-12"


def test_ending_early_changes_nothing_that_was_said_by_then(invoke, file):
    said = invoke("replay", file, "--messages").stdout.splitlines()
    early = invoke("replay", file, "--messages", "--to", "2010-03").stdout.splitlines()
    assert early == [line for line in said if line[:7] <= "2010-03"] != []


@pytest.mark.parametrize(
    ("options", "found"),
    [
        (["--direction", "up"], True),
        (["--direction", "down"], False),
        (["--min-shift", "2"], True),
        (["--min-shift", "20"], False),
        (["--warmup", "170"], False),
        (["--season", "1", "--checks", "none"], True),
    ],
)
def test_settings_reach_the_step(invoke, file, options, found):
    done = invoke("replay", file, "--json", "--series", "rising", *options)
    assert (("rising", "2010-01") in confirmed(done)) == found


def test_only_the_chosen_detectors_fire(invoke, file):
    events = records(invoke("replay", file, "--json", "--detectors", "level", "--checks", "none"))
    assert {name for event in events for name in event["detectors"]} == {"level"}


def test_a_reference_cancels_what_neighbours_share(invoke, tmp_path):
    weather = 5 * noise(0) + 30 * (np.arange(180) >= 90)
    stations = {name: weather + noise(seed) for seed, name in enumerate("abcde", 3)}
    path = write(tmp_path / "s.csv", moved=weather + shifted(2), **stations)
    options = ["--json", "--reference", "*", "--false-alarm-every", "500y"]
    assert confirmed(invoke("replay", path, *options)) == [
        ("moved", "2010-01"),
        ("region", "2007-07"),
    ]


def test_joint_series_make_one_event(invoke, tmp_path):
    path = write(tmp_path / "j.csv", a=shifted(1), b=shifted(2), c=noise(3))
    options = ["--joint", "--false-alarm-every", "500y", "--plot", tmp_path / "j.png"]
    (event,) = records(invoke("replay", path, "--json", *options))
    assert (event["series"], event["kind"], event["onset"]) == ("a+b+c", "joint", "2010-01")
    assert sorted(event["columns"]) == ["a", "b"]
    assert (tmp_path / "j.png").read_bytes().startswith(b"\x89PNG")


def test_a_short_series_is_said_to_be_warming_up(invoke, tmp_path):
    path = write(tmp_path / "a.csv", young=[1, 2, 4, 3])
    done = invoke("replay", path, "--plot", tmp_path / "a.svg")
    assert (done.returncode, done.stdout) == (0, "")
    assert "young: still warming up" in done.stderr


@pytest.mark.parametrize(
    ("days", "options", "reason"),
    [
        (100, [], "100 observations of the 180 needed"),
        (400, [], "two seasonal cycles are awaited"),
        (400, ["--transform", "anomaly"], "400 observations of the 730 needed"),
        (180, ["--transform", "diff"], "it needs 180 values after the transform"),
    ],
)
def test_the_warm_up_says_what_it_waits_for(invoke, tmp_path, days, options, reason):
    values = 10 * np.sin(np.arange(days) / 58) + noise(0, days)
    rows = zip(DAILY.format_all(np.arange(days)), values, strict=True)
    (tmp_path / "a.csv").write_text("date,x\n" + "".join(f"{d},{v}\n" for d, v in rows))
    assert reason in invoke("replay", tmp_path / "a.csv", *options).stderr


def test_one_unfit_series_does_not_stop_the_others(invoke, tmp_path):
    path = write(tmp_path / "a.csv", signed=noise(1), index=np.exp(np.cumsum(shifted(2)) / 1200))
    done = invoke("replay", path, "--json", "--transform", "mom")
    assert ("index", "2010-01") in confirmed(done)
    assert "Skipped: signed" in done.stderr
    assert invoke("replay", path, "--transform", "mom", "--series", "signed").returncode == 2


def test_workers_change_nothing(invoke, file, monkeypatch):
    alone = invoke("replay", file, "--json", "--workers", "1")
    monkeypatch.setattr("monitor.daemon.executor.WORTH_STARTING_SECONDS", 0)
    assert records(invoke("replay", file, "--json", "--workers", "2")) == records(alone) != []


def test_a_cluster_changes_nothing(invoke, file, cluster, caplog):
    from distributed import Client

    alone = invoke("replay", file, "--json", "--workers", "1")
    assert records(invoke("replay", file, "--json", "--cluster", cluster)) == records(alone) != []
    assert "run here" not in caplog.text
    with Client(cluster, set_as_default=False) as client:
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--false-alarm-every", "often"], "write it like 20y"),
        (["--false-alarm-every", "6m"], "months are written mo"),
        (["--detectors", "level,nosuch"], "'nosuch' is not one of"),
        (["--min-shift", "nan"], "nan"),
        (["--as-of", "2024"], "needs a configuration"),
        (["--reference", "clam"], "calm"),
        (["--series", "calm", "--reference", "calm"], "no reference other than itself"),
        (["--series", "calm", "--joint"], "at least two series"),
        (["--plot", "a.doc"], "ends in .png"),
    ],
)
def test_bad_usage_is_explained(invoke, file, options, message):
    done = invoke("replay", file, *options)
    assert done.returncode == 2
    assert message in done.stderr


def test_the_surge_of_2021_in_real_core_cpi(invoke, real_data):
    done = invoke("replay", real_data / "series/us/CPILFESL_to_2026-01.csv", "--json")
    rises = [r for r in records(done) if (r["direction"], r["status"]) == ("up", "confirmed")]
    assert [r for r in rises if "2020-06" <= r["onset"] <= r["detected"] <= "2021-12"]
    assert "transform mom" in done.stderr
