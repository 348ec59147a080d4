"""Running the step for the watches that are due, and storing what it finds."""

import logging
import sqlite3
from dataclasses import dataclass
from typing import NamedTuple

from feeds.errors import InputError
from feeds.periods import Frequency
from monitor.daemon.findings import Run, record_findings
from monitor.daemon.forecasts import subject_of
from monitor.daemon.ledger import Ledger
from monitor.daemon.stepping import Job, Outcome, aligned, run_job
from monitor.daemon.watches import Plan, Planner
from monitor.executor import Executor
from monitor.forecasting import hooks
from monitor.store.events import finite_json
from monitor.store.inputs import Recipe, converted, make_input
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
WHERE due IS NOT NULL AND error IS NULL ORDER BY name"""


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


def detect_batch(ledger: Ledger, executor: Executor) -> bool:
    """Step some due watches, within the ledger's transaction. Says whether more are due."""
    waiting = [_Due(*row) for row in ledger.conn.execute(_DUE)]
    planner, tasks, work = Planner(ledger.conn), [], 0
    for due in waiting:
        if work >= BATCH_WORK:
            break
        try:
            tasks.append(_task(ledger, planner, due))
            work += len(tasks[-1].job.periods) + _WORK_PER_JOB
        except InputError as error:
            _fail(ledger.conn, due.name, str(error))
    outcomes = executor.map(run_job, [task.job for task in tasks], work * _SECONDS_PER_WORK)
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
    hooks.refresh(ledger.conn, arrivals, ledger.now)
    return work >= BATCH_WORK or None in outcomes


def _task(ledger: Ledger, planner: Planner, due: _Due) -> _Task:
    conn, settings = ledger.conn, ledger.config.monitors[due.monitor]
    recipe, frequency = Recipe.from_json(due.recipe), Frequency.from_code(due.frequency)
    rows = [planner.stored(feed)[name] for feed, name in recipe.sources()]
    plan = Plan(due.monitor, due.source, recipe, rows, frequency, settings.title and due.title)
    kept_from = max(
        (converted(row.first - 1, row.frequency, frequency) + 1 for row in rows if row.pruned),
        default=BEGINNING,
    )
    column, after = _starting_point(due, kept_from)
    state = None
    if column:
        query = f"SELECT {column} FROM states WHERE name = ?"
        (state,) = conn.execute(query, (due.name,)).fetchone()
    periods, values = aligned(make_input(conn, recipe, rows, frequency, after + 1), settings.joint)
    behind = due.behind or 0 if column == "state" else 0
    cut = len(periods) - CHECKPOINT_LAG if len(periods) >= 2 * CHECKPOINT_LAG else 0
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


def _save(ledger: Ledger, task: _Task, outcome: Outcome) -> None:
    job, name, cut = task.job, task.due.name, task.job.checkpoint_after
    behind = len(job.periods) - cut if cut else task.behind + len(job.periods)
    ledger.conn.execute(
        "INSERT INTO states (name, fingerprint, period, behind, state) VALUES (?1, ?2, ?3, ?4, ?5) "
        "ON CONFLICT DO UPDATE SET fingerprint = ?2, period = ?3, behind = ?4, state = ?5",
        (name, task.due.fingerprint, task.run.newest, behind, outcome.state),
    )
    if cut or job.state is None:
        ledger.conn.execute(
            "UPDATE states SET checkpoint = ?, checkpoint_period = ? WHERE name = ?",
            (outcome.checkpoint, int(job.periods[cut - 1]) if cut else None, name),
        )
    summary = outcome.summary
    ledger.conn.execute(
        "UPDATE watches SET due = NULL, (updated_at, newest, transform, warming_up, observations, "
        "gaps, period, value, regime, regime_since, mean, sd, scores) "
        "= (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) WHERE name = ?",
        (
            *(ledger.now, task.run.newest, summary.transform, summary.warming_up),
            *(summary.observations, summary.gaps, summary.period, summary.value, summary.regime),
            *(summary.regime_since, summary.mean, summary.sd, finite_json(summary.scores), name),
        ),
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
