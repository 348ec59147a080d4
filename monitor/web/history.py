"""A watched series as its detectors see it, and its regimes."""

import sqlite3
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from detectors.prepare.transforms import history_needed
from feeds.errors import InputError
from feeds.series import Series
from monitor.derive import transformer_for
from monitor.step.event import REGIME_KINDS, Event
from monitor.step.watch import Watch
from monitor.store.inputs import Recipe, history
from monitor.store.queries import WatchRow

# The transforms that depend on the first observations.
_SETTLED_AT_FIRST = ("auto", "anomaly")


@dataclass(frozen=True)
class Regime:
    number: int
    # Its first and last period, both included.
    first: int
    last: int
    observations: int
    mean: float
    sd: float | None
    # The shift that began it; None for the first.
    event: Event | None


def recipe_of(conn: sqlite3.Connection, watch: WatchRow) -> Recipe:
    """How the input of a watched series is made."""
    (text,) = conn.execute("SELECT recipe FROM watches WHERE name = ?", (watch.name,)).fetchone()
    return Recipe.from_json(text)


def watched_columns(
    conn: sqlite3.Connection, watch: WatchRow, last: int | None = None
) -> list[Series]:
    """The transformed values of each column that has any: all of them, or the `last` periods."""
    recipe = recipe_of(conn, watch)
    # Each column of a joint series has a transform of its own.
    transform = (watch.transform if len(recipe.series) == 1 else None) or recipe.transform or "auto"
    settings = Watch(
        watch.name,
        watch.frequency,
        unit=watch.unit,
        transform=transform,
        warmup=recipe.warmup,
        season=recipe.season,
    )
    first = None if last is None or watch.newest is None else watch.newest - last + 1
    columns = []
    # The watch's own error says why its input cannot be made or transformed.
    with suppress(InputError, ValueError):
        inputs = history(conn, watch.name, _periods_needed(settings, last))
        columns = [_transformed(column, settings).between(first) for column in inputs]
    return [column for column in columns if len(column)]


def regimes(series: Series, events: Iterable[Event], tentative: bool = False) -> list[Regime]:
    """The stretches between confirmed shifts that hold values, described in hindsight.

    With `tentative`, an undecided warning begins a stretch too.
    """
    statuses = ("confirmed", "warning") if tentative else ("confirmed",)
    shifts = [e for e in events if e.kind in REGIME_KINDS and e.status in statuses]
    shifts.sort(key=lambda event: event.onset)
    starts = np.searchsorted(series.periods, [event.onset for event in shifts])
    stretches = zip([None, *shifts], np.split(series.values, starts), strict=True)
    found = []
    for number, (event, values) in enumerate(stretches):
        if not len(values):
            continue
        first = int(series.periods[0])
        last = shifts[number].onset - 1 if number < len(shifts) else int(series.periods[-1])
        sd = float(values.std(ddof=1)) if len(values) > 1 else None
        first = max(event.onset, first) if event else first
        found.append(Regime(number, first, last, len(values), float(values.mean()), sd, event))
    return found


def _periods_needed(settings: Watch, last: int | None) -> int | None:
    if last is None or settings.transform in _SETTLED_AT_FIRST:
        return None
    return last + history_needed(settings.transform, settings.frequency.per_year)


def _transformed(column: Series, settings: Watch) -> Series:
    known, transformer = column.known(), transformer_for(settings)
    if settings.transform in _SETTLED_AT_FIRST:
        transformer.decide(known.periods, known.values)
    return replace(known, values=transformer.apply(known.periods, known.values)).known()
