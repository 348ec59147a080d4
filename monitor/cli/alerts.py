"""`ack`, `mute` and `notify-test`. All three work beside a running daemon."""

import sqlite3
import sys
import time
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from fnmatch import fnmatchcase
from pathlib import Path

import click

from feeds.durations import parse_duration
from feeds.errors import InputError
from monitor.cli.configure import config_argument
from monitor.cli.output import json_option, note, print_json, print_table
from monitor.config.load import database_of, load_config
from monitor.config.settings import Config
from monitor.model.event import Event
from monitor.model.notice import Notice
from monitor.model.server_settings import base_url
from monitor.model.text import rfc3339
from monitor.model.values import suggestion
from monitor.notify.receivers import Receiver, receiver_names
from monitor.notify.receivers.base import Context, DeliveryError, sending
from monitor.store import events, queries
from monitor.store import mutes as quiet
from monitor.store.database import connect, explained
from monitor.store.deliveries import active_mutes, held_back

_SHORTEST_PREFIX = 4


@click.command()
@config_argument
@click.argument("event_ids", metavar="EVENT...", nargs=-1, required=True)
@click.option("--note", "remark", default="", help="A remark to keep with it.")
def ack(config: Path, event_ids: tuple[str, ...], remark: str) -> None:
    """Acknowledge events, by their ids or the start of them.

    The alert ends in Prometheus and Alertmanager. A later status of the event is still sent.
    """
    with _database(config) as connection:
        found = [_event(connection, prefix) for prefix in event_ids]
        quiet.acknowledge(connection, [(e.id, e.status) for e in found], remark, time.time())
    for event in found:
        note(f"Acknowledged {event.id} ({event.status}): {event.message}")


@click.command()
@config_argument
@click.argument("patterns", metavar="[MONITOR]...", nargs=-1)
@click.option("--for", "duration", metavar="DURATION", help="How long, such as 2h, 3d or 1mo.")
@click.option("--reason", default="", help="Why, for whoever lists the mutes.")
@click.option("--off", is_flag=True, help="End the mute now.")
@json_option
def mute(
    config: Path,
    patterns: tuple[str, ...],
    duration: str | None,
    reason: str,
    off: bool,
    as_json: bool,
) -> None:
    """Silence monitors for a time, by name or glob, and list the mutes in force.

    Detection goes on. What is raised meanwhile is held back, and sent when the mute ends.
    """
    if patterns and off == bool(duration):
        raise click.UsageError("give either --for DURATION or --off")
    if not patterns and (off or duration):
        raise click.UsageError("name a monitor, or '*' for all of them")
    now = time.time()
    with _database(config) as connection:
        known = [monitor.name for monitor in queries.monitors(connection)]
        if duration:
            until = now + _seconds(duration)
            quiet.mute(connection, _monitors(patterns, known), until, reason)
        elif off:
            known = sorted({*known, *active_mutes(connection, now)})
            quiet.unmute(connection, _monitors(patterns, known))
        held = held_back(connection)
        rows = [
            {"monitor": name, "until": rfc3339(until), "held": held.get(name, 0), "reason": why}
            for name, (until, why) in sorted(active_mutes(connection, now).items())
        ]
    if as_json:
        print_json(rows)
    elif rows:
        print_table(rows, list(rows[0]))
    else:
        note("No monitor is muted.")


@click.command("notify-test")
@config_argument
@click.option("--receiver", "wanted", metavar="NAME", multiple=True, help="Only this receiver.")
@json_option
def notify_test(config: Path, wanted: tuple[str, ...], as_json: bool) -> None:
    """Send a test message to each receiver, whatever its `match`. Nothing is stored."""
    loaded = load_config(config)
    receivers = dict(zip(receiver_names(loaded.notify), loaded.notify, strict=True))
    if not receivers:
        raise InputError(f"{config} has no receivers; list them under `notify`")
    for name in wanted:
        if name not in receivers:
            raise InputError(f"no receiver {name!r}; {suggestion(name, receivers)}")
    names = list(dict.fromkeys(wanted or receivers))
    with ThreadPoolExecutor(len(names)) as threads:
        errors = list(threads.map(lambda name: _try(receivers[name], loaded), names))
    rows = [
        {"receiver": name, "type": receivers[name].type, "sent": error is None, "error": error}
        for name, error in zip(names, errors, strict=True)
    ]
    if as_json:
        print_json(rows)
    else:
        results = [{**row, "result": row["error"] or "sent"} for row in rows]
        print_table(results, ["receiver", "type", "result"])
    sys.exit(1 if any(errors) else 0)


@contextmanager
def _database(config: Path) -> Iterator[sqlite3.Connection]:
    path = database_of(config)
    with explained(path), closing(connect(path)) as connection:
        yield connection


def _event(connection: sqlite3.Connection, prefix: str) -> Event:
    found = events.events(connection, id=prefix)
    if not found and len(prefix) >= _SHORTEST_PREFIX:
        found = events.select(connection, "instr(id, ?) = 1", (prefix,))
    if not found:
        advice = "`regimewatch events` lists them"
        if len(prefix) < _SHORTEST_PREFIX:
            advice = f"give at least its first {_SHORTEST_PREFIX} characters"
        raise InputError(f"no event has the id {prefix!r}; {advice}")
    if len(found) > 1:
        raise InputError(
            f"{len(found)} events have ids that start with {prefix!r}; give more of it"
        )
    return found[0].event


def _monitors(patterns: Sequence[str], known: Sequence[str]) -> list[str]:
    names = []
    for pattern in patterns:
        if not (matching := [name for name in known if fnmatchcase(name, pattern)]):
            raise InputError(f"no monitor {pattern!r}; {suggestion(pattern, known)}")
        names += matching
    return names


def _seconds(duration: str) -> float:
    try:
        return parse_duration(duration)
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--for") from None


def _try(receiver: Receiver, config: Config) -> str | None:
    """Why the test message was not delivered; None if it was."""
    now, settings = time.time(), config.daemon
    record: dict[str, object] = {
        "id": f"test-{uuid.uuid4().hex[:8]}",
        "series": "regimewatch",
        "kind": "test",
        "direction": None,
        "status": "warning",
        "onset": rfc3339(now),
        "detected": rfc3339(now),
        "before": None,
        "after": None,
        "detectors": [],
        "message": "Alerts from regimewatch will arrive like this test. Nothing has changed.",
    }
    link = (
        base_url(settings.listen, settings.public_url) if settings.listen else settings.public_url
    )
    try:
        with sending(receiver):
            receiver.send([Notice(record)], Context(now, link))
    except DeliveryError as error:
        return config.redact(str(error))
    return None
