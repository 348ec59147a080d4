"""Series as differences from their references."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from typing import Generic, TypeVar

import numpy as np

from detectors.arrays import Array
from detectors.network import differences
from detectors.network.differences import DEFAULT_NEIGHBOURS, Differences, Network
from feeds.errors import InputError
from feeds.periods import Frequency
from feeds.series import Series
from monitor.analysis.network import stations
from monitor.analysis.network.sentences import Standing
from monitor.analysis.network.stations import Station

Member = TypeVar("Member", bound=Station)

REGION = "region"
_LEAST_IN_REGION = 3


@dataclass(frozen=True)
class Group(Generic[Member]):
    """The watched stations of one element and their references, in the order of their names."""

    element: str
    members: list[Member]
    watched: list[bool]
    references: list[bool]
    by_ratio: bool

    def others(self, row: int) -> int:
        """How many references a member has besides itself."""
        return sum(self.references) - self.references[row]

    @property
    def is_network(self) -> bool:
        """Otherwise no station has more than one reference, and its plain difference is taken."""
        return any(self.others(row) > 1 for row, watched in enumerate(self.watched) if watched)

    def sole_reference(self, row: int) -> Member:
        for other, member in enumerate(self.members):
            if self.references[other] and other != row:
                return member
        raise InputError(f"{self.members[row].name} has no reference other than itself")

    @property
    def region(self) -> str | None:
        """The name of the watched stations' mean, if they are enough to have one."""
        name = f"{REGION}.{self.element}".rstrip(".")
        is_free = all(member.name != name for member in self.members)
        return name if is_free and sum(self.watched) >= _LEAST_IN_REGION else None

    def unit(self, member: Member) -> str:
        return "%" if self.by_ratio and self.is_network else member.unit

    def network(self, first: int, values: Array, frequency: Frequency) -> Network:
        places = stations.coordinates(self.members)
        roles = np.array(self.references), np.array(self.watched)
        return Network(first, values, frequency.season, places, *roles, self.by_ratio)


def groups(
    watched: Sequence[Member],
    references: Sequence[Member],
    ratio: bool | None = None,
    key: Callable[[Member], Hashable] = attrgetter("name"),
) -> list[Group[Member]]:
    """Where the references hold a station's element, it is compared only with those."""
    everyone = {key(member): member for member in (*watched, *references)}
    is_watched, is_reference = set(map(key, watched)), set(map(key, references))
    element = dict(zip(everyone, stations.elements([m.name for m in everyone.values()]), strict=True))
    if not {element[k] for k in is_watched} & {element[k] for k in is_reference}:
        element = dict.fromkeys(everyone, "")
    found = []
    for name in sorted({element[k] for k in is_watched}):
        keys = sorted((k for k in everyone if element[k] == name), key=lambda k: everyone[k].name)
        members = [everyone[k] for k in keys]
        roles = [k in is_watched for k in keys], [k in is_reference for k in keys]
        found.append(Group(name, members, *roles, stations.by_ratio(members, ratio)))
    return found


@dataclass(frozen=True)
class Compared:
    """A difference from a reference, or a region's mean."""

    series: Series
    # The station's own values; None for a region.
    own: Series | None
    # How its neighbours stood in a period; None with a single reference.
    standing: Callable[[int], Standing] | None = None


def minus(series: Series, reference: Series) -> Series:
    """The plain difference, in the periods that both have."""
    stations.one_frequency([series, reference])
    periods, own, other = np.intersect1d(series.periods, reference.periods, return_indices=True)
    return replace(series, periods=periods, values=series.values[own] - reference.values[other]).known()


def compare(
    watched: Sequence[Series],
    references: Sequence[Series],
    count: int | None = None,
    ratio: bool | None = None,
) -> tuple[list[Compared], list[str]]:
    """Each watched series against its references, then any regions; and why any cannot be had."""
    found: list[Compared] = []
    problems: list[str] = []
    for group in groups(watched, references, ratio):
        if group.is_network:
            try:
                found += compare_group(group, group.members, count)
            except InputError as error:
                problems.append(str(error))
            continue
        for row in np.flatnonzero(group.watched).tolist():
            own = group.members[row]
            try:
                found.append(Compared(minus(own, group.sole_reference(row)), own))
            except InputError as error:
                problems.append(str(error))
    problems += [no_neighbours(one.series.name) for one in found if not len(one.series)]
    order = {series.name: number for number, series in enumerate(watched)}
    found.sort(key=lambda one: order.get(one.series.name, len(order)))
    return [one for one in found if len(one.series)], problems


def no_neighbours(name: str) -> str:
    return f"{name} shares too few periods with its references to be compared with them"


def compare_group(group: Group, members: Sequence[Series], count: int | None) -> list[Compared]:
    """The watched stations of a network, from the values of all its members; then its region."""
    frequency = stations.one_frequency(members)
    first, values = stations.side_by_side(members, differences.block_length(frequency.season))
    found = differences.compare(group.network(first, values, frequency), count or DEFAULT_NEIGHBOURS)
    periods = first + np.arange(values.shape[1])

    def compared(row: int, described: Series, own: Series | None) -> Compared:
        series = replace(described, periods=periods, values=found.values[row]).known()
        standing = partial(_standing, found, first, row, group.by_ratio)
        return Compared(replace(series, unit=group.unit(described)), own, standing)

    watched = np.flatnonzero(group.watched).tolist()
    results = [
        compared(row, replace(members[row], title=title(members[row].name)), members[row])
        for row in watched
    ]
    if group.region:
        unit = members[watched[0]].unit
        region = Series(group.region, frequency, periods, values[0], unit, region_title(group))
        results.append(compared(-1, region, None))
    return results


def title(name: str) -> str:
    return f"{name} against its neighbours"


def region_title(group: Group) -> str:
    return f"Mean {group.element} of the region".replace("  ", " ")


def _standing(found: Differences, first: int, row: int, by_ratio: bool, period: int) -> Standing:
    counts = found.present[row, period - first], found.agreeing[row, period - first]
    return Standing(int(counts[0]), int(counts[1]), by_ratio, is_region=row == -1)
