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
from feeds.series import Series, select
from monitor.analysis.context import Context
from monitor.analysis.derive import with_normals
from monitor.analysis.network import stations
from monitor.analysis.network.sentences import Standing
from monitor.analysis.network.stations import Station
from monitor.analysis.selection import Alerts, Selection, Use

Member = TypeVar("Member", bound=Station)

REGION = "region"
# These end the titles of a difference and of a region's mean.
AGAINST, OF_REGION = " against its neighbours", " of the region"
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

    @property
    def region(self) -> str | None:
        """The name of the watched stations' mean, if they are enough to have one."""
        name = f"{REGION}.{self.element}".rstrip(".")
        is_free = all(member.name != name for member in self.members)
        return (
            name if self.is_network and is_free and sum(self.watched) >= _LEAST_IN_REGION else None
        )

    def unit(self, member: Member) -> str:
        return "%" if self.by_ratio else member.unit

    def compare(
        self,
        first: int,
        values: Array,
        frequency: Frequency,
        count: int | None,
        earlier: Array | None = None,
    ) -> Differences:
        """The differences of the members' values, which are whole blocks from period `first`."""
        references = np.array(self.references)
        if not self.is_network:
            return differences.plain(values, references, frequency.season)
        places, watched = stations.coordinates(self.members), np.array(self.watched)
        network = Network(
            first, values, frequency.season, places, references, watched, self.by_ratio
        )
        return differences.compare(network, count or DEFAULT_NEIGHBOURS, earlier)


def groups(
    watched: Sequence[Member],
    references: Sequence[Member],
    ratio: bool | None = None,
    key: Callable[[Member], Hashable] = attrgetter("name"),
) -> list[Group[Member]]:
    """Where the references hold a station's element, it is compared only with those."""
    everyone = {key(member): member for member in (*watched, *references)}
    is_watched, is_reference = set(map(key, watched)), set(map(key, references))
    element = dict(
        zip(everyone, stations.elements([m.name for m in everyone.values()]), strict=True)
    )
    if not {element[k] for k in is_watched} & {element[k] for k in is_reference}:
        element = dict.fromkeys(everyone, "")
    found = []
    for name in sorted({element[k] for k in is_watched}):
        keys = sorted((k for k in everyone if element[k] == name), key=lambda k: everyone[k].name)
        members = [everyone[k] for k in keys]
        roles = [k in is_watched for k in keys], [k in is_reference for k in keys]
        group = Group(name, members, roles[0], roles[1], stations.by_ratio(members, ratio))
        found.append(group if group.is_network else replace(group, by_ratio=False))
    return found


@dataclass(frozen=True)
class Compared:
    """A difference from a reference, or a region's mean."""

    series: Series
    # The station's own values; None for a region.
    own: Series | None
    # How its neighbours stood in a period; None with a single reference.
    standing: Callable[[int], Standing] | None = None


def differences_of_file(
    selection: Selection,
    context: Context,
    reference: Sequence[str],
    count: int | None,
    ratio: bool | None,
) -> list[Series]:
    """Only the stations' differences, with a note on each that cannot be had."""
    compared, problems = compare_file(selection, context, reference, count, ratio, "scan")
    found = [one.series for one in compared if one.own is not None]
    if not found:
        raise InputError(f"{selection.file}: {problems[0] if problems else 'no series to compare'}")
    for problem in problems:
        context.note(f"Skipped: {problem}")
    return found


def compare_file(
    selection: Selection,
    context: Context,
    reference: Sequence[str],
    count: int | None,
    ratio: bool | None,
    use: Use,
    alerts: Alerts | None = None,
) -> tuple[list[Compared], list[str]]:
    """`compare` for the selected series, against those of the same file that `reference` names."""
    if not reference:
        raise InputError("--neighbours and --ratio need --reference, such as --reference '*'")
    everything = selection.everything(context)
    try:
        named = select(everything, selection.patterns), select(everything, reference)
    except InputError as error:
        raise InputError(f"{selection.file}: {error}") from None
    is_watched, is_reference = ({series.name for series in part} for part in named)
    wanted = list({series.name: series for part in named for series in part}.values())
    loaded = selection.unnamed().narrow(wanted, context, use, alerts)
    watched = [series for series in loaded if series.name in is_watched]
    references = [series for series in loaded if series.name in is_reference]
    found, problems = compare(watched, references, count, ratio)
    if selection.base_period:
        found = [replace(c, series=with_normals(c.series, selection.base_period)) for c in found]
    return found, problems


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
        try:
            compared = compare_group(group, group.members, count)
        except InputError as error:
            problems.append(str(error))
            continue
        found += compared.values()
        for row, member in enumerate(group.members):
            if group.watched[row] and not len(compared[member.name].series):
                problems.append(not_compared(member.name, group.others(row)))
    order = {series.name: number for number, series in enumerate(watched)}
    found.sort(key=lambda one: order.get(one.series.name, len(order)))
    return [one for one in found if len(one.series)], problems


def not_compared(name: str, others: int) -> str:
    if not others:
        return f"{name} has no reference other than itself"
    return f"{name} shares too few periods with its references to be compared with them"


def compare_group(
    group: Group, members: Sequence[Series], count: int | None
) -> dict[str, Compared]:
    """The watched stations and the region, by name, from the values of all the members."""
    frequency = stations.one_frequency(members)
    first, values = stations.side_by_side(members, differences.block_length(frequency.season))
    found = group.compare(first, values, frequency, count)
    periods = first + np.arange(values.shape[1])

    def compared(row: int, described: Series, own: Series | None) -> Compared:
        series = replace(described, periods=periods, values=found.values[row], normals=()).known()
        if not group.is_network:
            return Compared(series, own)
        caption = title(series.name) if own is not None else region_title(series.name)
        standing = partial(_standing, found, first, row, group.by_ratio)
        return Compared(replace(series, title=caption, unit=group.unit(series)), own, standing)

    watched = np.flatnonzero(group.watched).tolist()
    results = {members[row].name: compared(row, members[row], members[row]) for row in watched}
    if group.region:
        region = Series(group.region, frequency, periods, values[0], members[watched[0]].unit)
        results[group.region] = compared(-1, region, None)
    return results


def title(name: str) -> str:
    return f"{name}{AGAINST}"


def region_title(name: str) -> str:
    return f"Mean {stations.element_of(name)}{OF_REGION}".replace("  ", " ")


def _standing(found: Differences, first: int, row: int, by_ratio: bool, period: int) -> Standing:
    counts = found.present[row, period - first], found.agreeing[row, period - first]
    return Standing(int(counts[0]), int(counts[1]), by_ratio, is_region=row == -1)
