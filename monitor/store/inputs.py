"""The input of a watched series, made from the stored series by its recipe."""

import json
import sqlite3
from dataclasses import dataclass, replace

from detectors.quality.suspicion import MEMORY
from feeds.periods import Frequency
from feeds.series import Series
from monitor.analysis.derive import aggregated, minus_reference, with_normals
from monitor.analysis.fault_events import fault_event
from monitor.analysis.screening import screened, screened_days
from monitor.model.event import Event
from monitor.model.valid import Limits
from monitor.model.watch import Watch
from monitor.store import quality_alerts
from monitor.store.calendars import in_frequency
from monitor.store.observations import BEGINNING, SeriesRow, catalogue, load


@dataclass(frozen=True)
class Recipe:
    feed: str
    # One series, or the columns of a joint monitor.
    series: tuple[str, ...]
    reference_feed: str | None = None
    reference: tuple[str, ...] = ()
    aggregate: str | None = None
    min_days: int | None = None
    # The first period that counts.
    start: int | None = None
    # The monitor's settings that decide its transform, for charts; None for the default.
    transform: str | None = None
    warmup: int | None = None
    season: float | None = None
    base_period: str | None = None
    # Whether the screen is switched off, and its limits.
    unscreened: bool | None = None
    valid: Limits | None = None

    @property
    def screens_sources(self) -> bool:
        """Whether values are screened before they are aggregated or taken against neighbours."""
        return not self.unscreened and bool(self.aggregate or (self.reference and self.valid))

    def to_json(self) -> str:
        return json.dumps(
            {key: value for key, value in vars(self).items() if value not in (None, ())}
        )

    @classmethod
    def from_json(cls, text: str) -> "Recipe":
        given = json.loads(text)
        given.update({key: tuple(given.get(key, ())) for key in ("series", "reference")})
        return cls(**given | {"valid": tuple(given.get("valid", ())) or None})

    def sources(self) -> list[tuple[str, str]]:
        """The feed and name of every series that it reads."""
        own = [(self.feed, name) for name in self.series]
        return own + [(self.reference_feed or self.feed, name) for name in self.reference]


def recipe_of(conn: sqlite3.Connection, name: str) -> Recipe:
    """How the input of a watched series is made."""
    (text,) = conn.execute("SELECT recipe FROM watches WHERE name = ?", (name,)).fetchone()
    return Recipe.from_json(text)


def history(
    conn: sqlite3.Connection, name: str, last: int | None = None, as_of: float | None = None
) -> list[Series]:
    """A watched series screened but not transformed, by column: all, or its `last` periods."""
    query = "SELECT recipe, frequency, newest, title, unit FROM watches WHERE name = ?"
    if not (found := conn.execute(query, (name,)).fetchone()):
        return []
    recipe, frequency = Recipe.from_json(found[0]), Frequency.from_code(found[1])
    newest, title, unit = found[2:]
    rows = [catalogue(conn, feed, source)[source] for feed, source in recipe.sources()]
    first = BEGINNING if last is None or newest is None else newest - last + 1
    # The screen judges by earlier values, and a change of unit by those from before it.
    changed = quality_alerts.first_change_of_unit(conn, name, found[1])
    needed = max(min(first, first if changed is None else changed) - MEMORY, BEGINNING)
    columns = make_input(conn, recipe, rows, frequency, needed, as_of)
    if len(columns) == 1:
        columns = [replace(columns[0], name=name, title=title, unit=unit)]
    if not recipe.unscreened:
        valid = None if recipe.screens_sources else recipe.valid
        columns = [screened(column, valid)[0].known() for column in columns]
    return [column.between(first) for column in columns]


def source_faults(
    conn: sqlite3.Connection,
    recipe: Recipe,
    rows: list[SeriesRow],
    watch: Watch,
    as_of: float | None = None,
) -> list[Event] | None:
    """The alerts about the values that the input is made from; None if those are not screened."""
    if not recipe.screens_sources:
        return None
    events = []
    for row in rows[: len(recipe.series)]:
        series = load(conn, row, BEGINNING, as_of)
        source = replace(watch, frequency=row.frequency, valid=recipe.valid)
        start = BEGINNING if recipe.start is None else recipe.start
        events += [
            fault_event(source, fault, row.name if watch.columns else "")
            for fault in screened(series, recipe.valid)[1]
            if fault.onset >= converted(start, watch.frequency, row.frequency)
        ]
    return events


def make_input(
    conn: sqlite3.Connection,
    recipe: Recipe,
    rows: list[SeriesRow],
    frequency: Frequency,
    first: int = BEGINNING,
    as_of: float | None = None,
    shared: dict[tuple, Series] | None = None,
) -> list[Series]:
    """Each column from period `first`. `rows` are those of `recipe.sources()`.

    Calls that are given one `shared` dictionary load the neighbours that they have in common once.
    """
    start = BEGINNING if recipe.start is None else recipe.start
    if recipe.transform == "anomaly" and (recipe.base_period or recipe.start is not None):
        whole = replace(recipe, start=None, transform=None)
        settings = (recipe.base_period, recipe.warmup, recipe.season)
        columns = []
        for column in make_input(conn, whole, rows, frequency, BEGINNING, as_of, shared):
            clean = column if recipe.unscreened else screened(column)[0]
            columns.append(replace(column, normals=with_normals(clean, *settings).normals))
        return [column.between(max(first, start)) for column in columns]
    # Several neighbours are aligned with each other on the first periods that they share.
    needed = start if len(recipe.reference) > 1 else max(first, start)
    kept = shared if shared is not None and recipe.reference else {}
    keys = [
        (
            row.id,
            frequency,
            needed,
            as_of,
            recipe.aggregate,
            recipe.min_days,
            recipe.screens_sources,
            recipe.valid,
        )
        for row in rows
    ]
    for key, row in zip(keys, rows, strict=True):
        if key not in kept:
            kept[key] = _load(conn, recipe, row, frequency, needed, as_of)
    loaded = [kept[key] for key in keys]
    columns, neighbours = loaded[: len(recipe.series)], loaded[len(recipe.series) :]
    if neighbours:
        columns = [minus_reference(column, neighbours).between(first) for column in columns]
    return columns


def _load(
    conn: sqlite3.Connection,
    recipe: Recipe,
    row: SeriesRow,
    frequency: Frequency,
    first: int,
    as_of: float | None,
) -> Series:
    own_first = converted(first, frequency, row.frequency)
    if recipe.screens_sources:
        screen = screened if row.frequency == frequency else screened_days
        series = screen(load(conn, row, BEGINNING, as_of), recipe.valid)[0].between(own_first)
    else:
        series = load(conn, row, own_first, as_of)
    if row.frequency == frequency:
        return series
    if recipe.aggregate and len(series):
        return aggregated(series, recipe.aggregate, recipe.min_days).between(first).known()
    return in_frequency(series, frequency).between(first)


def converted(period: int, old: Frequency, new: Frequency) -> int:
    """The period of the new frequency in which a period of the old one starts."""
    if old == new or period <= BEGINNING:
        return period
    return new.period_at(old.timestamp(period))
