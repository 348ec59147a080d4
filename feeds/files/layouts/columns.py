"""What each column of a table is: values, a key, a flag, or something else."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from feeds.files import words
from feeds.files.cells import Cells, Floats
from feeds.files.grid import spread
from feeds.files.layouts.header import columns_given, note_not_read
from feeds.files.layouts.keys import Groups, Labels, labels_of, note_keys, split_until_unique
from feeds.files.layouts.tables import Table
from feeds.files.limits import MAX_SERIES
from feeds.files.numbers import NUMBER, TEXT, kinds
from feeds.files.options import hint
from feeds.files.source import NoTable
from feeds.files.spellings import part_of_year
from feeds.files.time_numbers import plain_values
from feeds.files.time_texts import SPELT, time_kinds
from feeds.files.times import Times

# The header of what `regimewatch read` prints.
OWN_HEADER = ["series", "time", "value"]
_SDMX_ENVELOPE = {
    "DATAFLOW",
    "STRUCTURE",
    "STRUCTURE_ID",
    "STRUCTURE_NAME",
    "ACTION",
    "LAST UPDATE",
}
_PART_RANGES = ((words.MONTH, 12), (words.QUARTER, 4), (words.DAY, 31), (words.WEEK, 53))
_ROWS_SEEN = 5000


@dataclass
class Roles:
    values: list[int]
    cells: Cells
    groups: Groups
    # What names a table's only series, and each row's title and unit.
    sole_name: str
    titles: Labels | None
    units: Labels | None


def find_roles(table: Table, times: Times | None, taken: list[int], values: list[int]) -> Roles:
    """The roles of the columns that are not `taken`. `values` may settle the value columns."""
    source, names = table.grid.source, table.header.names
    keys = columns_given("series_column", names, source) or [0] * (names == OWN_HEADER)
    given = values or columns_given("value_column", names, source)
    columns = _Columns(table, times, sorted(set(range(len(names))) - {*taken, *keys}))
    values = given or columns.value_columns()
    others = sorted({*columns.numeric, *columns.textual} - {*values})
    labelling = [column for column in others if names[column] not in words.FLAG]
    groups = Groups.of(len(table.rows), source)
    for column in keys:
        groups = groups.split_by(column, columns.labels(column), always=True)
    if not keys:
        groups = columns.find_keys(groups, labelling, [] if given else values)
        note_keys(names, groups)
    if not given:
        # Beside a column called `value`, numbers that never change describe their series.
        has_value = len(table.rows) > groups.count > 1 and any(
            names[c] in words.VALUE for c in values
        )
        constant = [
            column
            for column in values
            if (names[column] in words.PLACE or (has_value and names[column] not in words.VALUE))
            and groups.describes(columns.labels(column))
        ]
        left_out = {*groups.keys, *constant}
        values = [column for column in values if column not in left_out]
        if "OBS_VALUE" not in names:
            note_not_read(names, sorted({*others, *constant} - {*groups.keys}), source)
    if not values:
        raise NoTable(f"{source.name}: no column holds numbers; see {hint('value_column')}")
    if groups.count * len(values) > MAX_SERIES:
        raise source.error(f"there are more than {MAX_SERIES:,} series")
    steady = [
        c for c in labelling[:40] if c not in groups.keys and groups.describes(columns.labels(c))
    ]
    unit = next((c for c in (*steady, *groups.keys) if names[c] in words.UNIT), None)
    return Roles(
        values,
        columns.cells(values),
        groups,
        columns.sole_name(steady) if groups.count == 1 else "",
        groups.titles(columns.labels(column) for column in steady),
        columns.labels(unit) if unit is not None and len(values) == 1 else None,
    )


class _Columns:
    def __init__(self, table: Table, times: Times | None, free: list[int]) -> None:
        self.table, self.times, self.names = table, times, table.header.names
        grid, rows = table.grid, table.rows
        self.labels = cache(lambda column: labels_of(grid.column(column, rows), column))
        sample = kinds(grid.block(rows[spread(len(rows), 20)], free), grid.source)
        maybe = np.array(free, np.int64)[(sample == TEXT).mean(axis=0) < 0.9]
        self._positions = {column: at for at, column in enumerate(maybe.tolist())}
        self._cells = grid.block(rows, maybe)
        found = kinds(self._cells, grid.source)
        numbers, texts = (found == NUMBER).sum(axis=0), (found == TEXT).sum(axis=0)
        self.numeric: list[int] = maybe[(numbers >= texts) & (numbers > 0)].tolist()
        self.blank: list[int] = maybe[numbers + texts == 0].tolist()
        self.textual = sorted(set(free) - {*self.numeric, *self.blank})

    def cells(self, columns: list[int]) -> Cells:
        if columns == list(self._positions):
            return self._cells
        if self._positions.keys() >= set(columns):
            return self._cells[:, [self._positions[column] for column in columns]]
        return self.table.grid.block(self.table.rows, columns)

    def value_columns(self) -> list[int]:
        names = self.names
        if "OBS_VALUE" in names:
            return [names.index("OBS_VALUE")]
        values = [column for column in self.numeric if not self._is_about_rows(column)]
        values = values or [c for c in self.numeric if names[c] not in words.FLAG][-1:]
        if len(values) == 1 and names[values[0]] in words.VALUE:
            return values
        # A series that has no value yet still counts, so that the names of the others stay.
        return sorted(values + [c for c in self.blank if names[c] and names[c] not in words.FLAG])

    def _is_about_rows(self, column: int) -> bool:
        """Whether a column of numbers is a flag, an identifier, a counter or a part of the time."""
        name = self.names[column]
        if name not in words.NOT_ALWAYS_VALUES:
            return False
        if name in words.REFERENCE:
            return True
        values = plain_values(self.table.grid.column(column, self.table.rows[:_ROWS_SEEN]))
        known = values[~np.isnan(values)]
        whole, variety = bool((known % 1 == 0).all()), len(np.unique(known))
        if name in words.FLAG or name == f"Q_{self.names[column - 1]}":
            return whole and variety <= 12
        if name in words.IDENTIFIER and whole and variety <= max(len(values) / 2, 1):
            return True
        steps = np.diff(values)
        if column == 0 and name in words.COUNTER and whole and len(steps) and (steps > 0).all():
            is_index = not name and self.table.header.count > 0
            return is_index or bool((steps == 1).all() and values[0] < 2)
        if self.times is None or (name and name not in words.TIME_OR_PART):
            return False
        return _repeats_time(name, values, self.times[:_ROWS_SEEN])

    @cached_property
    def _moments(self) -> np.ndarray:
        """A code from 0 for each row's time."""
        assert self.times is not None
        return np.unique(self.times.local * 8 + self.times.grains, return_inverse=True)[1]

    def find_keys(self, groups: Groups, labelling: list[int], values: list[int]) -> Groups:
        """Split by the columns that are called keys, then by those that the times call for."""
        labelling = [column for column in labelling if not self._spells_time(column)]
        called_keys = self._dimensions() or [c for c in labelling if self.names[c] in words.KEY]
        for column in called_keys:
            groups = groups.split_by(column, self.labels(column))
        textual = sorted({*labelling} & {*self.textual} - {*called_keys})
        whole = [c for c in values[:-1][:5] if all(map(str.isdigit, self._first(c).texts()))]
        if self.times is None:  # a name on each row is no series
            return (
                groups
                if 2 * groups.count <= len(groups.codes) + 1
                else Groups.of(len(groups.codes), groups.source)
            )
        if not textual + whole:
            return groups
        groups = split_until_unique(groups, self._moments, textual, self.labels)
        if whole and groups.repeats(self._moments) >= len(self._moments) / 3:
            by_number = split_until_unique(groups, self._moments, whole, self.labels)
            return groups if by_number.repeats(self._moments) else by_number
        return groups

    def _first(self, column: int) -> Cells:
        return self.table.grid.column(column, self.table.rows[:20])

    def _spells_time(self, column: int) -> bool:
        cells = self._first(column)
        if self.names[column] in words.TIME_OR_PART:
            return True
        months = set(map(part_of_year, cells.texts()))
        spelt = (time_kinds(cells, self.table.grid.source) == SPELT).all()
        return bool(spelt or (len(months) > 2 and None not in months))

    def _dimensions(self) -> list[int]:
        """In SDMX-CSV, the columns before the time make up a series' key."""
        if not {"TIME_PERIOD", "OBS_VALUE"} <= set(self.names):
            return []
        before = range(self.names.index("TIME_PERIOD"))
        return [c for c in before if self.names[c] not in {*_SDMX_ENVELOPE, "OBS_VALUE"}]

    def sole_name(self, steady: list[int]) -> str:
        # Beside each dimension's code there may be its label, whose header is in mixed case.
        codes = [
            c
            for c in self._dimensions()
            if self.names[c] in (self.names[c].upper(), self.names[c].lower())
        ]
        named = [column for column in steady if self.names[column] in words.KEY]
        chosen = codes if codes and self.names[0] != "KEY" else named[:1]
        return ".".join(self.labels(column).text(0) for column in chosen)


def _repeats_time(name: str, values: Floats, times: Times) -> bool:
    """Whether numbers start with each row's year, or are the months or days that they are called."""
    if any(
        name in names and np.isin(values, range(1, most + 1)).all() for names, most in _PART_RANGES
    ):
        return True
    leading = values / 10.0 ** np.maximum(np.floor(np.log10(np.maximum(values, 1))) - 3, 0)
    offsets = leading - times.years
    return bool(((offsets >= 0) & (offsets < 1) if not name else np.abs(offsets) < 2).all())
