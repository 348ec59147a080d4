"""From monitors and the stored series to watches: what is watched, under which name, and how."""

import re
import sqlite3
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from feeds.errors import InputError
from feeds.periods import BUSINESS_DAILY, DAILY, MONTHLY, Frequency
from feeds.series import select
from monitor.config.settings import MonitorSettings
from monitor.model.watch import Watch
from monitor.store import watches
from monitor.store.inputs import Recipe
from monitor.store.observations import SeriesRow, catalogue, frequency_of

_GLOB = re.compile(r"[*?\[]")


@dataclass(frozen=True)
class WatchInput:
    """One watch of a monitor."""

    monitor: str
    # The feed's name for the series; empty if joint.
    source: str
    recipe: Recipe
    # The stored series of `recipe.sources()`.
    rows: list[SeriesRow]
    frequency: Frequency
    # What messages call it, if not by its name.
    label: str = ""

    def watch(self, name: str, settings: MonitorSettings, id_salt: str | None = None) -> Watch:
        """The settings of its detection."""
        return Watch(
            name=name,
            frequency=self.frequency,
            columns=self.recipe.series if settings.joint else (),
            label=self.label,
            unit=settings.unit or (self.rows[0].unit if self.source else ""),
            transform=settings.transform,
            false_alarm_every=settings.false_alarm_every,
            detectors=settings.detectors,
            checks=settings.checks,
            min_shift=settings.min_shift,
            direction=settings.direction,
            warmup=settings.warmup,
            season=settings.season,
            id_salt=id_salt or self.monitor,
            title=self.rows[0].title if self.source else "",
            quality=settings.quality,
            valid=None if self.recipe.screens_sources else settings.valid,
        )


class Selector:
    """Selects the monitors' series among those that are stored when it first looks."""

    def __init__(self, conn: sqlite3.Connection) -> None:
        self._conn = conn
        self._catalogues: dict[str, dict[str, SeriesRow]] = {}
        self._recipes: dict[str, tuple[Recipe, list[SeriesRow]]] = {}

    def stored(self, feed: str) -> dict[str, SeriesRow]:
        """The series that a feed still has, by name."""
        if feed not in self._catalogues:
            rows = catalogue(self._conn, feed)
            self._catalogues[feed] = {name: row for name, row in rows.items() if not row.retired}
        return self._catalogues[feed]

    def restored(
        self, monitor: str, source: str, recipe: str, frequency: str, label: str
    ) -> WatchInput:
        """The selection of a stored watch, from its columns."""
        if recipe not in self._recipes:
            parsed = Recipe.from_json(recipe)
            rows = [self.stored(feed)[name] for feed, name in parsed.sources()]
            self._recipes[recipe] = parsed, rows
        parsed, rows = self._recipes[recipe]
        return WatchInput(monitor, source, parsed, rows, frequency_of(frequency), label)

    def select(self, monitor: str, settings: MonitorSettings) -> tuple[list[WatchInput], list[str]]:
        """A monitor's watches, and why any that it asks for cannot be had."""
        own, others = self.stored(settings.feed), self.stored(settings.reference_feed)
        if not own or not others:
            return [], []  # Nothing has been read yet; the feed reports why.
        names, problems = matching(settings.series, own)
        excluded = set(matching(settings.exclude, own)[0])
        # One that is asked for by name stays watched, and stale.
        asked = {
            name
            for pattern in settings.series
            if not _GLOB.search(pattern)
            for name in matching([pattern], own)[0]
        }
        excluded |= {name for name in names if own[name].expired} - asked
        names = [name for name in names if name not in excluded]
        neighbours: list[str] = []
        if settings.reference:
            neighbours, missing = matching(settings.reference.series, others)
            problems += missing
        groups = [[name] for name in names]
        if settings.joint:
            groups = [] if problems else [names]
        selections = []
        for group in groups:
            rows = [own[name] for name in group]
            ids = {row.id for row in rows}
            references = [others[name] for name in neighbours if others[name].id not in ids]
            try:
                selections.append(_selection(monitor, settings, rows, references))
            except InputError as error:
                problems.append(str(error))
        return _labelled(selections, settings.title), problems


def matching(
    patterns: Collection[str], stored: Mapping[str, SeriesRow]
) -> tuple[list[str], list[str]]:
    """The stored names that match as `--series` does, and a sentence on each pattern that fails."""
    names: dict[str, None] = {}
    problems = []
    for pattern in patterns:
        try:
            found = (
                [stored[pattern]] if pattern in stored else select([*stored.values()], [pattern])
            )
        except InputError as error:
            problems.append(str(error).replace("there is", "the feed has", 1))
        else:
            names.update(dict.fromkeys(sorted(row.name for row in found)))
    return list(names), problems


def _labelled(selections: list[WatchInput], title: str) -> list[WatchInput]:
    if not title:
        return selections
    return [
        replace(p, label=title if len(selections) == 1 else f"{title} {p.source}")
        for p in selections
    ]


def _selection(
    monitor: str, settings: MonitorSettings, rows: list[SeriesRow], references: list[SeriesRow]
) -> WatchInput:
    if settings.joint and len(rows) < 2:
        raise InputError("`joint` needs at least two series")
    if settings.reference and not references:
        raise InputError(f"{rows[0].name} has no reference other than itself")
    frequency = _frequency([*rows, *references], settings)
    try:
        start = frequency.span(settings.start)[0] if settings.start else None
    except ValueError:
        raise InputError(
            f"`from` is no period of {rows[0].name}, which is {frequency.name}"
        ) from None
    recipe = Recipe(
        feed=settings.feed,
        series=tuple(row.name for row in rows),
        reference_feed=settings.reference_feed if references else None,
        reference=tuple(row.name for row in references),
        aggregate=settings.aggregate,
        min_days=settings.min_days,
        start=start,
        transform=None if settings.transform == "auto" else settings.transform,
        warmup=settings.warmup,
        season=settings.season,
        base_period=settings.base_period,
        unscreened=not settings.quality or None,
        valid=settings.valid,
    )
    return WatchInput(
        monitor, "" if settings.joint else rows[0].name, recipe, rows + references, frequency
    )


def _frequency(rows: list[SeriesRow], settings: MonitorSettings) -> Frequency:
    examples = {}
    for row in rows:
        frequency = row.frequency
        if settings.aggregate and frequency != MONTHLY:
            if frequency.unit in ("month", "index") or (
                frequency.unit == "day" and frequency.step > 1
            ):
                raise InputError(
                    f"`aggregate` makes months of days; {row.name} is {frequency.name}"
                )
            frequency = MONTHLY
        examples[frequency] = f"{row.name} is {frequency.name}"
    if examples.keys() == {DAILY, BUSINESS_DAILY}:
        return DAILY
    if len(examples) > 1:
        raise InputError(f"the series need one frequency, but {' and '.join(examples.values())}")
    return frequency


class Names:
    """Each watch keeps one name, which no other has: the series' own, where that is free."""

    def __init__(self, conn: sqlite3.Connection) -> None:
        stored = watches.definitions(conn)
        self._given = {(w.monitor, w.source): w.name for w in stored}
        self.id_salts = {w.name: w.id_salt for w in stored}
        self._taken = set(self._given.values())

    def of(self, selection: WatchInput) -> str:
        """The watch's name, which it is given now if it has none."""
        key = (selection.monitor, selection.source)
        if key not in self._given:
            name = selection.source or selection.monitor
            while name in self._taken:
                name = f"{selection.monitor}/{name}"
            self._given[key] = name
            self._taken.add(name)
        return self._given[key]
