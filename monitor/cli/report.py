"""`status` and `events`. Both work beside a running daemon."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import get_args

import click

from feeds.errors import InputError
from feeds.series import Titled, select
from monitor.cli.configure import config_argument
from monitor.cli.output import json_option, note, print_json, print_table
from monitor.config.load import database_of
from monitor.model.event import Status
from monitor.store import events as event_table
from monitor.store import queries
from monitor.store.database import reading
from monitor.views.status import problems, status_records

_STATUS_COLUMNS = (
    *("series", "state", "newest", "transform", "value"),
    *("level", "level_lo80", "level_hi80", "pressure", "mean", "sd", "regime_since"),
)
_EVENT_COLUMNS = ("id", "series", "kind", "direction", "status", "onset", "detected", "message")

series_option = click.option(
    "--series", multiple=True, metavar="NAME", help="Only this series, or glob. Repeatable."
)


def chooser(patterns: tuple[str, ...], available: Sequence[Titled]) -> Callable[[str], bool]:
    """Whether `--series` selects a name.

    A pattern that selects nothing is remarked on, lest a typing error pass for an all-clear.
    """
    chosen: set[str] = set()
    for pattern in patterns if available else ():
        try:
            chosen.update(series.name for series in select(available, [pattern]))
        except InputError as error:
            note(str(error).replace("there", "There", 1))
    return lambda name: not patterns or name in chosen


@click.command()
@config_argument
@series_option
@json_option
def status(config: Path, series: tuple[str, ...], as_json: bool) -> None:
    """Show each watched series' regime and freshness. Problems go to standard error."""
    now = time.time()
    with reading(database_of(config)) as conn:
        watches = queries.watches(conn)
        is_chosen = chooser(series, watches)
        records = [r for r in status_records(conn, now) if is_chosen(str(r["series"]))]
        found = problems(conn, now)
    if as_json:
        print_json(records)
    elif records:
        print_table(records, _STATUS_COLUMNS)
    elif not watches:
        note("No series is watched yet.")
    for problem in found:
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
        is_chosen = chooser(series, queries.known_names(conn))
        records = [
            stored.record()
            for stored in event_table.events(conn, open=only_open or None)
            if is_chosen(stored.event.series)
            and stored.event.status in (status or get_args(Status))
        ]
    if as_json:
        print_json(records)
    elif records:
        print_table(records, _EVENT_COLUMNS)
    else:
        note("No events.")
