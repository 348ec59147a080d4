"""A stored series as its detectors see it."""

import sqlite3
from contextlib import suppress

from detectors.prepare.transforms import history_needed
from feeds.errors import InputError
from feeds.series import Series
from monitor.analysis.expected import NO_BAND, Expected
from monitor.model.watch import Watch
from monitor.store.inputs import Recipe, history, recipe_of
from monitor.store.queries import WatchRow
from monitor.views.watched import Watched, watched, with_judgement

# The transforms that depend on the first observations.
_SETTLED_AT_FIRST = ("auto", "anomaly")
# The detector is run on request, so over no more than the latest of the periods asked for.
_PERIODS_JUDGED = 13_000


def watched_columns(
    conn: sqlite3.Connection, watch: WatchRow, last: int | None = None
) -> list[Watched]:
    """Each column that has values: all of them, or the `last` periods."""
    first = None if last is None or watch.newest is None else watch.newest - last + 1
    columns = (column.between(first) for column, _, _ in _columns(conn, watch, last))
    return [column for column in columns if len(column.series)]


def judged_column(
    conn: sqlite3.Connection, watch: WatchRow, shown: Watched
) -> tuple[Watched, Watched | None]:
    """A part of a column with its expected band, and as seasonally adjusted if it was."""
    if watch.transform is None or watch.error or watch.newest is None:
        return shown, None
    series, recipe = shown.series, recipe_of(conn, watch.name)
    last = int(series.periods[-1])
    first = max(int(series.periods[0]), last - _PERIODS_JUDGED)
    memory = recipe.watch(series, watch.transform).profile().memory
    for _, raw, settings in _columns(conn, watch, watch.newest - first + 1 + memory):
        if raw.name == series.name:
            return with_judgement(shown, raw.between(last=last), settings, first)
    return shown, None


def expected_range(
    conn: sqlite3.Connection, watch: WatchRow, first: int | None, last: int | None
) -> Expected:
    """The expected band between two periods. A joint series has none."""
    if len(recipe_of(conn, watch.name).series) > 1 or watch.newest is None:
        return NO_BAND
    end = watch.newest if last is None else min(last, watch.newest)
    for column in watched_columns(conn, watch, watch.newest - end + _PERIODS_JUDGED):
        if len((shown := column.between(first, last)).series):
            return judged_column(conn, watch, shown)[0].expected
    return NO_BAND


def _columns(
    conn: sqlite3.Connection, watch: WatchRow, last: int | None
) -> list[tuple[Watched, Series, Watch]]:
    """At least the `last` periods of each column, with its input and its settings."""
    recipe = recipe_of(conn, watch.name)
    transform, columns = _transform(watch, recipe), []
    # The watch's own error says why its input cannot be made or transformed.
    with suppress(InputError, ValueError):
        needed = None
        if last is not None and transform not in _SETTLED_AT_FIRST:
            needed = last + history_needed(transform, watch.frequency.per_year)
        for raw in history(conn, watch.name, needed):
            # Events call the columns of a joint series by their names.
            title = raw.name if len(recipe.series) > 1 else raw.title or raw.name
            settings = recipe.watch(raw, transform)
            columns.append((watched(raw, settings, title), raw, settings))
    return columns


def _transform(watch: WatchRow, recipe: Recipe) -> str:
    if watch.transform is None and watch.observations:
        # Until `auto` has chosen a transform, values are shown as published.
        return "none"
    # Each column of a joint series has a transform of its own.
    return (watch.transform if len(recipe.series) < 2 else None) or recipe.transform or "auto"
