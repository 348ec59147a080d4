"""The series of a NetCDF file, however its stations are arranged.

Stations may share their times or each have a row of them (orthogonal and incomplete arrays), or
lie along the same dimension as the times, told apart by counts or an index (ragged arrays).
"""

import re
from collections.abc import Iterator
from itertools import product
from math import prod
from typing import Any

import numpy as np

from feeds.files import words
from feeds.files.build import Builder
from feeds.files.cells import Floats, Ints, grouped
from feeds.files.dates.spellings import Grain
from feeds.files.dates.times import Times
from feeds.files.merge import check_series_count, merged
from feeds.files.netcdf.times import time_variables, unix_seconds
from feeds.files.netcdf.variables import Group, Variable, read_groups
from feeds.files.options import hint
from feeds.files.places import Station, location
from feeds.files.source import NoTable, Source
from feeds.phrases import counted, listed, quoted
from feeds.series import Series

# An index for each dimension that a station or level has.
Position = dict[str, Any]
_BAD_FLAG = re.compile(r"(probably_)?bad.*|fail(ed)?.*|suspect.*|invalid.*|erroneous.*")
_PLACE_NAMES = (
    (words.LATITUDE, ("latitude",), r"degrees?_?(north|N)"),
    (words.LONGITUDE, ("longitude",), r"degrees?_?(east|E)"),
    (words.ELEVATION, ("surface_altitude", "altitude", "height_above_mean_sea_level"), "(?!)"),
)


def netcdf_series(data: bytes, source: Source) -> list[Series]:
    source.row_word = "time step"
    parts, faults = [], []
    for path, group in read_groups(data, source).items():
        try:
            parts.append((path.strip("/"), _Stations(group, source).series()))
        except NoTable as fault:
            faults.append(fault)
    if not parts:
        raise faults[0]
    return merged(parts, source)


class _Stations:
    def __init__(self, group: Group, source: Source) -> None:
        self.group, self.source, self.variables = group, source, list(group.variables.values())
        self.times = time_variables(group, source)
        self.place = [self._place_variable(*names) for names in _PLACE_NAMES]
        self.builder = Builder(source)
        # What may name a station: its declared id, then what is called a name or an id.
        self.labels = sorted(
            (v for v in self.variables if v.text("cf_role") == "timeseries_id" or _is_label(v)),
            key=lambda v: (not v.text("cf_role"), not v.is_text, "name" not in v.name.lower()),
        )

    def series(self) -> list[Series]:
        chosen = self._measurements()
        seconds = {time: unix_seconds(time, self.group, self.source) for time in {*chosen.values()}}
        found: list[Series] = []
        for variable, time in chosen.items():
            values = self._without_flagged(variable)
            decoded = Variable(time.name, time.dimensions, seconds[time], {})
            found += self._of_variable(variable, values, decoded)
            check_series_count(len(found), self.source)
        return found

    def _measurements(self) -> dict[Variable, Variable]:
        """Each variable that is measured over time, with the variable of its times."""
        keys = ("bounds", "climatology", "coordinates")
        referred = {
            name for one in self.variables for key in keys for name in one.text(key).split()
        }
        wanted, chosen, others = self.source.options.value_column, {}, []
        for one in self.variables:
            fitting = [time for time in self.times if {*time.dimensions} <= {*one.dimensions}]
            fitting.sort(key=lambda time: time.name not in one.text("coordinates").split())
            if not fitting or one.is_text or one in self.times or not one.dimensions:
                continue
            describes = one in (*self.place, *self.labels) or one.dimensions == (one.name,)
            describes |= one.name in referred or "instance_dimension" in one.attributes
            if not fitting[0].dimensions and any(time.dimensions for time in self.times):
                continue
            if one.name in wanted or not (wanted or describes or _is_flag(one)):
                chosen[one] = fitting[0]
            elif not wanted and not describes:
                others.append(one.name)
        if absent := [name for name in wanted if name not in (one.name for one in chosen)]:
            cause = f"no variable called {quoted(absent[0])} runs over time"
            raise self.source.error(f"{cause}; see {hint('value_column')}")
        if not chosen:
            raise NoTable(f"{self.source.name}: no variable of numbers runs over time")
        if others:
            self.source.note(f"Not read as values: {listed(others, 20)} (flags).")
        return chosen

    def _of_variable(
        self, variable: Variable, values: Variable, time: Variable
    ) -> Iterator[Series]:
        positions = list(self._positions(variable, time))
        for position, rows in positions:
            seconds, own = (np.atleast_1d(one.at(position | rows)) for one in (time, values))
            if not (dated := np.flatnonzero(~np.isnan(seconds))).size:
                continue
            first = position | {key: np.atleast_1d(at)[dated[-1]] for key, at in rows.items()}
            key, name = self._names(position, first)
            several = len(positions) > 1
            about = variable.text("long_name")
            series = self.builder.series(
                f"{key}.{variable.name}" if several else variable.name,
                Times.of(
                    seconds[dated].astype(np.int64), Grain.DAY, dated + 1, np.zeros(1, np.int32)
                ),
                own[dated],
                unit="" if variable.text("units") == "1" else variable.text("units"),
                title=f"{name or key}: {about or variable.name}" if several or name else about,
            )
            yield self._station(first).given_to(series)

    def _positions(self, variable: Variable, time: Variable) -> Iterator[tuple[Position, Position]]:
        """For each series: where its station is, and which steps along the time are its own."""
        sizes = dict(zip(variable.dimensions, variable.values.shape, strict=True))
        shared = {name for one in (*self.labels, *self.place) if one for name in one.dimensions}
        along = sorted(time.dimensions, key=lambda name: (name not in shared, sizes[name]))[-1:]
        parts: list[tuple[Position, Position]] = [({}, {})]
        if along:
            size = sizes.pop(along[0])
            parts = [(station, {along[0]: rows}) for station, rows in self._ragged(along[0], size)]
        check_series_count(len(parts) * prod(sizes.values()), self.source)
        for (station, rows), indices in product(parts, np.ndindex(*sizes.values())):
            yield station | dict(zip(sizes, indices, strict=True)), rows

    def _ragged(self, dimension: str, size: int) -> list[tuple[Position, Ints]]:
        """The steps of each station along a dimension; all as one, if it is not ragged."""
        for one in self.variables:
            if one.text("sample_dimension") == dimension and one.values.ndim == 1:
                counts = np.nan_to_num(one.values).astype(np.int64)
                if counts.min(initial=0) < 0 or counts.sum() > size:
                    raise self.source.error(f"the counts in {quoted(one.name)} do not fit the data")
                runs = np.split(np.arange(counts.sum()), counts.cumsum()[:-1])
                return [({one.dimensions[0]: at}, rows) for at, rows in enumerate(runs)]
            if one.dimensions != (dimension,):
                continue
            stations = one.text("instance_dimension")
            if stations or one in self.labels[:1]:
                indices, codes = np.unique(one.values, return_inverse=True)
                runs = grouped(codes, len(indices))
                if not stations:  # each step has its station's name
                    return [({dimension: rows[-1]}, rows) for rows in runs]
                return [
                    ({stations: self._station_index(index, one)}, rows)
                    for index, rows in zip(indices, runs, strict=True)
                    if not np.isnan(index)
                ]
        return [({}, np.arange(size))]

    def _station_index(self, index: float, variable: Variable) -> int:
        dimension = variable.text("instance_dimension")
        sizes = [len(one.values) for one in self.variables if one.dimensions == (dimension,)]
        if not 0 <= index < min(sizes, default=np.inf):
            raise self.source.error(
                f"{quoted(variable.name)} names a station, {index:g}, that is not there"
            )
        return int(index)

    def _names(self, position: Position, first: Position) -> tuple[str, str]:
        """The key of a series, with a part for each dimension, and its station's name in words."""
        parts = []
        for dimension, index in position.items():
            candidates = (*self.labels, self.group.variables.get(dimension))
            label = next(
                (one for one in candidates if one and one.dimensions == (dimension,)), None
            )
            if not label or len(label.values) > 1 or label in self.labels:
                parts.append((label and _text(label.values[index])) or str(index))
        named = (one for one in self.labels if one.is_text and "name" in one.name.lower())
        return ".".join(parts), next(filter(None, (_text_at(one, first) for one in named)), "")

    def _station(self, position: Position) -> Station:
        stated = [str(self.group.attributes.get(key, "")) for key in ("station_id", "station_name")]
        names = [_text_at(one, position) for one in self.labels] + stated
        place = [_text_at(one, position) if one else "" for one in self.place]
        return Station(next(filter(None, names), ""), location(*place))

    def _place_variable(
        self, names: words.Words, standard: tuple[str, ...], units: str
    ) -> Variable | None:
        numeric = [one for one in self.variables if not one.is_text]
        declared = (
            one
            for one in numeric
            if one.text("standard_name") in standard or re.fullmatch(units, one.text("units"))
        )
        # CF's `height` is the sensor's above the ground, and one that changes is a measurement.
        called = (
            one
            for one in numeric
            if one.name in names
            and one.text("standard_name") != "height"
            and not any(
                {*time.dimensions} <= {*one.dimensions} for time in self.times if time.dimensions
            )
        )
        return next(declared, None) or next(called, None)

    def _without_flagged(self, variable: Variable) -> Variable:
        values: Floats = variable.values
        for name in variable.text("ancillary_variables").split():
            flags = self.group.variables.get(name)
            if not flags or flags.dimensions != variable.dimensions:
                continue
            codes = np.atleast_1d(flags.attributes.get("flag_values", []))
            meanings = zip(codes, flags.text("flag_meanings").lower().split(), strict=False)
            failed = np.isin(flags.values, [n for n, text in meanings if _BAD_FLAG.fullmatch(text)])
            if count := int((failed & ~np.isnan(values)).sum()):
                values = np.where(failed, np.nan, values)
                text = f"left out {counted(count, 'value')} flagged as suspect."
                self.source.note(text, variable.name)
        return Variable(variable.name, variable.dimensions, values, {})


def _is_label(variable: Variable) -> bool:
    named = variable.name in words.STATION or variable.text("standard_name").startswith("platform_")
    return named and variable.values.ndim <= 1


def _is_flag(variable: Variable) -> bool:
    declared = variable.attributes.keys() & {"flag_values", "flag_masks", "flag_meanings"}
    return bool(declared or variable.text("standard_name").endswith("_flag"))


def _text_at(variable: Variable, position: Position) -> str:
    return _text(variable.at(position)) if {*variable.dimensions} <= position.keys() else ""


def _text(value: Any) -> str:
    if isinstance(value, str):
        return " ".join("".join(c if c.isprintable() else " " for c in value).split())
    return "" if np.isnan(value) else np.format_float_positional(value, 9, trim="-")
