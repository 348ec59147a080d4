"""Running the step for the watches that are due, and storing what it finds."""

import logging
import sqlite3
import zlib
from contextlib import closing
from dataclasses import dataclass, fields
from itertools import islice
from typing import NamedTuple

from feeds.errors import InputError
from feeds.series import Series
from monitor.daemon.findings import Run, record_findings
from monitor.daemon.forecasts import subject_of
from monitor.daemon.ledger import Ledger
from monitor.daemon.stepping import Job, Outcome, aligned, load_detectors, run_job
from monitor.daemon.watches import Planner
from monitor.executor import Executor
from monitor.forecasting import hooks
from monitor.step.summary import Summary
from monitor.store.events import finite_json
from monitor.store.inputs import converted, make_input
from monitor.store.observations import BEGINNING

log = logging.getLogger(__name__)

# The checkpoint stays between one and two times this many observations behind.
CHECKPOINT_LAG = 100
# Work is counted in observations. A batch is what one transaction takes on.
BATCH_WORK = 400_000
_WORK_PER_JOB = 30
_SECONDS_PER_WORK = 3e-5

_DUE = """SELECT name, monitor, source, recipe, frequency, title, due, w.fingerprint,
    s.fingerprint, s.period, checkpoint_period, behind
FROM watches AS w LEFT JOIN states AS s USING (name)
WHERE due IS NOT NULL AND error IS NULL ORDER BY due = ?, name"""
_SAVE_STATE = """INSERT INTO states (name, fingerprint, period, behind, state)
VALUES (?1, ?2, ?3, ?4, ?5)
ON CONFLICT DO UPDATE SET fingerprint = ?2, period = ?3, behind = ?4, state = ?5"""
_SAVE_SUMMARY = f"""UPDATE watches SET due = NULL, updated_at = :now, newest = :newest,
    {", ".join(f"{field.name} = :{field.name}" for field in fields(Summary))}
WHERE name = :name"""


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


def expect_changes(conn: sqlite3.Connection, executor: Executor, feed: str, count: int) -> None:
    """Let workers start while so many series are being stored, if stepping them will need any."""
    (watched,) = conn.execute("SELECT count(*) FROM watches WHERE feed = ?", (feed,)).fetchone()
    executor.warm(load_detectors, min(count, watched) * _WORK_PER_JOB * _SECONDS_PER_WORK)


def detect_batch(ledger: Ledger, executor: Executor) -> bool:
    """Step some due watches, within the ledger's transaction. Says whether more are due."""
    tasks, work = _next_batch(ledger)
    jobs, waiting, more = [task.job for task in tasks], iter(tasks), work >= BATCH_WORK
    with closing(executor.stream(run_job, jobs, work * _SECONDS_PER_WORK)) as parts:
        for outcomes in parts:
            _store(ledger, list(islice(waiting, len(outcomes))), outcomes)
            more |= any(outcome is None for outcome in outcomes)
    return more


def _next_batch(ledger: Ledger) -> tuple[list[_Task], int]:
    """The tasks of one transaction, and their work. New values go before whole histories."""
    planner, tasks, work = Planner(ledger.conn), [], 0
    neighbours: dict[tuple, Series] = {}
    for due in map(_Due._make, ledger.conn.execute(_DUE, (BEGINNING,)).fetchall()):
        if work >= BATCH_WORK:
            break
        try:
            tasks.append(_task(ledger, planner, due, neighbours))
            work += len(tasks[-1].job.periods) + _WORK_PER_JOB
        except InputError as error:
            _fail(ledger.conn, due.name, str(error))
    return tasks, work


def _store(ledger: Ledger, tasks: list[_Task], outcomes: list[Outcome | str | None]) -> None:
    arrivals = []
    for task, outcome in zip(tasks, outcomes, strict=True):
        if outcome is None:
            log.warning("series %s: its stored state is damaged, and is rebuilt", task.due.name)
            ledger.conn.execute("DELETE FROM states WHERE name = ?", (task.due.name,))
        elif isinstance(outcome, str):
            _fail(ledger.conn, task.due.name, outcome)
        else:
            _save(ledger, task, outcome)
            record_findings(ledger, task.run, outcome.events)
            arrivals += _arrivals(ledger, task, outcome)
    if arrivals:
        hooks.refresh(ledger.conn, arrivals, ledger.now)


def _task(ledger: Ledger, planner: Planner, due: _Due, neighbours: dict[tuple, Series]) -> _Task:
    conn, settings = ledger.conn, ledger.config.monitors[due.monitor]
    label = settings.title and due.title
    plan = planner.restored(due.monitor, due.source, due.recipe, due.frequency, label)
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


def _save(ledger: Ledger, task: _Task, outcome: Outcome) -> None:
    job, name, cut = task.job, task.due.name, task.job.checkpoint_after
    behind = len(job.periods) - cut if cut else task.behind + len(job.periods)
    ledger.conn.execute(
        _SAVE_STATE, (name, task.due.fingerprint, task.run.newest, behind, outcome.state)
    )
    if cut or job.state is None:
        ledger.conn.execute(
            "UPDATE states SET checkpoint = ?, checkpoint_period = ? WHERE name = ?",
            (outcome.checkpoint, int(job.periods[cut - 1]) if cut else None, name),
        )
    summary = vars(outcome.summary) | {"scores": finite_json(outcome.summary.scores)}
    ledger.conn.execute(
        _SAVE_SUMMARY, summary | {"now": ledger.now, "newest": task.run.newest, "name": name}
    )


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
