"""A watched series as its detectors see it, and its regimes."""

import sqlite3
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from detectors.prepare.transforms import history_needed
from feeds.errors import InputError
from feeds.series import Series
from monitor.analysis.derive import describe, transformed
from monitor.analysis.expected import NO_BAND, Expected, expected_band
from monitor.model.event import REGIME_KINDS, Event
from monitor.store.inputs import Recipe, history, recipe_of
from monitor.store.queries import WatchRow

# The transforms that depend on the first observations.
_SETTLED_AT_FIRST = ("auto", "anomaly")
# The band is worked out on request, so from no more than the latest of the periods asked for.
_PERIODS_FOR_BAND = 12_000


@dataclass(frozen=True)
class Regime:
    """The stretch between two shifts."""

    number: int
    # Its first and last period, both included.
    first: int
    last: int
    observations: int
    mean: float
    sd: float | None
    # The shift that began it; None for the first.
    event: Event | None


def watched_columns(
    conn: sqlite3.Connection, watch: WatchRow, last: int | None = None
) -> list[Series]:
    """The transformed values of each column that has any: all of them, or the `last` periods.

    A column's title says how it was transformed.
    """
    recipe = recipe_of(conn, watch.name)
    transform = _transform(watch, recipe)
    first = None if last is None or watch.newest is None else watch.newest - last + 1
    columns = []
    # The watch's own error says why its input cannot be made or transformed.
    with suppress(InputError, ValueError):
        needed = None
        if last is not None and transform not in _SETTLED_AT_FIRST:
            needed = last + history_needed(transform, watch.frequency.per_year)
        for column in history(conn, watch.name, needed):
            values, used = transformed(column, transform, recipe.warmup, recipe.season)
            # Events call the columns of a joint series by their names.
            title = column.name if len(recipe.series) > 1 else column.title or column.name
            if used != "none":
                title = f"{title}, {describe(used, column.frequency)}"
            columns.append(replace(values.between(first), title=title))
    return [column for column in columns if len(column)]


def expected_range(
    conn: sqlite3.Connection, watch: WatchRow, first: int | None, last: int | None
) -> Expected:
    """The expected band between two periods. A joint series has none."""
    recipe = recipe_of(conn, watch.name)
    if len(recipe.series) > 1 or watch.transform is None or watch.error or watch.newest is None:
        return NO_BAND
    needed = max(watch.newest - last, 0) if last is not None else 0
    needed += _PERIODS_FOR_BAND
    (raw,) = history(conn, watch.name, None if watch.transform == "anomaly" else needed)
    return expected_band(
        raw.between(last=last), watch.transform, first, recipe.season, recipe.warmup
    )


def _transform(watch: WatchRow, recipe: Recipe) -> str:
    if watch.transform is None and watch.observations:
        # It is not decided yet, and until then the series' latest value is the published one.
        return "none"
    # Each column of a joint series has a transform of its own.
    return (watch.transform if len(recipe.series) < 2 else None) or recipe.transform or "auto"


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
