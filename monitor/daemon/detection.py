"""Running the step for the watches that are due, and storing what it finds."""

import logging
import sqlite3
import zlib
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain
from statistics import fmean

from feeds.errors import InputError
from monitor.analysis.derive import normals_of
from monitor.analysis.jobs import Job, JobResult, aligned, load_detectors, run_job
from monitor.config.retention import values_kept
from monitor.daemon.basket import with_drivers
from monitor.daemon.briefs import queue_briefs
from monitor.daemon.executor import Executor
from monitor.daemon.forecasts import subject_of
from monitor.daemon.networks import with_causes
from monitor.daemon.record import Coverage, record_events
from monitor.daemon.selection import WatchInput
from monitor.daemon.transaction import Transaction
from monitor.store import forecast_updates, states, watches
from monitor.store.inputs import converted, make_input, source_faults
from monitor.store.observations import BEGINNING
from monitor.store.states import DueWatch, Slot

log = logging.getLogger(__name__)

# The checkpoint stays between one and two times this many observations behind.
CHECKPOINT_LAG = 100
# Work is counted in observations of a first load, and a job's fixed cost as so many of them.
_WORK_PER_JOB = 70
_SECONDS_PER_WORK = 1e-5
# What one transaction takes on. Workers stand idle between batches, and delivery waits during one.
BATCH_WORK = 1_200_000
# Workers get a batch in parts of this much work, so that they need not wait for the writer.
_PART_WORK = 50_000


@dataclass(frozen=True)
class _Task:
    due: DueWatch
    job: Job
    covered: Coverage
    # Observations between the checkpoint and the job's state.
    behind: int

    @property
    def work(self) -> int:
        return len(self.job.periods) + _WORK_PER_JOB


def expect_changes(conn: sqlite3.Connection, executor: Executor, feed: str, count: int) -> None:
    """Let workers start while so many series are being stored, if stepping them will need any."""
    watched = watches.count(conn, feed)
    executor.warm(load_detectors, min(count, watched) * _WORK_PER_JOB * _SECONDS_PER_WORK)


def detect_batch(tx: Transaction, executor: Executor) -> bool:
    """Step some due watches, within the transaction. Says whether more are due."""
    # One more than a batch can hold.
    most = BATCH_WORK // _WORK_PER_JOB + 2
    waiting = deque(states.due_watches(tx.conn, most))
    may_be_more = len(waiting) == most
    is_any_damaged = False
    with closing(_stepped(executor, _tasks(tx, waiting), len(waiting))) as parts:
        for tasks, outcomes in parts:
            _store(tx, tasks, outcomes)
            is_any_damaged |= any(outcome is None for outcome in outcomes)
    return bool(waiting) or may_be_more or is_any_damaged


def _stepped(
    executor: Executor, tasks: Iterator[_Task], count: int
) -> Generator[tuple[list[_Task], list[JobResult | str | None]], None, None]:
    """Tasks and their outcomes, in parts: workers step one while others are made and stored.

    The first part shows how much work all `count` due watches are.
    """
    parts = _parts(tasks)
    if not (first := next(parts, [])):
        return
    seconds = count * fmean(task.work for task in first) * _SECONDS_PER_WORK
    sent: deque[list[_Task]] = deque()

    def jobs() -> Iterator[list[Job]]:
        for part in chain([first], parts):
            sent.append(part)
            yield [task.job for task in part]

    with closing(executor.stream(run_job, jobs(), seconds)) as results:
        for outcomes in results:
            yield sent.popleft(), outcomes


def _parts(tasks: Iterator[_Task]) -> Iterator[list[_Task]]:
    part, work = [], 0
    for task in tasks:
        part.append(task)
        work += task.work
        if work >= _PART_WORK:
            yield part
            part, work = [], 0
    if part:
        yield part


def _tasks(tx: Transaction, waiting: deque[DueWatch]) -> Iterator[_Task]:
    """Take watches from those waiting, until they make a batch."""
    work = 0
    while waiting and work < BATCH_WORK:
        due = waiting.popleft()
        try:
            task = _task(tx, due)
        except InputError as error:
            _fail(tx.conn, due.name, str(error))
        else:
            work += task.work
            yield task


def _store(tx: Transaction, tasks: list[_Task], outcomes: list[JobResult | str | None]) -> None:
    done = []
    for task, outcome in zip(tasks, outcomes, strict=True):
        if outcome is None:
            log.warning("series %s: its stored state is damaged, and is rebuilt", task.due.name)
            states.delete(tx.conn, task.due.name)
        elif isinstance(outcome, str):
            _fail(tx.conn, task.due.name, outcome)
        else:
            done.append((task, outcome))
            events = with_causes(tx, task.due.recipe, task.job.watch, outcome)
            record_events(tx, task.covered, with_drivers(tx, task.due, events))
    states.save(tx.conn, [_to_store(*pair) for pair in done], tx.now)
    arrivals = [arrival for pair in done for arrival in _arrivals(tx, *pair)]
    forecast_updates.refresh(tx.conn, arrivals, tx.now)
    queue_briefs(tx, [task.due for task, outcome in done if _has_new_period(task, outcome)])


def _has_new_period(task: _Task, outcome: JobResult) -> bool:
    """Not so on a first load, or after a revision alone."""
    seen, period = task.covered.seen, outcome.summary.period
    return not task.job.watch.columns and seen is not None and period is not None and period > seen


def _task(tx: Transaction, due: DueWatch) -> _Task:
    conn, settings = tx.conn, tx.config.monitors[due.monitor]
    label = settings.title and due.title
    selection = tx.selector.restored(due.monitor, due.source, due.recipe, due.frequency, label)
    rows, frequency = selection.rows, selection.frequency
    kept_from = max(
        (converted(row.first - 1, row.frequency, frequency) + 1 for row in rows if row.pruned),
        default=BEGINNING,
    )
    lag = _checkpoint_lag(tx, selection)
    slot, after = _starting_point(due, kept_from, lag)
    if slot and due.due <= after:
        log.warning(
            "series %s: values from before %s have changed, but detection cannot go back to them, "
            "since `retention` has deleted what came earlier",
            due.name,
            frequency.format(after + 1),
        )
    state = states.load(conn, due.name, slot) if slot else None
    columns = make_input(conn, selection.recipe, rows, frequency, after + 1)
    periods, values = aligned(columns, settings.joint)
    behind = due.behind or 0 if slot == "state" else 0
    cut = _checkpoint_after(due.name, len(periods), lag, is_first=slot is None)
    watch = selection.watch(due.name, settings, due.id_salt)
    if normals := normals_of(columns):
        watch = replace(watch, normals=normals)
    covered = Coverage(
        name=due.name,
        label=watch.label,
        monitor=due.monitor,
        after=max(after, kept_from - 1),
        newest=int(periods[-1]) if len(periods) else None if after == BEGINNING else after,
        frequency=frequency,
        seen=due.state_period if due.state_fingerprint == due.fingerprint else None,
        repeats=slot != "state",
        has_new_values=due.state_period is None or bool((periods > due.state_period).any()),
        complete=bool(slot) or kept_from == BEGINNING,
        source_faults=source_faults(conn, selection.recipe, rows, watch),
    )
    return _Task(
        due,
        Job(watch, state, periods, values, cut),
        covered,
        behind,
    )


def _checkpoint_lag(tx: Transaction, selection: WatchInput) -> int:
    """Short enough that retention keeps the values since the checkpoint.

    A large poll may leave the checkpoint up to four times this far behind.
    """
    feeds = tx.config.monitors[selection.monitor].feeds()
    retentions = filter(None, (tx.config.feeds[feed].polling.retention for feed in feeds))
    kept = filter(None, (values_kept(seconds, selection.frequency) for seconds in retentions))
    return min([CHECKPOINT_LAG, *(max(count // 4, 1) for count in kept)])


def _starting_point(due: DueWatch, kept_from: int, lag: int) -> tuple[Slot | None, int]:
    """Which stored state to step from, if any, and the last period that it has seen.

    Retention has removed the periods before `kept_from`, so they cannot be stepped again.
    """
    if due.state_fingerprint != due.fingerprint or due.state_period is None:
        return None, BEGINNING
    # Stepping again from the checkpoint is also how it is moved forward.
    if due.due > due.state_period and (due.behind or 0) < 2 * lag:
        return "state", due.state_period
    is_whole = kept_from == BEGINNING
    period = due.checkpoint_period
    if period is not None and period + 1 >= kept_from and (due.due > period or not is_whole):
        return "checkpoint", period
    return (None, BEGINNING) if is_whole else ("state", due.state_period)


def _checkpoint_after(name: str, count: int, lag: int, is_first: bool) -> int:
    """After how many of a job's observations to keep a new checkpoint; 0 for none."""
    if count < 2 * lag:
        return 0
    # Series that were loaded together must not all move their checkpoints in the same poll.
    stagger = zlib.crc32(name.encode()) % lag if is_first else 0
    return count - lag - stagger


def _to_store(task: _Task, outcome: JobResult) -> states.Stepped:
    job, due, cut = task.job, task.due, task.job.checkpoint_after
    behind = len(job.periods) - cut if cut else task.behind + len(job.periods)
    checkpoint = None
    if cut or job.state is None:
        checkpoint = outcome.checkpoint, int(job.periods[cut - 1]) if cut else None
    reached = (task.covered.newest, behind, outcome.state, outcome.summary, checkpoint)
    return states.Stepped(due.name, due.fingerprint, *reached)


def _arrivals(tx: Transaction, task: _Task, outcome: JobResult) -> list[forecast_updates.Arrival]:
    watch, due, summary = task.job.watch, task.due, outcome.summary
    if watch.columns or not (len(task.job.periods) or task.covered.repeats):
        return []
    subject = subject_of(tx.config, due.name, due.monitor, watch.frequency, due.title, watch.unit)
    rebuilt = task.covered.seen is None or due.due <= task.covered.seen
    return [
        forecast_updates.Arrival(subject, summary.transform, summary.period, summary.value, rebuilt)
    ]


def _fail(conn: sqlite3.Connection, name: str, problem: str) -> None:
    problem = problem.removeprefix(f"{name}: ")
    log.error("series %s: %s", name, problem)
    watches.set_error(conn, name, problem)
