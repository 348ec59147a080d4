import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detectors.prepare.transforms import TRANSFORMS
from feeds.errors import InputError
from feeds.periods import ANNUAL, BUSINESS_DAILY, DAILY, HOURLY, MONTHLY, NUMBERED, QUARTERLY
from monitor.analysis.step import Observations, State, start, step
from monitor.model.watch import Watch
from tests.monitor.analysis.helpers import QUIET, events, noise, run, stepped


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10_000),
    transform=st.sampled_from(TRANSFORMS),
    columns=st.sampled_from([(), ("a", "b", "c")]),
    cuts=st.lists(st.integers(0, 260), max_size=12),
)
def test_any_split_into_polls_and_restarts_gives_the_same_events(seed, transform, columns, cuts):
    rng = np.random.default_rng(seed)
    levels = np.repeat(rng.normal(0, 3, (13, 3)) * (rng.random((13, 3)) < 0.4), 20, axis=0)
    values = 100 * np.exp(np.cumsum(3 + levels + rng.standard_t(4, (260, 3)), axis=0) / 1200)
    values[rng.random((260, 3)) < 0.03] = np.nan
    values = values[:, : len(columns) or 1]
    watch = Watch("x", MONTHLY, columns, transform=transform, false_alarm_every="5y")
    whole_state, whole = step(start(watch), Observations(np.arange(260), values))

    state, parts = start(watch), []
    for part in np.split(np.arange(260), sorted(cuts)):
        state, found = step(state, Observations(part, values[part]))
        state = State.from_bytes(watch, state.to_bytes())
        parts += found
    assert parts == whole
    assert state.summary() == whole_state.summary()


@settings(max_examples=100)
@given(
    pool=st.lists(st.floats(-1e100, 1e100) | st.sampled_from([0.0, 1.0, np.nan]), min_size=1),
    seed=st.integers(0, 100),
    hold=st.sampled_from([1, 7, 40]),
    columns=st.sampled_from([(), ("a", "b")]),
)
def test_any_numbers_give_well_formed_events(pool, seed, hold, columns):
    rng = np.random.default_rng(seed)
    values = np.repeat(rng.choice(pool, (200, len(columns) or 1)), hold, axis=0)[:200]
    periods = np.cumsum(rng.choice([1, 1, 1, 1, 1, 1, 2, 30], 200))
    statuses = {}
    for event in run(values, periods, columns=columns)[1]:
        statuses.setdefault(event.id, []).append(event.status)
        assert np.isfinite([event.before, event.after]).all()
        assert event.onset <= event.detected <= event.decided
    lives = (["warning"], ["warning", "confirmed"], ["warning", "retracted"], ["confirmed"])
    assert all(life in lives for life in statuses.values())


def test_a_step_leaves_the_given_state_alone():
    values = stepped()
    state, _ = run(values[:100])
    before = state.to_bytes()
    later = Observations(np.arange(100, 180), values[100:])
    assert step(state, later)[1] == step(pickle.loads(pickle.dumps(state)), later)[1] != []
    assert state.to_bytes() == before


def test_observations_out_of_order_are_refused():
    state, _ = run(noise(10))
    with pytest.raises(ValueError, match="later than"):
        step(state, Observations(np.array([9]), np.array([1.0])))


@pytest.mark.parametrize("damage", [lambda b: b[:-8], lambda b: b[:5], lambda b: b"\x09" + b[1:]])
def test_a_damaged_or_foreign_state_is_refused(damage):
    state, _ = run(noise(100))
    with pytest.raises(ValueError, match="the state"):
        State.from_bytes(state.watch, damage(state.to_bytes()))


@pytest.mark.parametrize(
    ("frequency", "onset", "cycle"),
    [
        (ANNUAL, 60, 1),
        (QUARTERLY, 80, 4),
        (BUSINESS_DAILY, 400, 5),
        (DAILY, 1200, 365.2425),
        (HOURLY, 600, 24),
        (NUMBERED, 120, 1),
    ],
)
def test_each_calendar_sees_a_step_through_its_cycle(frequency, onset, cycle):
    length = onset + 60
    values = stepped(length, onset) + 8 * np.sin(2 * np.pi * np.arange(length) / cycle)
    (event,) = events(values, frequency=frequency, false_alarm_every="100000obs")
    assert (event.status, event.kind, event.direction) == ("confirmed", "level", "up")
    assert abs(event.onset - onset) <= 1
    assert event.after - event.before == pytest.approx(4, abs=1.2)


def test_daily_data_waits_for_its_yearly_cycle_only_if_it_swings():
    seasons = 8 * np.sin(2 * np.pi * np.arange(500) / 365)
    assert run(noise(500) + seasons, frequency=DAILY)[0].summary().warming_up
    assert not run(noise(500), frequency=DAILY)[0].summary().warming_up
    assert not run(noise(500) + seasons, frequency=DAILY, warmup=400)[0].summary().warming_up


def test_a_season_of_the_users_own_is_taken_out():
    values = stepped(size=3) + 20 * (np.arange(180) % 7 == 0)
    (event,) = events(values, frequency=NUMBERED, season=7, false_alarm_every="9000obs")
    assert (event.onset, event.status) == (120, "confirmed")


def test_a_step_within_the_warm_up_does_not_blind_the_series():
    values = stepped(size=3) + 15 * (np.arange(180) >= 30)
    (event,) = events(values, **QUIET)
    assert (event.onset, event.status) == (120, "confirmed")
    assert event.before == pytest.approx(15, abs=0.5)


def test_anomalies_are_quoted_against_the_base_period():
    values = 10 + stepped() + 7 * np.sin(2 * np.pi * np.arange(180) / 12)
    state, (_, event) = run(values, transform="anomaly", **QUIET)
    assert (event.before, event.after) == pytest.approx((0, 4), abs=1)
    assert state.summary().value == pytest.approx(4, abs=3)


def test_the_summary_describes_the_present_regime():
    summary = run(stepped(), **QUIET)[0].summary()
    assert (summary.regime, summary.regime_since, summary.period) == (1, 120, 179)
    assert (summary.mean, summary.sd) == pytest.approx((4, 1), abs=0.3)
    assert set(summary.scores) == {"level", "trend", "volatility"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"false_alarm_every": "20"}, "like 20y"),
        ({"false_alarm_every": "6m"}, "months are written mo"),
        ({"false_alarm_every": "20y", "frequency": NUMBERED}, "like 500obs"),
        ({"warmup": 3}, "at least 12"),
        ({"transform": "mom"}, "needs positive values"),
    ],
)
def test_unfit_settings_are_explained(options, words):
    with pytest.raises(InputError, match=f"^x: .*{words}"):
        run(noise(100), **options)
