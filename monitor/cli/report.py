"""`status` and `events`. Both work beside a running daemon."""

import sqlite3
import time
from collections import defaultdict
from collections.abc import Collection
from fnmatch import fnmatchcase
from pathlib import Path
from typing import get_args

import click

from monitor.cli.configure import config_argument
from monitor.cli.output import json_option, note, print_json, print_table
from monitor.config.load import database_of
from monitor.model.event import REGIME_KINDS, Event, Status
from monitor.model.values import suggestion
from monitor.store import events as event_table
from monitor.store import queries
from monitor.store.database import reading
from monitor.store.deliveries import active_mutes, receiver_health
from monitor.store.export import moment

_STATUS_COLUMNS = ("series", "state", "newest", "transform", "value", "mean", "sd", "regime_since")
_EVENT_COLUMNS = ("id", "series", "kind", "direction", "status", "onset", "detected", "message")

series_option = click.option(
    "--series", multiple=True, metavar="NAME", help="Only this series, or glob. Repeatable."
)


def is_chosen(name: str, patterns: tuple[str, ...]) -> bool:
    """Whether `--series` selects a name."""
    return not patterns or name in patterns or any(fnmatchcase(name, p) for p in patterns)


def note_unmatched(patterns: tuple[str, ...], names: Collection[str]) -> None:
    """Say which `--series` selects nothing, lest a typing error pass for an all-clear."""
    for pattern in patterns:
        if names and not any(is_chosen(name, (pattern,)) for name in names):
            note(f"There is no series {pattern!r}; {suggestion(pattern, names)}")


@click.command()
@config_argument
@series_option
@json_option
def status(config: Path, series: tuple[str, ...], as_json: bool) -> None:
    """Show each watched series' regime and freshness. Problems go to standard error."""
    with reading(database_of(config)) as conn:
        current = defaultdict(list)
        for stored in event_table.events(conn, open=True):
            current[stored.event.series].append(stored.event)
        watches = queries.watches(conn)
        records = [
            _status_record(row, current[row.name]) for row in watches if is_chosen(row.name, series)
        ]
        problems = _problems(conn, watches)
    if as_json:
        print_json(records)
    elif records:
        print_table(records, _STATUS_COLUMNS)
    elif not watches:
        note("No series is watched yet.")
    note_unmatched(series, [row.name for row in watches])
    for problem in problems:
        note(problem)


@click.command()
@config_argument
@series_option
@click.option(
    "--status", multiple=True, type=click.Choice(get_args(Status)), help="Only these. Repeatable."
)
@click.option("--open", "only_open", is_flag=True, help="Only those that are current.")
@json_option
def events(
    config: Path, series: tuple[str, ...], status: tuple[str, ...], only_open: bool, as_json: bool
) -> None:
    """List the stored events, oldest first, each with its latest status."""
    with reading(database_of(config)) as conn:
        records = [
            stored.record()
            for stored in event_table.events(conn, open=only_open or None)
            if is_chosen(stored.event.series, series)
            and stored.event.status in (status or get_args(Status))
        ]
        note_unmatched(series, queries.known_names(conn))
    if as_json:
        print_json(records)
    elif records:
        print_table(records, _EVENT_COLUMNS)
    else:
        note("No events.")


def _status_record(row: queries.WatchRow, current: list[Event]) -> dict[str, object]:
    def period(number: int | None) -> str | None:
        return None if number is None else row.frequency.format(number)

    shifts = {event.status for event in current if event.kind in REGIME_KINDS}
    states = {
        "error": row.error,
        "stale": row.stale,
        "outside band": any(event.kind == "band" for event in current),
        "warning": "warning" in shifts,
        "shifted": "confirmed" in shifts,
        "warming up": row.warming_up,
    }
    return {
        "series": row.name,
        "monitor": row.monitor,
        "feed": row.feed,
        "state": ", ".join(name for name, holds in states.items() if holds) or "steady",
        "frequency": row.frequency.name,
        "newest": period(row.newest),
        "updated": moment(row.updated_at),
        "stale": row.stale,
        "stale_at": moment(row.stale_at),
        "transform": row.transform,
        "warming_up": row.warming_up,
        "observations": row.observations,
        "gaps": row.gaps,
        "value": row.value,
        "regime": row.regime,
        "regime_since": period(row.regime_since),
        "mean": row.mean,
        "sd": row.sd,
        "error": row.error,
    }


def _problems(conn: sqlite3.Connection, watches: list[queries.WatchRow]) -> list[str]:
    now = time.time()
    kinds: dict[str, list] = {
        "Feed": queries.feeds(conn),
        "Monitor": queries.monitors(conn),
        "Series": watches,
    }
    problems = [
        f"{kind} {r.name}: {r.error}" for kind, rows in kinds.items() for r in rows if r.error
    ]
    problems += [
        f"Receiver {receiver.name}: {receiver.pending} waiting; {receiver.last_error}"
        for receiver in receiver_health(conn, now)
        if receiver.failing_since
    ]
    mutes = active_mutes(conn, now).items()
    return problems + [f"Monitor {name} is muted until {moment(m.until)}" for name, m in mutes]
