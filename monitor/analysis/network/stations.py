"""Which series belong together, and how they are laid side by side."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from detectors.arrays import Array
from feeds.errors import InputError
from feeds.periods import Frequency
from feeds.series import Location, Series

_AMOUNT = re.compile(
    r"rain(fall)?|prcp|precip\w*|ppt|rr|niederschlag|snow(fall)?|sun(shine)?|tsun|af|frost"
)
_TEMPERATURE_UNIT = re.compile(r"[°º] ?[cf]|deg(rees?)?[ _]?[cf]\w*|celsius|fahrenheit|k|kelvin")
_TEMPERATURE = re.compile(r"temp\w*|t(max|min|avg|mean|as|[xng])")
_MOST_CELLS = 200_000_000


class Station(Protocol):
    """A series, or what is stored about one."""

    @property
    def name(self) -> str: ...
    @property
    def unit(self) -> str: ...
    @property
    def location(self) -> Location | None: ...


def element_of(name: str) -> str:
    """What is measured: `tmax` in `Oxford.tmax`."""
    return name.rpartition(".")[2] if "." in name else ""


def elements(names: Sequence[str]) -> list[str]:
    """Each name's element, where they have elements to tell apart; else one for all."""
    own = [element_of(name) for name in names]
    shared = [element for element, count in Counter(own).items() if count > 1]
    if len(shared) > 1 or any(shared):
        return own
    return [""] * len(names)


def is_amount(station: Station) -> bool:
    """Whether it measures something like rain, which is compared by ratio."""
    return station.unit.lower() == "mm" or any(map(_AMOUNT.fullmatch, _words(station.name)))


def is_temperature(name: str, unit: str) -> bool:
    if unit:
        return bool(_TEMPERATURE_UNIT.fullmatch(unit.lower()))
    return any(map(_TEMPERATURE.fullmatch, _words(name)))


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", (element_of(name) or name).lower())


def by_ratio(stations: Sequence[Station], wanted: bool | None) -> bool:
    return all(map(is_amount, stations)) if wanted is None else wanted


def coordinates(stations: Sequence[Station]) -> Array:
    unknown = (np.nan, np.nan)
    return np.array([station.location[:2] if station.location else unknown for station in stations])


def one_frequency(stations: Sequence[Series]) -> Frequency:
    first = stations[0]
    for other in stations:
        if other.frequency != first.frequency:
            raise InputError(
                f"{first.name} is {first.frequency.name}, but its reference "
                f"{other.name} is {other.frequency.name}"
            )
    return first.frequency


def side_by_side(stations: Sequence[Series], multiple: int) -> tuple[int, Array]:
    """The first period and a row for each station, from and to multiples of so many periods."""
    ends = [int(period) for one in stations if len(one) for period in one.periods[[0, -1]]] or [0]
    first, stop = min(ends) // multiple * multiple, (max(ends) // multiple + 1) * multiple
    if (stop - first) * len(stations) > _MOST_CELLS:
        raise InputError(
            f"{len(stations):,} series over {stop - first:,} periods are too much to compare; "
            "aggregate them, or start later"
        )
    return first, np.array([one.dense(first, stop - 1) for one in stations])


def station_of(name: str) -> str:
    """`Oxford` in `Oxford.tmax`."""
    return name.rpartition(".")[0] or name
