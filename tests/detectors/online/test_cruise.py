"""The compiled rounds beside the tracker's own, which are their plain reference."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import scenarios
from detectors.online import tracker as tracking
from detectors.online.cruise import cruise
from detectors.online.plan import make_plan
from detectors.online.profile import profile_for
from detectors.online.tracker import Tracker

SHIFTS = [scenarios.step(3), scenarios.ramp(4, 20), scenarios.rescale(2.5), scenarios.step(-1)]


def outcome(plan, periods, values):
    tracker = Tracker.start(plan)
    findings, window = tracker.observe(periods, values[:, None]), tracker.window
    state = {name: value for name, value in vars(tracker).items() if name != "window"}
    return findings, state, window.periods.tolist(), window.breaks, window.learned_until


@pytest.mark.parametrize("number", range(len(scenarios.NO_CHANGE)), ids=list(scenarios.NO_CHANGE))
def test_cruising_changes_nothing(number, monkeypatch):
    rng = np.random.default_rng(number)
    per_year = (12, 4, 1, None)[number % 4]
    values = list(scenarios.NO_CHANGE.values())[number](rng, 700, per_year or 1)
    for onset in (150, 330, 390):
        values = SHIFTS[rng.integers(len(SHIFTS))](values, onset)
    periods = np.cumsum(rng.choice([1, 2, 9], 700, p=[0.96, 0.03, 0.01])) - 300
    plan = make_plan(profile_for(per_year), checks=() if number % 5 == 0 else None)
    cruised = outcome(plan, periods, values)
    monkeypatch.setattr(tracking, "cruise", lambda plan, window, due, *rest: (window, due, 0))
    assert cruised == outcome(plan, periods, values)


def test_it_takes_the_quiet_rows_and_stops_short_of_a_shift():
    values = scenarios.step(5)(np.random.default_rng(2).standard_normal(400), 300)[:, None]
    plan = make_plan(replace(profile_for(12), false_alarm_every=6000), checks=())
    periods, tracker = np.arange(400), Tracker.start(plan)
    tracker.observe(periods[:60], values[:60])
    *_, taken = cruise(plan, tracker.window, tracker.due, tracker.floor, periods[60:], values[60:])
    assert 270 <= 60 + taken <= 302
