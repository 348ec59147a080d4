"""The one step behind `run`, `replay` and `demo`: a state and observations in, events out."""

from collections import Counter
from copy import copy
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array, Indices
from feeds.errors import InputError
from monitor.analysis.sentences import event_for
from monitor.analysis.state import State
from monitor.model.event import Event, latest
from monitor.model.summary import Summary
from monitor.model.watch import LEAST_WARMUP, Watch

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
    periods, values = _with_values(periods, values)
    if not len(periods):
        return state, []

    state = copy(state)
    state.transformers, state.tracker = list(map(copy, state.transformers)), copy(state.tracker)
    state.observations += len(periods)
    state.last_period = int(periods[-1])
    if state.first_period is None:
        state.first_period = int(periods[0])
    if state.waiting is not None:
        periods = np.concatenate([state.waiting[0], periods])
        values = np.concatenate([state.waiting[1], values])
        if len(periods) < state.transformers[0].base_length:
            state.waiting = (periods, values)
            _show_while_waiting(state, periods, values)
            return state, []
        _settle_transforms(state, periods, values)
        state.settle()

    findings = state.tracker.observe(*_with_values(periods, _transformed(state, periods, values)))
    state.regime += sum(finding.status == "confirmed" for finding in findings)
    return state, [event_for(state.watch, state.transformers, finding) for finding in findings]


def _with_values(periods: Indices, values: Array) -> tuple[Indices, Array]:
    """The rows that have a finite value, with NaN for all others."""
    finite = np.isfinite(values)
    if finite.all():
        return periods, values
    present = finite.any(axis=1)
    return periods[present], np.where(finite, values, np.nan)[present]


def _settle_transforms(state: State, periods: Indices, values: Array) -> None:
    base = state.transformers[0].base_length
    undecided = []
    for transformer, column in zip(state.transformers, values[:base].T, strict=True):
        present = ~np.isnan(column)
        if transformer.name == "auto" and present.sum() < LEAST_WARMUP:
            undecided.append(transformer)
            continue
        try:
            transformer.decide(periods[:base][present], column[present])
        except ValueError as error:
            raise _unfit(state.watch, error) from None
    # A column that starts late is taken to be like the others.
    chosen = Counter(t.name for t in state.transformers if t.name != "auto") or Counter(["none"])
    for transformer in undecided:
        transformer.name = chosen.most_common(1)[0][0]


def _transformed(state: State, periods: Indices, values: Array) -> Array:
    """What the tracker watches. Notes the latest value on the way."""
    watched = values.copy()
    for number, transformer in enumerate(state.transformers):
        present = ~np.isnan(values[:, number])
        try:
            result = transformer.apply(periods[present], values[present, number])
        except ValueError as error:
            raise _unfit(state.watch, error) from None
        # The whitening takes the cycle out itself, and better as the years add up.
        if transformer.name != "anomaly":
            watched[present, number] = result
        known = np.flatnonzero(~np.isnan(result))
        if number == 0 and len(known):
            state.latest = (int(periods[present][known[-1]]), float(result[known[-1]]))
    return watched


def _show_while_waiting(state: State, periods: Indices, values: Array) -> None:
    """Note the latest value, as published if its transform is not settled yet."""
    trial = copy(state)
    trial.transformers = list(map(copy, state.transformers))
    for transformer in trial.transformers:
        transformer.name = "none" if transformer.name == "auto" else transformer.name
    _transformed(trial, periods, values)
    state.latest = trial.latest


def _unfit(watch: Watch, error: ValueError) -> InputError:
    return InputError(f"{watch.name}: transform {watch.transform}: {error}")
