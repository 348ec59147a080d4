"""Refitting forecasts, apart from detection: only storing the results needs the writer."""

import sqlite3
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, suppress

from feeds.errors import InputError
from feeds.periods import Frequency
from feeds.series import Series
from monitor.analysis.forecasts.job import Fit, Job, fit
from monitor.analysis.screening import screened
from monitor.config.settings import Config
from monitor.daemon.executor import Executor
from monitor.daemon.selection import matching
from monitor.daemon.transaction import Transaction
from monitor.daemon.writer import Writer
from monitor.model.season import season_periods
from monitor.store import events as event_table
from monitor.store import forecast_updates, queries, watches
from monitor.store.database import connect, snapshot
from monitor.store.inputs import history, recipe_of
from monitor.store.observations import catalogue, frequency_of, load

# The most refits that are stored together, and their most seconds for each worker.
_CHUNK, _CHUNK_SECONDS = 100, 20.0
# No model looks further back than this.
_LONGEST_HISTORY = 20_000
# Rough seconds for a refit, which decide whether it is worth a process of its own.
_PLAIN_SECONDS, _HEAVY_SECONDS = 0.05, 5.0


class _Yielded(Exception):
    """Refitting has given way to detection."""


def subject_of(
    config: Config, name: str, monitor: str, frequency: Frequency, title: str, unit: str
) -> forecast_updates.Subject:
    """A watch as the forecasting side sees it."""
    settings = config.monitors[monitor]
    return forecast_updates.Subject(
        name=name,
        frequency=frequency,
        settings=settings.forecast,
        feed=settings.feed,
        label=title if settings.title else "",
        unit=unit,
        id_salt=monitor,
        transform=settings.transform,
        season=season_periods(settings.season, frequency, name),
        warmup=settings.warmup,
    )


def predictors_changed(tx: Transaction, feed: str, changed: Collection[str] | None) -> None:
    """Book refits for what forecasts from the feed's `changed` series; None for any of them."""
    monitors = {
        name
        for name, monitor in tx.config.monitors.items()
        for predictor in monitor.forecast.predictors
        if (predictor.feed or monitor.feed) == feed
        and (changed is None or _names_any(tx.conn, feed, predictor.series, changed))
    }
    if monitors:
        subjects = _subjects(tx.conn, tx.config, settled_only=False)
        forecast_updates.predictors_changed(tx.conn, [s for s in subjects if s.id_salt in monitors])


def _names_any(
    conn: sqlite3.Connection, feed: str, patterns: tuple[str, ...], names: Collection[str]
) -> bool:
    return any(name in names for name in matching(patterns, catalogue(conn, feed))[0])


def refit_due(
    writer: Writer, executor: Executor, must_yield: Callable[[], bool] = lambda: False
) -> None:
    """Refit the forecasts whose time has come, a chunk at a time.

    Once `must_yield` says so, the chunk in hand is dropped and the rest is left for a later call.
    """

    def give_way(share: float) -> None:
        if must_yield():
            raise _Yielded

    config = writer.config
    with closing(connect(config.database)) as conn, suppress(_Yielded), ExitStack() as stack:
        stack.callback(executor.rest)
        due = forecast_updates.due(conn, _subjects(conn, config), writer.clock())
        seconds = sum(map(_seconds, due))
        for chunk in _chunks(due, executor.workers):
            give_way(0)
            with snapshot(conn):
                jobs = [job for subject in chunk if (job := _job(conn, subject))]
            fits = executor.map(fit, jobs, seconds, give_way)
            with writer.writing() as tx:
                if tx.config is not config:
                    break  # A reload has come between, and it asks for another round.
                _save(tx, [(job.subject, done) for job, done in zip(jobs, fits, strict=True)])


def _chunks(
    subjects: list[forecast_updates.Subject], workers: int
) -> Iterator[list[forecast_updates.Subject]]:
    """Chunks that are stored together, and short enough that little is lost with one."""
    chunk, seconds = [], 0.0
    for subject in subjects:
        chunk.append(subject)
        seconds += _seconds(subject)
        if len(chunk) == _CHUNK or seconds >= workers * _CHUNK_SECONDS:
            yield chunk
            chunk, seconds = [], 0.0
    if chunk:
        yield chunk


def _subjects(
    conn: sqlite3.Connection, config: Config, settled_only: bool = True
) -> list[forecast_updates.Subject]:
    """The watches that can be forecast; by default only those that detection has caught up with."""
    return [
        subject_of(config, w.name, w.monitor, frequency_of(w.frequency), w.title, w.unit)
        for w in watches.definitions(conn)
        if w.source and (w.due is None or not settled_only) and w.monitor in config.monitors
    ]


def _seconds(subject: forecast_updates.Subject) -> float:
    is_plain = subject.settings.model == "auto" and not subject.settings.predictors
    return _PLAIN_SECONDS if is_plain else _HEAVY_SECONDS


def _job(conn: sqlite3.Connection, subject: forecast_updates.Subject) -> Job | None:
    def predictors(feed: str, patterns: tuple[str, ...]) -> list[Series]:
        rows = {name: row for name, row in catalogue(conn, feed).items() if not row.retired}
        found = [load(conn, rows[name]) for name in matching(patterns, rows)[0]]
        return (
            found if recipe_of(conn, subject.name).unscreened else [screened(s)[0] for s in found]
        )

    # An anomaly is measured against the first years.
    needs_all = any(row.transform == "anomaly" for row in queries.watches(conn, subject.name))
    try:
        columns = history(conn, subject.name, last=None if needs_all else _LONGEST_HISTORY)
    except InputError:
        return None  # Detection reports it.
    return forecast_updates.prepare(conn, subject, columns[0], predictors) if columns else None


def _save(tx: Transaction, fits: list[tuple[forecast_updates.Subject, Fit]]) -> None:
    # A poll may have dropped one meanwhile.
    fits = [pair for pair in fits if watches.exists(tx.conn, pair[0].name)]
    monitors = {subject.name: subject.id_salt for subject, _ in fits}
    for event in forecast_updates.save(tx.conn, fits, tx.now):
        monitor = monitors[event.series]
        alerts = event_table.events(tx.conn, event.series, monitor, open=True)
        previous = next((old for old in alerts if old.step_id == event.id), None)
        tx.record(monitor, event, [event], previous, step_id=event.id)
