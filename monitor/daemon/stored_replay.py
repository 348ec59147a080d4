"""The subjects of a configuration. The daemon's database is only read, and nothing is sent."""

import sqlite3
import tempfile
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from feeds.errors import FeedError, InputError
from feeds.sources.base import Poll
from monitor.analysis.derive import normals_of
from monitor.analysis.replay import Gathered, Subject
from monitor.config.settings import Config
from monitor.daemon.selection import Names, Selector
from monitor.store.arrivals import store_reading
from monitor.store.database import connect, create, explain, snapshot, transaction
from monitor.store.inputs import make_input, source_faults, with_base
from monitor.store.observations import series_names


def of_config(config: Config, as_of: float | None) -> Gathered:
    """Every watch on its stored data, as known at `as_of`. Feeds with none are read now."""
    gathered = Gathered()
    unread = list(config.monitors)
    with ExitStack() as stack:
        try:
            names = None
            if config.database.exists():
                stored = stack.enter_context(closing(connect(config.database)))
                stack.enter_context(snapshot(stored))
                names = Names(stored)
                ready = {feed for feed in config.feeds if series_names(stored, feed)}
                monitors = [name for name in unread if config.monitors[name].feeds() <= ready]
                unread = [name for name in unread if name not in monitors]
                _gather(gathered, stored, config, monitors, names, as_of)
                if monitors:
                    gathered.notes.append(f"using the data stored in {config.database}")
        except sqlite3.Error as error:
            raise InputError(explain(error, config.database)) from None
        if unread:
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            scratch = stack.enter_context(closing(create(Path(folder) / "replay.db")))
            _read_feeds(gathered, scratch, config, unread)
            _gather(gathered, scratch, config, unread, names or Names(scratch), as_of)
    gathered.notes = [config.redact(text) for text in gathered.notes]
    gathered.skipped = [config.redact(text) for text in gathered.skipped]
    return gathered


def _read_feeds(
    gathered: Gathered, conn: sqlite3.Connection, config: Config, monitors: list[str]
) -> None:
    now = time.time()
    errors: list[Exception] = []
    feeds = sorted({feed for name in monitors for feed in config.monitors[name].feeds()})
    for feed in feeds:
        try:
            reading = config.feeds[feed].source.fetch(Poll(config.folder, now))
        except (FeedError, InputError) as error:
            errors.append(type(error)(config.redact(f"feed {feed}: {error}")))
            continue
        with transaction(conn):
            store_reading(conn, feed, reading, now)
        gathered.notes += [f"feed {feed}: {note}" for note in reading.notes]
        gathered.skipped += [f"feed {feed}: {failure}" for failure in reading.failures]
    if len(errors) == len(feeds) and not gathered.subjects:
        raise errors[0]
    gathered.skipped += map(str, errors)


def _gather(
    gathered: Gathered,
    conn: sqlite3.Connection,
    config: Config,
    monitors: list[str],
    names: Names,
    as_of: float | None,
) -> None:
    selector = Selector(conn)
    for monitor in monitors:
        settings = config.monitors[monitor]
        selections, problems = selector.select(monitor, settings)
        gathered.skipped += [f"monitor {monitor}: {problem}" for problem in problems]
        networks = {n.key: n.afresh(conn, as_of) for n in selector.networks(settings)[0]}
        for selection in selections:
            name = names.of(selection)
            watch = selection.watch(name, settings, names.id_salts.get(name))
            recipe = selection.recipe
            compared = [networks[key][source] for key, source in recipe.differences()]
            columns = [one.series for one in compared] or make_input(
                conn, recipe, selection.rows, selection.frequency, as_of=as_of
            )
            if compared and recipe.base_period:
                columns = [with_base(column, recipe) for column in columns]
            if as_of is not None and not any(map(len, columns)):
                gathered.skipped.append(
                    f"{watch.name}: nothing had arrived by --as-of; values count from when the "
                    "daemon stored them, or from their publication if the feed has vintages"
                )
                continue
            if not watch.columns:
                title = watch.label or columns[0].title
                columns = [replace(columns[0], name=watch.name, title=title, unit=watch.unit)]
            watch = replace(watch, normals=normals_of(columns))
            faults = source_faults(conn, selection.recipe, selection.rows, watch, as_of)
            sole = compared[0] if len(compared) == 1 else None
            gathered.subjects.append(Subject(watch, columns, monitor, faults or [], sole))
