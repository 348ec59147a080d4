"""From monitors and the stored series to watches: what is watched, under which name, and how."""

import hashlib
import re
import sqlite3
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from operator import attrgetter

from feeds.errors import InputError
from feeds.periods import BUSINESS_DAILY, DAILY, MONTHLY, Frequency
from feeds.series import select
from monitor.analysis.network import reference
from monitor.config.settings import MonitorSettings
from monitor.model.watch import Watch
from monitor.store import watches
from monitor.store.inputs import Recipe
from monitor.store.networks import StoredNetwork
from monitor.store.observations import SeriesRow, catalogue, frequency_of

_GLOB = re.compile(r"[*?\[]")
_NETWORK_SETTINGS = {
    *("feed", "series", "exclude", "start", "aggregate", "min_days"),
    *("quality", "valid", "reference", "neighbours", "ratio"),
}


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
            unit=self._unit(settings),
            transform=settings.transform,
            false_alarm_every=settings.false_alarm_every,
            detectors=settings.detectors,
            checks=settings.checks,
            min_shift=settings.min_shift.size,
            min_share=settings.min_shift.share,
            direction=settings.direction,
            warmup=settings.warmup,
            season=self.recipe.season,
            timezone=self.recipe.timezone or "",
            holidays=settings.holidays,
            id_salt=id_salt or self.monitor,
            title=self.title(),
            quality=settings.quality,
            valid=None if self.recipe.screens_sources else settings.valid,
        )

    def title(self) -> str:
        """What its one series is."""
        if not self.source:
            return ""
        if self.recipe.region:
            return reference.region_title(self.source)
        return reference.title(self.source) if self.recipe.compared else self.rows[0].title

    def _unit(self, settings: MonitorSettings) -> str:
        if self.recipe.compared == "ratio":
            return "%"
        own = self.rows[0].unit if self.source and self.rows else ""
        return settings.unit or self.recipe.unit or own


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
            rows = [self._row(feed, name) for feed, name in parsed.sources()]
            self._recipes[recipe] = parsed, rows
        parsed, rows = self._recipes[recipe]
        return WatchInput(monitor, source, parsed, rows, frequency_of(frequency), label)

    def _row(self, feed: str, name: str) -> SeriesRow:
        """A batch of detection needs too few of a large feed's series to read the whole list."""
        return (self._catalogues.get(feed) or catalogue(self._conn, feed, name))[name]

    def select(self, monitor: str, settings: MonitorSettings) -> tuple[list[WatchInput], list[str]]:
        """A monitor's watches, and why any that it asks for cannot be had."""
        rows, problems = self._watched(settings)
        networks, missing = self.networks(settings)
        problems += missing
        groups = [[row] for row in rows]
        if settings.joint:
            groups = [] if problems or not rows else [rows]
        network_of = {
            row.id: (network, network.group.others(number))
            for network in networks
            for number, row in enumerate(network.group.members)
        }
        selections = []
        for group in groups:
            if settings.reference and any(row.id not in network_of for row in group):
                continue  # `networks` has said why.
            own = [network_of[row.id] for row in group if settings.reference]
            try:
                if not all(others for _, others in own):
                    raise InputError(reference.not_compared(group[0].name, 0))
                selections.append(_selection(monitor, settings, group, [n for n, _ in own]))
            except InputError as error:
                problems.append(str(error))
        regions = [] if settings.joint else _regions(monitor, settings, networks)
        return _labelled(selections, settings.title) + regions, problems

    def networks(self, settings: MonitorSettings) -> tuple[list[StoredNetwork], list[str]]:
        """What a monitor's `reference` makes of its series, and why any of it cannot be had."""
        if not settings.reference or not (rows := self._watched(settings)[0]):
            return [], []
        others = self.stored(settings.reference_feed)
        names, problems = matching(settings.reference.series, others)
        deciding = settings.model_dump_json(include=_NETWORK_SETTINGS)
        networks = []
        references = [others[name] for name in names]
        for group in reference.groups(rows, references, settings.ratio, attrgetter("id")):
            key = hashlib.sha256(f"{deciding}{group.element}".encode()).hexdigest()[:12]
            try:
                frequency = _frequency(group.members, settings)
                recipe = replace(
                    _recipe(settings, group.members[0].name, frequency), networks=(key,)
                )
            except InputError as error:
                problems.append(str(error))
            else:
                networks.append(StoredNetwork(key, group, frequency, recipe, settings.neighbours))
        return networks, problems

    def _watched(self, settings: MonitorSettings) -> tuple[list[SeriesRow], list[str]]:
        own = self.stored(settings.feed)
        if not own or not self.stored(settings.reference_feed):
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
        return [own[name] for name in names if name not in excluded], problems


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
    monitor: str, settings: MonitorSettings, rows: list[SeriesRow], networks: list[StoredNetwork]
) -> WatchInput:
    if settings.joint and len(rows) < 2:
        raise InputError("`joint` needs at least two series")
    frequency = _frequency(rows, settings)
    recipe = replace(_recipe(settings, rows[0].name, frequency), series=tuple(r.name for r in rows))
    if networks:
        frequency = networks[0].frequency
        compared = None if settings.joint else _compared(networks[0])
        recipe = replace(recipe, networks=tuple(n.key for n in networks), compared=compared)
    return WatchInput(monitor, "" if settings.joint else rows[0].name, recipe, rows, frequency)


def _regions(
    monitor: str, settings: MonitorSettings, networks: list[StoredNetwork]
) -> list[WatchInput]:
    regions = []
    for network in networks:
        name = network.group.region
        if name and not any(fnmatchcase(name, pattern) for pattern in settings.exclude):
            unit = network.group.members[network.group.watched.index(True)].unit
            recipe = replace(network.recipe, compared=_compared(network), region=name, unit=unit)
            regions.append(WatchInput(monitor, name, recipe, [], network.frequency))
    return regions


def _compared(network: StoredNetwork) -> str | None:
    if not network.group.is_network:
        return None
    return "ratio" if network.group.by_ratio else "difference"


def _recipe(settings: MonitorSettings, name: str, frequency: Frequency) -> Recipe:
    """What the settings say of any of a monitor's series; `name` is one of them."""
    try:
        start = frequency.span(settings.start)[0] if settings.start else None
    except ValueError:
        raise InputError(f"`from` is no period of {name}, which is {frequency.name}") from None
    watch = Watch(name, frequency).with_settings(season=settings.season, holidays=settings.holidays)
    return Recipe(
        feed=settings.feed,
        series=(),
        aggregate=settings.aggregate,
        min_days=settings.min_days,
        start=start,
        transform=None if settings.transform == "auto" else settings.transform,
        warmup=settings.warmup,
        season=watch.season,
        timezone=settings.timezone if frequency.unit == "second" else None,
        holidays=settings.holidays or None,
        false_alarm_every=settings.false_alarm_every,
        detectors=settings.detectors,
        checks=settings.checks,
        base_period=settings.base_period,
        unscreened=not settings.quality or None,
        valid=settings.valid,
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
