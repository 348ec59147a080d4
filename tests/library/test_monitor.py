import pickle
from dataclasses import asdict
from datetime import date

import numpy as np
import pandas as pd
import pytest

import regimewatch
from regimewatch import InputError, Monitor


def filled(found):
    return [{key: value for key, value in e.items() if value is not None} for e in found]


def records(events):
    return filled({event.id: asdict(event) for event in events}.values())


def test_it_says_what_replay_says_though_restored_on_the_way(frame, tmp_path):
    monitor, events = Monitor("monthly", name="rising", false_alarm_every="50y"), []
    for month, value in frame.rising.items():
        events += monitor.update(month, value)
        if month.month == 2:
            monitor.save(tmp_path / "state")
            monitor = pickle.loads(pickle.dumps(Monitor.load(tmp_path / "state")))
    assert (
        records(events) == filled(regimewatch.replay(frame.rising, false_alarm_every="50y")) != []
    )
    present = monitor.present
    assert (present.time, present.value, present.since) == ("2014-12", value, "2010-01")


def test_columns_are_watched_jointly_and_taken_by_name(frame):
    monitor = Monitor("monthly", name="rising+calm", columns=["rising", "calm"])
    events = [
        e for at, row in frame[["calm", "rising"]].iterrows() for e in monitor.update(at, row)
    ]
    assert records(events) == filled(regimewatch.replay(frame, joint=True)) != []


@pytest.mark.parametrize(
    ("frequency", "time", "printed"),
    [
        ("monthly", date(2021, 5, 31), "2021-05"),
        ("monthly", pd.Timestamp("2021-05-01", tz="Asia/Tokyo"), "2021-05"),
        ("monthly", np.datetime64("2021-05-01T00:00:00.000000000"), "2021-05"),
        ("quarterly", pd.Period("2021Q2"), "2021-Q2"),
        ("annual", 2021, "2021"),
        ("weekly", "2021-05-04", "2021-05-04"),
        ("hourly", pd.Timestamp("2021-05-04"), "2021-05-04T00:00:00Z"),
        ("15min", "2021-05-04T10:20+02:00", "2021-05-04T08:15:00Z"),
        ("numbered", 7, "7"),
    ],
)
def test_times_of_any_kind(frequency, time, printed):
    monitor = Monitor(frequency)
    monitor.update(time, 1)
    assert Monitor.from_bytes(monitor.to_bytes()).present.time == printed


@pytest.mark.parametrize(
    ("time", "value", "message"),
    [
        ("2021-05", 2, "not later than 2021-05"),
        ("2022", 2, "spans several"),
        ("soon", 2, "is no period"),
        ("2021-06", "high", "must be a number"),
        ("2021-06", [1, 2], "must be a number"),
    ],
)
def test_a_bad_update_changes_nothing(time, value, message):
    monitor = Monitor("monthly")
    monitor.update("2021-05", 1)
    before = monitor.to_bytes()
    with pytest.raises(InputError, match=message):
        monitor.update(time, value)
    assert monitor.to_bytes() == before


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: Monitor("often"),
        lambda: Monitor("monthly", detectors="nosuch"),
        lambda: Monitor("monthly", false_alarm_every="6m"),
        lambda: Monitor("business-daily").update("2024-01-06", 1),
        lambda: Monitor.from_bytes(Monitor("monthly").to_bytes()[:-9]),
        lambda: Monitor.from_bytes(b"\xff"),
    ],
)
def test_bad_settings_and_states_are_input_errors(attempt):
    with pytest.raises(InputError):
        attempt()
