"""The pure job that an executor gets: stored state and observations in, the same and events out."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from feeds.errors import InputError
from feeds.periods import Frequency
from feeds.series import Series
from monitor.model.event import Event
from monitor.model.summary import Summary
from monitor.model.watch import Watch


@dataclass(frozen=True)
class Job:
    watch: Watch
    # None to start afresh.
    state: bytes | None
    periods: NDArray[np.int64]
    values: NDArray[np.float64]
    # Keep the state after this many observations as a checkpoint; 0 for none.
    checkpoint_after: int = 0


@dataclass(frozen=True)
class JobResult:
    state: bytes
    checkpoint: bytes | None
    summary: Summary
    events: list[Event]


def joint_frequency(columns: list[Series]) -> Frequency:
    """Raises InputError unless the columns share one."""
    first = columns[0]
    for other in columns:
        if other.frequency != first.frequency:
            raise InputError(
                f"--joint needs one frequency, but {first.name} is {first.frequency.name} "
                f"and {other.name} is {other.frequency.name}"
            )
    return first.frequency


def aligned(columns: list[Series], joint: bool) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The periods and values that a step takes: a row for each period if joint."""
    if not joint:
        return columns[0].periods, columns[0].values
    periods = np.unique(np.concatenate([column.periods for column in columns]))
    values = np.full((len(periods), len(columns)), np.nan)
    for index, column in enumerate(columns):
        values[np.searchsorted(periods, column.periods), index] = column.values
    return periods, values


@cache
def load_detectors() -> None:
    """Do the slow part of a process's first job: importing numba and loading the kernels."""
    from monitor.analysis.precompile import precompile

    precompile()


def run_job(job: Job) -> JobResult | str | None:
    """The outcome, or why there is none, or None if the stored state cannot be read.

    Nothing is raised, since one series must not stop the others.
    """
    from monitor.analysis.step import Observations, State, start, step

    load_detectors()
    try:
        resumed = job.state and State.from_bytes(job.watch, job.state)
    except Exception:
        return None
    try:
        state = resumed or start(job.watch)
        checkpoint, cut = None, job.checkpoint_after
        early: list[Event] = []
        if cut:
            state, early = step(state, Observations(job.periods[:cut], job.values[:cut]))
            checkpoint = state.to_bytes()
        state, late = step(state, Observations(job.periods[cut:], job.values[cut:]))
        return JobResult(state.to_bytes(), checkpoint, state.summary(), early + late)
    except InputError as error:
        return str(error)
    except Exception as error:
        return f"detection failed: {type(error).__name__}: {error}"
