"""What is stored and what is told, as data arrive, are revised, and settings change."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from feeds.periods import HOURLY, MONTHLY
from feeds.series import Reading, Series
from feeds.sources.file import FileFeed
from monitor.analysis import jobs as stepping
from monitor.analysis.step import Observations, latest, start, step
from monitor.daemon import detection
from monitor.model.watch import Watch
from tests.monitor.daemon.site import JANUARY_2000, Site, noise, outline

QUIET = {"false_alarm_every": "1000y"}


@pytest.fixture
def site(site):
    site.configure(monitor=QUIET)
    return site


@pytest.fixture
def stepped(monkeypatch):
    """The number of observations in each job."""
    lengths = []

    def run_job(job):
        lengths.append(len(job.periods))
        return stepping.run_job(job)

    monkeypatch.setattr(detection, "run_job", run_job)
    return lengths


def in_one_go(values, name="x", periods=None, **keys):
    periods = np.arange(len(values)) + JANUARY_2000 if periods is None else periods
    watch = Watch(name, **{"frequency": MONTHLY, "transform": "none", "id_salt": "m"} | keys)
    return latest(step(start(watch), Observations(periods, values))[1])


def feed_in(site, values, lengths):
    with site.daemon() as daemon:
        for length in lengths:
            site.publish(x=values[:length])
            assert daemon.poll("f")


polls = st.lists(st.tuples(st.integers(1, 420), st.booleans()), max_size=6)


@settings(max_examples=12)
@given(st.integers(0, 1000), polls)
def test_any_split_into_polls_and_restarts_gives_the_events_of_one_step(seed, polls):
    values = noise(420, seed, at100=2, at205=-3, at330=2)
    values[np.random.default_rng(seed).integers(1, 420, 5)] = np.nan
    sessions = [[]]
    for length, restart in [*sorted(polls), (420, False)]:
        sessions[-1].append(length)
        sessions += [[]] * restart
    with tempfile.TemporaryDirectory() as folder:
        site = Site(Path(folder))
        site.configure(monitor={"false_alarm_every": "5y"})
        for lengths in sessions:
            feed_in(site, values, lengths)
        assert site.events() == in_one_go(values, false_alarm_every="5y") != []
        assert len(set(site.told())) == len(site.told())


@settings(max_examples=12)
@given(st.integers(0, 1000), st.lists(st.integers(0, 329), min_size=1, max_size=4))
def test_after_any_revisions_the_shifts_are_those_of_the_final_data(seed, places):
    values = noise(330, seed, at100=3, at250=-3, at300=3)
    with tempfile.TemporaryDirectory() as folder:
        site = Site(Path(folder))
        feed_in(site, values, [90, 330])
        for number, place in enumerate(places):
            values[place : place + 20] += noise(20, number, at0=2)[: 330 - place]
            feed_in(site, values, [330])
        final = {outline(event)[3:5]: event.status for event in in_one_go(values)}
        stored = {outline(event)[3:5]: event.status for event in site.events()}
        confirmed = {key for key, status in stored.items() if status == "confirmed"}
        assert {key for key, status in final.items() if status == "confirmed"} <= confirmed
        # What people were told is confirmed stays so while the re-run is still undecided.
        assert len(confirmed - final.keys()) <= list(final.values()).count("warning")
        assert len(set(site.told())) == len(site.told())


def test_an_old_shift_is_stored_and_a_new_one_is_sent_once(site, hook):
    site.configure(monitor=QUIET)
    values = noise(256, at80=6, at240=6)
    for length in range(240, 257):
        site.publish(x=values[:length])
        assert site.once()
    old, new = site.events()
    assert (old.onset, new.onset) == (JANUARY_2000 + 80, JANUARY_2000 + 240)
    assert hook.keys == [f"{new.id}:warning", f"{new.id}:confirmed"]


@pytest.mark.parametrize("status", ["warning", "confirmed"])
def test_the_first_load_sends_what_is_current(site, status):
    values = noise(150, at120=6)
    (event,) = in_one_go(values, **QUIET)
    last = event.detected if status == "warning" else event.decided
    feed_in(site, values, [last - JANUARY_2000 + 1])
    assert site.told() == [(event.id, status)]


def test_a_title_is_what_messages_call_the_series(site):
    for columns, opening in (("x", "Rent has"), ("xy", "Rent x has")):
        site.configure(monitor={"title": "Rent", **QUIET})
        site.publish(**{name: noise(150, at120=6) for name in columns})
        site.once()
        assert site.events()[0].message.startswith(opening)


def test_a_restart_with_waiting_data_and_a_failing_webhook_loses_nothing(site, hook):
    site.configure(monitor=QUIET)
    values = noise(132, at120=6)
    feed_in(site, values, [100, 122])
    answers = iter([503])
    hook.answer = lambda request: next(answers, 200)
    site.publish(x=values)
    assert site.once()
    (event,) = in_one_go(values, **QUIET)
    assert site.events() == [event]
    assert hook.keys == [f"{event.id}:warning", f"{event.id}:confirmed"]


def test_an_event_that_a_revision_moves_keeps_its_id(site):
    feed_in(site, noise(124, at120=9), [100, 124])
    (before,) = site.events()
    feed_in(site, noise(150, at121=9), [124, 150])
    (after,) = site.events()
    assert (after.id, after.onset) == (before.id, before.onset + 1)
    assert after.detected > before.detected
    assert site.told() == [(before.id, "warning"), (before.id, "confirmed")]


def test_a_revision_that_removes_a_shift_retracts_it_and_its_return_is_news(site):
    feed_in(site, noise(130, at120=6), [100, 130])
    feed_in(site, noise(130), [130])
    (event,) = site.events()
    assert event.status == "retracted"
    assert site.told() == [(event.id, s) for s in ("warning", "confirmed", "retracted")]
    feed_in(site, noise(130, at125=6), [130])
    assert site.told()[-1][0] != event.id
    assert site.statuses()[-1] != "retracted"


def test_an_old_shift_that_a_revision_turns_up_is_not_sent(site):
    feed_in(site, noise(200), [200])
    feed_in(site, noise(201, at100=6), [201])
    assert [event.status for event in site.events()] == ["confirmed"]
    assert site.told() == []


def test_a_mistyped_year_does_not_silence_what_follows(site):
    values = noise(330, at322=6)
    site.write("data.csv", "date,x\n2099-01-01,0\n")
    with site.daemon() as daemon:
        daemon.poll("f")
        for length in range(320, 331):
            site.now = MONTHLY.timestamp(JANUARY_2000 + length)
            site.publish(x=values[:length])
            daemon.poll("f")
    assert [s.event.status for s in site.heard if s.event.kind == "level"][-1] == "confirmed"


@pytest.mark.parametrize("transform", ["auto", "mom", "none"])
@pytest.mark.parametrize("window", [0, 180], ids=["whole", "window"])
def test_a_rebased_index_raises_nothing(site, transform, window):
    site.configure(monitor=QUIET | {"transform": transform})
    index = 200 + noise(230)
    if transform != "none":
        index = 100 * np.cumprod(1.002 + 0.002 * noise(230))
    feed_in(site, index.round(2), [200])
    with site.daemon() as daemon:
        for length in (201, 230):
            site.publish(first=JANUARY_2000 + window, x=(index / 1.4).round(2)[window:length])
            assert daemon.poll("f")
    assert site.events() == []
    assert site.watches()["x"].observations == 230


def test_the_work_for_new_or_revised_values_does_not_grow_with_history(site, stepped):
    values = noise(5300, at5290=8)
    with site.daemon() as daemon:
        for length in range(5000, 5301, 60):
            site.publish(x=values[:length], frequency=HOURLY)
            daemon.poll("f")
        values[-50] += 0.1
        site.publish(x=values, frequency=HOURLY)
        daemon.poll("f")
    assert stepped[0] == 5000
    assert len(stepped) == 7
    assert max(stepped[1:]) <= 2 * detection.CHECKPOINT_LAG + 120
    expected = in_one_go(values, frequency=HOURLY, **QUIET)
    assert site.events() == expected != []


def test_series_loaded_together_move_their_checkpoints_in_different_polls(site, stepped):
    columns = {name: noise(320, seed) for seed, name in enumerate("abcdef")}
    moved = []
    with site.daemon() as daemon:
        for length in range(200, 321, 15):
            stepped.clear()
            site.publish(**{name: values[:length] for name, values in columns.items()})
            assert daemon.poll("f")
            moved.append(sum(count > 15 for count in stepped))
    assert moved[0] == 6 <= sum(moved[1:])
    assert max(moved[1:]) <= 3


def test_a_new_value_is_stepped_before_another_feeds_first_load(site, stepped, monkeypatch):
    feeds = {"f": site.feed("data.csv"), "g": site.feed("other.csv")}
    site.configure(feeds=feeds, monitors={name: site.monitor(name) for name in feeds})
    feed_in(site, noise(100), [100])
    monkeypatch.setattr(detection, "BATCH_WORK", 1)
    site.publish("other.csv", a=noise(50), b=noise(60))
    site.publish(x=noise(101))
    with site.daemon() as daemon:
        with monkeypatch.context() as patch:
            patch.setattr(daemon._poller, "catch_up", lambda feed: None)
            daemon.poll("g")
        daemon.poll("f")
    assert stepped == [100, 50, 1, 60]


def test_a_new_unit_is_taken_up_with_the_values(site, monkeypatch):
    with site.daemon() as daemon:
        for length, unit in ((50, "t"), (51, "t"), (52, "kt")):
            one = Series("x", MONTHLY, np.arange(length), noise(length), unit)
            monkeypatch.setattr(FileFeed, "fetch", lambda *_, one=one: Reading([one]))
            assert daemon.poll("f")
            assert (site.watches()["x"].observations, site.watches()["x"].unit) == (length, unit)


def test_an_empty_poll_a_rewritten_file_and_a_restart_compute_nothing(site, stepped):
    feed_in(site, noise(100), [100, 100])
    assert site.once()
    assert stepped == [100]


def test_a_flat_series_and_a_failing_one_leave_the_others_alone(site, caplog):
    site.configure(
        monitors={
            "m": site.monitor("f", series=["flat", "x"], **QUIET),
            "logs": site.monitor("f", series="signed", transform="log_return"),
        }
    )
    columns = {"flat": [2.0] * 120 + [2.25] * 20, "signed": noise(140), "x": noise(140, at125=6)}
    site.publish(**{name: values[:120] for name, values in columns.items()})
    assert not site.once()
    assert site.events() == []
    site.publish(**columns)
    assert not site.once()
    assert [(e.series, e.status) for e in site.events()] == [
        (n, "confirmed") for n in ("flat", "x")
    ]
    assert "log_return" in site.watches()["signed"].error
    site.publish(**columns | {"signed": 100 + noise(140)})
    assert site.once()


def test_two_monitors_of_one_series_have_names_and_ids_of_their_own(site):
    monitors = {name: site.monitor("f", **QUIET) for name in ("a", "b")}
    site.configure(monitors=monitors)
    feed_in(site, noise(140, at120=6), [100, 140])
    assert [event.series for event in site.events()] == ["b/x", "x"]
    assert len(set(site.told())) == 4
    site.configure(monitors={"b": monitors["b"]})
    site.once()
    assert list(site.watches()) == ["b/x"]
    assert len(site.told()) == 4


def test_a_series_that_appears_later_is_watched_without_its_history_being_sent(site):
    site.configure(monitor={"series": ["x", "cpi*"], "exclude": "*old", **QUIET})
    site.publish(x=noise(100))
    assert not site.once()
    assert "no series 'cpi*'" in site.sql("SELECT error FROM monitors")[0][0]
    site.publish(x=noise(100), cpi=noise(200, at100=6), cpi_old=noise(9), other=noise(9))
    assert site.once()
    assert list(site.watches()) == ["cpi", "x"]
    assert (len(site.events()), site.told()) == (1, [])


def test_a_changed_or_returning_monitor_sends_nothing_again(site):
    feed_in(site, noise(200, at80=6, at170=-6), [150, 200])
    told, (_, sent) = site.told(), site.events()
    for monitor in ({"false_alarm_every": "500y"}, {"series": "none"}, {"direction": "down"}):
        site.configure(monitor=QUIET | monitor)
        site.once()
        assert site.told() == told
    assert [event.id for event in site.events() if event.status == "confirmed"] == [sent.id]


def test_a_joint_monitor_copes_with_a_column_that_comes_late(site):
    site.configure(monitor={"joint": True, **QUIET})
    a, b = noise(140, 1), noise(140, 2, at120=6)
    with site.daemon() as daemon:
        for length in [*range(118, 141), 142]:
            site.publish(a=a[:length], b=b[: length - 2])
            daemon.poll("f")
    (event,) = site.events()
    (expected,) = in_one_go(np.c_[a, b], "m", columns=("a", "b"), **QUIET)
    assert (event.series, event.columns, outline(event)) == ("m", ("b",), outline(expected))
    assert site.statuses() == ["warning", "confirmed"]


def test_from_leaves_out_the_early_data(site):
    site.configure(monitor={"from": "2010", **QUIET})
    feed_in(site, noise(200, at100=6), [200])
    assert (site.watches()["x"].observations, site.events()) == (80, [])


def test_retention_bounds_the_store_and_changes_no_event(site):
    site.configure(feed={"retention": "2y"}, monitor=QUIET)
    site.now = MONTHLY.timestamp(JANUARY_2000 + 400)
    values = noise(400, at100=6, at380=6)
    feed_in(site, values, [200, 300, 383, 400])
    assert site.sql("SELECT count(*) FROM observations")[0][0] <= 26
    assert site.events() == in_one_go(values, **QUIET)
    site.configure(feed={"retention": "2y"}, monitor={"false_alarm_every": "500y"})
    site.once()
    assert [event.status for event in site.events()] == ["confirmed", "confirmed"]


def test_work_beyond_one_batch_is_finished_after_a_stop(site, monkeypatch):
    monkeypatch.setattr(detection, "BATCH_WORK", 1)
    columns = {name: noise(150, seed, at100=6) for seed, name in enumerate("abc")}
    site.publish(**columns)
    with site.daemon() as daemon, monkeypatch.context() as patch:
        patch.setattr(daemon._poller, "catch_up", lambda feed: None)
        daemon.poll("f")
    assert len(site.events()) == 1
    assert site.once()
    assert site.events() == [in_one_go(v, name, **QUIET)[0] for name, v in columns.items()]


def test_a_confirmed_shift_stays_open_while_it_is_current(site):
    site.now = 1e9
    values = noise(150, at120=6)
    feed_in(site, values, [100, 150])
    assert len(site.events(open=True)) == 1
    site.now += 2 * 86_400
    site.once()
    assert site.events(open=True) == []


def test_forecasts_follow_and_a_band_alert_opens_and_resolves(site):
    site.configure(monitor={"forecast": {"band": [-3, 3]}, **QUIET})
    values = noise(230, at120=9, at160=-9)
    for length in (110, 150, 230):
        site.publish(x=values[:length])
        assert site.once()
    assert site.sql("SELECT origin FROM forecast_state") == [(JANUARY_2000 + 229,)]
    (alert,) = site.events(kinds=["band"])
    assert [status for id, status in site.told() if id == alert.id] == ["warning", "resolved"]


def test_real_vintages_keep_every_value_and_repeat_no_alert(site, real_data):
    site.configure(monitor={"transform": "mom"})
    published = set()
    for number, path in enumerate(sorted(real_data.glob("series/us/CPIAUCSL_to_*.csv"))):
        site.now = 1e9 + number
        site.write("data.csv", path.read_text())
        assert site.once()
        cells = (line.split(",") for line in path.read_text().splitlines()[1:])
        published |= {(MONTHLY.span(d)[0], float(v)) for d, v in cells if v not in ("", ".")}
    assert number == 2
    assert set(site.sql("SELECT period, value FROM observations")) == published
    assert site.sql("SELECT max(revision) FROM observations")[0][0] > 0
    told = [(s.event.onset // 6, s.event.kind, s.event.status) for s in site.heard]
    assert len(set(told)) == len(told)
