"""Faults that users of other change-point tools have reported."""

import numpy as np
import pytest

from benchmarks.scenarios import arma
from feeds.periods import DAILY, MONTHLY
from monitor.analysis.step import Observations, step
from monitor.model.watch import DETECTORS
from tests.monitor.analysis.helpers import QUIET, events, noise, outline, run, stepped


def test_persistent_noise_needs_no_penalty():
    rng = np.random.default_rng(1)
    found = sum(len(events(arma(0.8)(rng, 240, 12))) for _ in range(100))
    # 180 watched months are three quarters of the budget.
    assert 0.25 < found / 100 < 0.75 * 1.3


@pytest.mark.parametrize("missing", [[], [30]])
def test_a_gap_does_not_move_the_onset(missing):
    values = 0.3 * noise(120) + 5 * (np.arange(120) >= 62)
    values[missing] = np.nan
    state, found = run(values, **QUIET)
    assert [(event.status, event.onset) for event in found] == [("warning", 62), ("confirmed", 62)]
    assert state.summary().gaps == len(missing)


def test_one_more_point_does_not_reprocess_a_long_history():
    state, _ = run(noise(40_000), frequency=DAILY)
    assert len(state.tracker.periods) < 2200
    state, _ = step(state, Observations(np.array([40_000]), np.array([0.0])))
    assert state.summary().observations == 40_001


def test_a_constant_series_alerts_once_when_it_moves():
    (event,) = events(np.repeat([2.0, 2.25], 120))
    assert (event.status, event.onset, event.before, event.after) == ("confirmed", 120, 2, 2.25)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rise_and_a_fall_are_two_events(sign):
    first, second = events(sign * (noise(300) + np.repeat([0, 5, 0], 100)), **QUIET)
    assert (first.onset, second.onset) == (100, 200)
    assert (first.direction, second.direction) == ("up", "down")[::sign]
    levels = [first.before, first.after, second.before, second.after]
    assert levels == pytest.approx(sign * np.array([0, 5, 5, 0]), abs=1)


def test_one_drift_is_one_event_with_every_detector_on():
    values = np.append(0.8 + 0.05 * noise(120), 0.4 + 0.02 * noise(120, 1))
    (event,) = events(values, detectors=DETECTORS, false_alarm_every="100y")
    assert (event.status, event.kind, event.onset) == ("confirmed", "level", 120)
    assert len(event.detectors) >= 2


@pytest.mark.parametrize("size", [0, 3])
def test_scale_never_matters(size):
    for seed in range(15):
        values = stepped(240, size=size, seed=seed)
        small, plain, large = (outline(run(values * factor)[1]) for factor in (1e-3, 1, 1e3))
        assert small == plain == large


def test_a_six_sigma_step_is_warned_of_within_three_observations():
    for onset in range(90, 130):
        values = stepped(onset + 3, onset, size=6, seed=onset)
        found = events(values)
        assert found[-1].status != "retracted"
        # An earlier false alarm that is still open is the only excuse.
        assert found[-1].detected >= onset or events(values[:onset])[-1].status == "warning"


@pytest.mark.parametrize("size", [8, -8, 1e9])
@pytest.mark.parametrize("persistence", [0.0, 0.9])
def test_a_lone_outlier_is_no_regime(size, persistence):
    rng, added = np.random.default_rng(2), 0
    for at in range(70, 170, 2):
        values = arma(persistence)(rng, at + 30, 12)
        without = [event for event in events(values) if event.detected >= at]
        values[at] += size
        shifts = [event for event in events(values) if event.kind != "quality"]
        added += len([event for event in shifts if event.detected >= at]) - len(without)
    assert added <= 3


def test_a_month_that_was_never_published():
    first, _ = MONTHLY.span("2016-01")
    periods = np.arange(first, MONTHLY.span("2026-12")[0] + 1)
    index = 100 * 1.002 ** (periods - first)
    index[periods == MONTHLY.span("2025-10")[0]] = np.nan

    def latest_rate(month):
        count = MONTHLY.span(month)[0] + 1 - first
        summary = run(index[:count], periods[:count], transform="yoy")[0].summary()
        return MONTHLY.format(summary.period), round(summary.value, 2)

    assert latest_rate("2025-11") == ("2025-11", 2.43)
    assert latest_rate("2026-10") == ("2026-09", 2.43)
    for transform in ("auto", "yoy"):
        assert run(index, periods, transform=transform)[1] == []
        assert run(index.round(3), periods, transform=transform)[1] == []
