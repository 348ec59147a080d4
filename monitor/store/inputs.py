"""The input of a watched series, made from the stored series by its recipe."""

import json
import sqlite3
from dataclasses import dataclass, replace

from detectors.quality.suspicion import MEMORY
from feeds.periods import Frequency
from feeds.series import Series
from monitor.analysis.aggregation import aggregated
from monitor.analysis.derive import watch_of, with_normals
from monitor.analysis.fault_events import fault_event
from monitor.analysis.screening import screened, screened_days
from monitor.model.event import Event
from monitor.model.valid import Limits
from monitor.model.watch import Watch
from monitor.store import differences, quality_alerts
from monitor.store.calendars import in_frequency
from monitor.store.observations import BEGINNING, SeriesRow, catalogue, load


@dataclass(frozen=True)
class Recipe:
    feed: str
    # One series, or the columns of a joint monitor; none for a region.
    series: tuple[str, ...]
    # With a `reference`: the stored network that has each one's difference.
    networks: tuple[str, ...] = ()
    # "difference" or "ratio" for one series against several neighbours, and for a region.
    compared: str | None = None
    # The name and unit of a region's mean.
    region: str | None = None
    unit: str | None = None
    aggregate: str | None = None
    min_days: int | None = None
    # The first period that counts.
    start: int | None = None
    # The settings that decide its transform and baseline, for charts; None for the default.
    transform: str | None = None
    warmup: int | None = None
    season: float | None = None
    timezone: str | None = None
    holidays: tuple[str, ...] | None = None
    false_alarm_every: str | None = None
    detectors: tuple[str, ...] | None = None
    checks: tuple[str, ...] | None = None
    base_period: str | None = None
    # Whether the screen is switched off, and its limits.
    unscreened: bool | None = None
    valid: Limits | None = None

    @property
    def screens_sources(self) -> bool:
        """Whether values are screened before they are aggregated or taken against neighbours."""
        return not self.unscreened and bool(self.aggregate or (self.networks and self.valid))

    def to_json(self) -> str:
        given = vars(self) | {"networks": self.networks or None}
        return json.dumps({key: value for key, value in given.items() if value is not None})

    @classmethod
    def from_json(cls, text: str) -> "Recipe":
        given = json.loads(text)
        # Format 1 listed the references. The daemon redefines such a watch when it starts.
        for key in ("reference", "reference_feed"):
            given.pop(key, None)
        tuples = {key: tuple(value) for key, value in given.items() if isinstance(value, list)}
        return cls(**{"series": ()} | given | tuples)

    def watch(self, column: Series, transform: str) -> Watch:
        """The watch of one of its columns, as far as charts depend on it."""
        return watch_of(
            column,
            transform=transform,
            warmup=self.warmup,
            season=self.season,
            timezone=self.timezone or "",
            holidays=self.holidays or (),
            false_alarm_every=self.false_alarm_every,
            detectors=self.detectors,
            checks=self.checks,
        )

    def sources(self) -> list[tuple[str, str]]:
        """The feed and name of each of its own series."""
        return [(self.feed, name) for name in self.series]

    def differences(self) -> list[tuple[str, str]]:
        """The network and name of each difference that it reads."""
        return list(zip(self.networks, self.series or [self.region or ""], strict=False))


def recipe_of(conn: sqlite3.Connection, name: str) -> Recipe:
    """How the input of a watched series is made."""
    (text,) = conn.execute("SELECT recipe FROM watches WHERE name = ?", (name,)).fetchone()
    return Recipe.from_json(text)


def history(
    conn: sqlite3.Connection,
    name: str,
    last: int | None = None,
    as_of: float | None = None,
    own: bool = False,
) -> list[Series]:
    """A watched series screened but not transformed, by column: all, or its `last` periods.

    With `own`, a station's own values take the place of its difference from its reference.
    """
    query = "SELECT recipe, frequency, newest, title, unit FROM watches WHERE name = ?"
    if not (found := conn.execute(query, (name,)).fetchone()):
        return []
    recipe, frequency = Recipe.from_json(found[0]), Frequency.from_code(found[1])
    newest, title, unit = found[2:]
    recipe = replace(recipe, networks=()) if own else recipe
    rows = [catalogue(conn, feed, source)[source] for feed, source in recipe.sources()]
    first = BEGINNING if last is None or newest is None else newest - last + 1
    # The screen judges by earlier values, and a change of unit by those from before it.
    changed = quality_alerts.first_change_of_unit(conn, name, found[1])
    needed = max(min(first, first if changed is None else changed) - MEMORY, BEGINNING)
    columns = make_input(conn, recipe, rows, frequency, needed, as_of)
    if len(columns) == 1 and not own:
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
) -> list[Series]:
    """Each column from period `first`. `rows` are those of `recipe.sources()`.

    Differences are stored only as they stand now, so `as_of` does not apply to them.
    """
    if recipe.transform == "anomaly" and (recipe.base_period or recipe.start is not None):
        whole = make_input(
            conn, replace(recipe, start=None, transform=None), rows, frequency, as_of=as_of
        )
        start = BEGINNING if recipe.start is None else recipe.start
        return [with_base(column, recipe).between(max(first, start)) for column in whole]
    if not recipe.networks:
        return [load_as(conn, recipe, row, frequency, first, as_of) for row in rows]
    described = [(row.id, row.name, row.unit) for row in rows]
    columns = []
    for network, (series, name, unit) in zip(
        recipe.networks, described or [(differences.REGION, "", "")], strict=True
    ):
        periods, layers = differences.blocks(conn, network, series, first)
        column = Series(name, frequency, periods, layers[differences.DIFFERENCE], unit)
        columns.append(column.between(first).known())
    return columns


def with_base(column: Series, recipe: Recipe) -> Series:
    """A whole column with the normals of the recipe's base period."""
    clean = column if recipe.unscreened else screened(column)[0]
    normals = with_normals(clean, recipe.base_period, recipe.warmup, recipe.season).normals
    return replace(column, normals=normals)


def load_as(
    conn: sqlite3.Connection,
    recipe: Recipe,
    row: SeriesRow,
    frequency: Frequency,
    first: int = BEGINNING,
    as_of: float | None = None,
) -> Series:
    """A stored series in a watch's frequency, from period `first` or the recipe's start."""
    first = first if recipe.start is None else max(first, recipe.start)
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
