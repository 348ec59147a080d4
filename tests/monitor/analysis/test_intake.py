from itertools import groupby, pairwise

import numpy as np
import pytest

from feeds.periods import MONTHLY
from monitor.analysis.intake import Intake
from monitor.analysis.step import Observations, State, latest, start, step
from monitor.model.event import Event
from monitor.model.watch import Watch

TIME = np.arange(260)
WATCH = Watch("x", MONTHLY, false_alarm_every="500y")


def index(seed=0, surge=200):
    growth = 0.002 + 0.001 * np.random.default_rng(seed).standard_normal(len(TIME))
    return 100 * np.exp(np.cumsum(growth + 0.006 * (surge <= TIME)))


def run(values, watch=WATCH, cuts=()):
    """Step the values in pieces, storing and restoring the state between them."""
    state, events = start(watch), []
    for first, stop in pairwise([0, *cuts, len(values)]):
        state, found = step(state, Observations(TIME[first:stop], values[first:stop]))
        state, events = State.from_bytes(watch, state.to_bytes()), events + found
    return state, events


def shifts(events):
    return [(e.status, e.direction, e.onset, e.detected) for e in events if e.kind != "quality"]


def test_a_slip_is_named_and_the_shifts_are_those_of_clean_data():
    values = index()
    clean = run(values)[1]
    values[150] *= 10
    slip, *rest = run(values)[1]
    assert (slip.kind, slip.check, slip.onset, slip.after) == ("quality", "spike", 150, values[150])
    assert "slipped decimal point, 10 times too large" in slip.message
    assert shifts(rest) == shifts(clean) != []


def test_the_screen_can_be_switched_off():
    values = index() * np.where(TIME == 150, 10, 1)
    assert "quality" not in {e.kind for e in run(values, Watch("x", MONTHLY, quality=False))[1]}


def late_climber():
    """Rounded to nothing at first, as an index is after hyperinflation."""
    return (1e-3 * np.exp(np.cumsum(np.full(len(TIME), 0.05)))).round(1)


def test_an_index_is_recognised_late_and_nothing_old_is_announced():
    values = late_climber()
    state, events = start(WATCH), []
    names = []
    for period in TIME:
        state, found = step(state, Observations(TIME[[period]], values[[period]]))
        assert all(event.decided == period for event in found)
        events, names = events + found, [*names, state.summary().transform]
    assert [name for name, _ in groupby(names)] == [None, "none", "mom"]
    assert not [
        e for e in latest(events) if e.status == "warning" and e.detected < names.index("mom")
    ]


@pytest.mark.parametrize("seed", range(12))
def test_how_the_values_arrive_makes_no_difference(seed):
    rng = np.random.default_rng(seed)
    noise = 50 + rng.standard_normal(len(TIME))
    values = [index(seed), late_climber(), noise][seed % 3]
    for at in rng.integers(5, len(TIME), 5):
        part = slice(at, at + rng.choice([1, 1, 2, 20, 300]))
        values[part] = values[part if rng.random() < 0.8 else at] * rng.choice(
            [10, 1e3, 1.5, -1, 1]
        )
    values[rng.random(len(TIME)) < 0.03] = np.nan
    watch = Watch("x", MONTHLY, valid=(0, 1e7) if seed % 2 else None)
    if seed >= 9:
        values, watch = np.column_stack([values, noise]), Watch("x", MONTHLY, ("a", "b"))
    whole, events = run(values, watch)
    pieces, again = run(values, watch, np.flatnonzero(rng.random(len(TIME)) < 0.4))
    assert [(e.id, e.status, e.check, e.onset, e.detected, e.decided) for e in again] == [
        (e.id, e.status, e.check, e.onset, e.detected, e.decided) for e in events
    ]
    assert pieces.intake.dump()[0] == whole.intake.dump()[0]


def alarmed_by_jumps(batch):
    """In place of a tracker: it warns of any value far from zero."""
    return [
        Event(f"{at}", "x", "level", "up", "warning", MONTHLY, at, at, at, 0, 1, (), "")
        for at in batch.periods[np.abs(batch.values[:, 0]) > 30].tolist()[:1]
    ]


def told(values, **settings):
    intake = Intake.start(Watch("x", MONTHLY, **settings))
    events = intake.take(TIME, values[:, None], alarmed_by_jumps)
    return [(e.kind, e.status, e.onset, e.detected, e.decided) for e in events]


def test_a_devaluation_is_warned_of_at_once_and_only_once():
    values = index(surge=999) * np.where(TIME >= 150, 1.5, 1)
    assert told(values) == [("level", "warning", 150, 150, 150)]


def test_a_warning_that_rested_on_a_spike_is_withdrawn():
    values = index(surge=999) * np.where(TIME == 150, 1.5, 1)
    assert told(values) == [
        ("level", "warning", 150, 150, 150),
        ("quality", "warning", 150, 151, 151),
        ("level", "retracted", 150, 150, 151),
    ]


def test_a_held_value_is_detected_when_it_is_borne_out():
    values = np.random.default_rng(0).standard_normal(len(TIME)) + 50 * (TIME >= 150)
    assert told(values)[0] == ("level", "warning", 150, 151, 151)
