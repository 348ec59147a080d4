"""The one step behind `run`, `replay` and `demo`: a state and observations in, events out."""

from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array, Indices
from monitor.analysis.intake import Batch, shallow_copy, with_values
from monitor.analysis.seasons import without_holidays
from monitor.analysis.sentences import event_for
from monitor.analysis.state import State
from monitor.model.event import Event, latest
from monitor.model.summary import Summary
from monitor.model.watch import Watch

__all__ = ["Observations", "State", "Summary", "latest", "start", "step"]


class Observations(NamedTuple):
    periods: Indices
    # One value a period, or one row for a joint watch. NaN is a missing value.
    values: Array


def start(watch: Watch) -> State:
    """The state of a series of which nothing has been seen."""
    return State.start(watch)


def step(state: State, observations: Observations) -> tuple[State, list[Event]]:
    """Take later observations, and return the new state and one event for each change of status.

    The given state is left as it is, and the outcome is the same however the observations are
    split into calls. Raises InputError if the transform does not suit the data.
    """
    periods = np.asarray(observations.periods, dtype=np.int64)
    values = np.asarray(observations.values, dtype=np.float64).reshape(-1, len(state.transformers))
    too_early = len(periods) and state.last_period is not None and periods[0] <= state.last_period
    if too_early or (periods[1:] <= periods[:-1]).any():
        raise ValueError("observations must be in order, and later than those already taken")
    periods, values = with_values(periods, values)
    if not len(periods):
        return state, []

    state = shallow_copy(state)
    state.intake, state.tracker = copy(state.intake), shallow_copy(state.tracker)
    state.observations += len(periods)
    state.last_period = int(periods[-1])
    if state.first_period is None:
        state.first_period = int(periods[0])
    events = state.intake.take(periods, values, partial(_observe, state))
    state.regime += sum(event.status == "confirmed" and event.begins_regime for event in events)
    return state, events


def _observe(state: State, batch: Batch) -> list[Event]:
    if batch.is_first:
        state.start_tracker()
    tracker = copy(state.tracker) if batch.on_trial else state.tracker
    findings = tracker.observe(*without_holidays(state.watch, batch.periods, batch.values))
    return [event_for(state.watch, state.transformers, finding) for finding in findings]
