"""Running the step for the watches that are due, and storing what it finds."""

import logging
import sqlite3
import zlib
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, fields
from itertools import chain, islice
from statistics import fmean
from typing import NamedTuple

from feeds.errors import InputError
from feeds.series import Series
from monitor.analysis.jobs import Job, Outcome, aligned, load_detectors, run_job
from monitor.daemon.executor import Executor
from monitor.daemon.findings import Run, record_findings
from monitor.daemon.forecasts import subject_of
from monitor.daemon.ledger import Ledger
from monitor.model.summary import Summary
from monitor.store import forecast_updates as hooks
from monitor.store.bulk import for_rows, update_rows
from monitor.store.events import finite_json
from monitor.store.inputs import converted, make_input
from monitor.store.observations import BEGINNING

log = logging.getLogger(__name__)

# The checkpoint stays between one and two times this many observations behind.
CHECKPOINT_LAG = 100
# Work is counted in observations. A batch is what one transaction takes on.
BATCH_WORK = 400_000
_WORK_PER_JOB = 30
_SECONDS_PER_WORK = 1.5e-5
_TASKS_PER_PART = 1000

# New values go before whole histories.
_DUE = """SELECT name, monitor, source, recipe, frequency, title, due, w.fingerprint,
    s.fingerprint, s.period, checkpoint_period, behind
FROM watches AS w LEFT JOIN states AS s USING (name)
WHERE due IS NOT NULL AND error IS NULL ORDER BY due = ?, name"""
_SAVE_STATES = """INSERT INTO states (name, fingerprint, period, behind, state) {rows}
ON CONFLICT DO UPDATE SET (fingerprint, period, behind, state)
    = (excluded.fingerprint, excluded.period, excluded.behind, excluded.state)"""
_WATCH_COLUMNS = ("name", "due", "updated_at", "newest", *(field.name for field in fields(Summary)))


class _Due(NamedTuple):
    name: str
    monitor: str
    source: str
    recipe: str
    frequency: str
    title: str
    due: int
    fingerprint: str
    state_fingerprint: str | None
    state_period: int | None
    checkpoint_period: int | None
    behind: int | None


@dataclass(frozen=True)
class _Task:
    due: _Due
    job: Job
    run: Run
    # Observations between the checkpoint and the job's state.
    behind: int

    @property
    def work(self) -> int:
        return len(self.job.periods) + _WORK_PER_JOB


def expect_changes(conn: sqlite3.Connection, executor: Executor, feed: str, count: int) -> None:
    """Let workers start while so many series are being stored, if stepping them will need any."""
    (watched,) = conn.execute("SELECT count(*) FROM watches WHERE feed = ?", (feed,)).fetchone()
    executor.warm(load_detectors, min(count, watched) * _WORK_PER_JOB * _SECONDS_PER_WORK)


def detect_batch(ledger: Ledger, executor: Executor) -> bool:
    """Step some due watches, within the ledger's transaction. Says whether more are due."""
    waiting = deque(map(_Due._make, ledger.conn.execute(_DUE, (BEGINNING,))))
    is_any_damaged = False
    with closing(_stepped(executor, _tasks(ledger, waiting), len(waiting))) as parts:
        for tasks, outcomes in parts:
            _store(ledger, tasks, outcomes)
            is_any_damaged |= any(outcome is None for outcome in outcomes)
    return bool(waiting) or is_any_damaged


def _stepped(
    executor: Executor, tasks: Iterator[_Task], count: int
) -> Generator[tuple[list[_Task], list[Outcome | str | None]], None, None]:
    """Tasks and their outcomes, in parts: workers step one while others are made and stored.

    The first part shows how much work all `count` due watches are.
    """
    parts = iter(lambda: list(islice(tasks, _TASKS_PER_PART)), [])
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


def _tasks(ledger: Ledger, waiting: deque[_Due]) -> Iterator[_Task]:
    """Take watches from those waiting, until they make a batch."""
    work = 0
    neighbours: dict[tuple, Series] = {}
    while waiting and work < BATCH_WORK:
        due = waiting.popleft()
        try:
            task = _task(ledger, due, neighbours)
        except InputError as error:
            _fail(ledger.conn, due.name, str(error))
        else:
            work += task.work
            yield task


def _store(ledger: Ledger, tasks: list[_Task], outcomes: list[Outcome | str | None]) -> None:
    done = []
    for task, outcome in zip(tasks, outcomes, strict=True):
        if outcome is None:
            log.warning("series %s: its stored state is damaged, and is rebuilt", task.due.name)
            ledger.conn.execute("DELETE FROM states WHERE name = ?", (task.due.name,))
        elif isinstance(outcome, str):
            _fail(ledger.conn, task.due.name, outcome)
        else:
            done.append((task, outcome))
            record_findings(ledger, task.run, outcome.events)
    _save(ledger, done)
    arrivals = [arrival for pair in done for arrival in _arrivals(ledger, *pair)]
    hooks.refresh(ledger.conn, arrivals, ledger.now)


def _task(ledger: Ledger, due: _Due, neighbours: dict[tuple, Series]) -> _Task:
    conn, settings = ledger.conn, ledger.config.monitors[due.monitor]
    label = settings.title and due.title
    plan = ledger.planner.restored(due.monitor, due.source, due.recipe, due.frequency, label)
    rows, frequency = plan.rows, plan.frequency
    kept_from = max(
        (converted(row.first - 1, row.frequency, frequency) + 1 for row in rows if row.pruned),
        default=BEGINNING,
    )
    column, after = _starting_point(due, kept_from)
    state = None
    if column:
        query = f"SELECT {column} FROM states WHERE name = ?"
        (state,) = conn.execute(query, (due.name,)).fetchone()
    columns = make_input(conn, plan.recipe, rows, frequency, after + 1, shared=neighbours)
    periods, values = aligned(columns, settings.joint)
    behind = due.behind or 0 if column == "state" else 0
    cut = _checkpoint_after(due.name, len(periods), is_first=column is None)
    run = Run(
        name=due.name,
        monitor=due.monitor,
        after=max(after, kept_from - 1),
        newest=int(periods[-1]) if len(periods) else None if after == BEGINNING else after,
        frequency=frequency,
        seen=due.state_period if due.state_fingerprint == due.fingerprint else None,
        repeats=column != "state",
        complete=bool(column) or kept_from == BEGINNING,
    )
    return _Task(due, Job(plan.watch(due.name, settings), state, periods, values, cut), run, behind)


def _starting_point(due: _Due, kept_from: int) -> tuple[str | None, int]:
    """Which stored state to step from, if any, and the last period that it has seen.

    Retention has removed the periods before `kept_from`, so they cannot be stepped again.
    """
    if due.state_fingerprint != due.fingerprint or due.state_period is None:
        return None, BEGINNING
    # Stepping again from the checkpoint is also how it is moved forward.
    if due.due > due.state_period and (due.behind or 0) < 2 * CHECKPOINT_LAG:
        return "state", due.state_period
    is_whole = kept_from == BEGINNING
    period = due.checkpoint_period
    if period is not None and period + 1 >= kept_from and (due.due > period or not is_whole):
        return "checkpoint", period
    return (None, BEGINNING) if is_whole else ("state", due.state_period)


def _checkpoint_after(name: str, count: int, is_first: bool) -> int:
    """After how many of a job's observations to keep a new checkpoint; 0 for none."""
    if count < 2 * CHECKPOINT_LAG:
        return 0
    # Series that were loaded together must not all move their checkpoints in the same poll.
    stagger = zlib.crc32(name.encode()) % CHECKPOINT_LAG if is_first else 0
    return count - CHECKPOINT_LAG - stagger


def _save(ledger: Ledger, done: list[tuple[_Task, Outcome]]) -> None:
    states, checkpoints, watches = [], [], []
    for task, outcome in done:
        job, name, cut = task.job, task.due.name, task.job.checkpoint_after
        behind = len(job.periods) - cut if cut else task.behind + len(job.periods)
        states.append((name, task.due.fingerprint, task.run.newest, behind, outcome.state))
        if cut or job.state is None:
            period = int(job.periods[cut - 1]) if cut else None
            checkpoints.append((name, outcome.checkpoint, period))
        summary = vars(outcome.summary) | {"scores": finite_json(outcome.summary.scores)}
        watches.append((name, None, ledger.now, task.run.newest, *summary.values()))
    for_rows(ledger.conn, _SAVE_STATES, states)
    update_rows(ledger.conn, "states", ("name", "checkpoint", "checkpoint_period"), checkpoints)
    update_rows(ledger.conn, "watches", _WATCH_COLUMNS, watches)


def _arrivals(ledger: Ledger, task: _Task, outcome: Outcome) -> list[hooks.Arrival]:
    watch, due, summary = task.job.watch, task.due, outcome.summary
    if watch.columns or not (len(task.job.periods) or task.run.repeats):
        return []
    subject = subject_of(
        ledger.config, due.name, due.monitor, watch.frequency, due.title, watch.unit
    )
    rebuilt = task.run.seen is None or due.due <= task.run.seen
    return [hooks.Arrival(subject, summary.transform, summary.period, summary.value, rebuilt)]


def _fail(conn: sqlite3.Connection, name: str, problem: str) -> None:
    """Set a watch aside until its data or settings change."""
    problem = problem.removeprefix(f"{name}: ")
    log.error("series %s: %s", name, problem)
    conn.execute("UPDATE watches SET error = ? WHERE name = ?", (problem, name))
