"""What each column of a table is: values, a key, a flag, or something else."""

from functools import cache, cached_property
from itertools import takewhile

import numpy as np

from feeds.files import words
from feeds.files.cells import Cells, Floats, Ints
from feeds.files.dates.numeric import plain_values
from feeds.files.dates.parts import parts_of_year
from feeds.files.dates.texts import SPELT, time_kinds
from feeds.files.dates.times import Times
from feeds.files.grid import spread
from feeds.files.layouts.keys import Groups, labels_of, split_until_unique
from feeds.files.layouts.tables import Table
from feeds.files.numbers import NUMBER, TEXT, kinds
from feeds.files.units import quantities, units_in

_PART_RANGES = ((words.MONTH, 12), (words.QUARTER, 4), (words.DAY, 31), (words.WEEK, 53))
_ROWS_SEEN = 5000
# In fewer rows, a measurement may stay the same or count up by chance.
_ENOUGH_ROWS = 20


class Columns:
    """The columns of a table that its time leaves free."""

    def __init__(self, table: Table, times: Times | None, free: list[int]) -> None:
        self.table, self.times, self.names = table, times, table.header.names
        grid, rows = table.grid, table.rows
        self._time_column = table.anchor.column if table.anchor else 0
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
        if not values and not any(units_in(self._first(column)) for column in self.textual):
            values = [c for c in self.numeric if names[c] not in words.FLAG][-1:]
        if len(values) == 1 and names[values[0]] in words.VALUE:
            return values
        # A series that has no value yet still counts, so that the names of the others stay.
        return sorted(values + [c for c in self.blank if names[c] and names[c] not in words.FLAG])

    def with_units(self, labelling: list[int], groups: Groups) -> list[int]:
        """The columns of text that are numbers with a unit, and no label such as `2 m`."""
        return [
            column
            for column in sorted({*labelling} & {*self.textual} - {*groups.keys})
            if self.names[column] not in words.TIME | words.IDENTIFIER
            and quantities(self.table.grid.column(column, self.table.rows), groups.rows)
            and not (groups.count > 1 and groups.describes(self.labels(column)))
        ]

    def _is_about_rows(self, column: int) -> bool:
        """Whether a column of numbers is a flag, an identifier, a counter or a part of the time."""
        name = self.names[column]
        # Q_TG after TG, or QRR after RR.
        flags_last = column > 0 and name in (f"Q{gap}{self.names[column - 1]}" for gap in ("", "_"))
        if name not in words.NOT_ALWAYS_VALUES and not flags_last:
            return column == 0 and self.times is not None and self._numbers_rows(column)
        if name in words.REFERENCE or (self.times is not None and name in words.TIME_CODE):
            return True
        values = plain_values(self.table.grid.column(column, self.table.rows[:_ROWS_SEEN]))
        known = values[~np.isnan(values)]
        whole, variety = bool((known % 1 == 0).all()), len(np.unique(known))
        if name in words.FLAG or flags_last:
            if whole or self.times is None:
                return whole and variety <= 12
            return _repeats_time("", values, self.times[:_ROWS_SEEN])
        if name in words.IDENTIFIER and whole and variety <= max(len(values) / 2, 1):
            return True
        steps = np.diff(values)
        if name in words.ROW_ID and whole and len(steps) and abs(np.sign(steps).mean()) > 0.9:
            return True
        if column == 0 and name in words.COUNTER and whole and len(steps) and (steps > 0).all():
            is_index = not name and self.table.header.count > 0
            return is_index or bool((steps == 1).all() and values[0] < 2)
        if self.times is None or (name and name not in words.TIME_OR_PART):
            return False
        return _repeats_time(name, values, self.times[:_ROWS_SEEN])

    def _numbers_rows(self, column: int) -> bool:
        """Loggers head the count of their readings with any name."""
        values = plain_values(self.table.grid.column(column, self.table.rows[:_ROWS_SEEN]))
        return len(values) >= _ENOUGH_ROWS and bool((values == np.arange(len(values)) + 1).all())

    @cached_property
    def _moments(self) -> Ints:
        """A code from 0 for each row's time."""
        assert self.times is not None
        return np.unique(self.times.local * 8 + self.times.grains, return_inverse=True)[1]

    def attributes(self, values: list[int], groups: Groups) -> list[int]:
        """The columns of numbers that describe a series and never change, as its latitude."""
        long = len(groups.codes) > groups.count > 1
        if long and any(self.names[column] in words.VALUE for column in values):
            suspects = [column for column in values if self.names[column] not in words.VALUE]
        else:
            suspects = [column for column in values if self.names[column] in words.PLACE]
        found = [column for column in suspects if groups.describes(self.labels(column))]
        if len(groups.codes) < _ENOUGH_ROWS * groups.count:
            return found
        # A station's number and place come before the time, or without a header before the values.
        leading = [c for c in values[:-1] if c < self._time_column or not any(self.names)]
        return [*found, *takewhile(lambda column: groups.describes(self.labels(column)), leading)]

    def find_keys(self, groups: Groups, labelling: list[int], values: list[int]) -> Groups:
        """Split by the columns that are called keys, then by those that the times call for."""
        labelling = [column for column in labelling if not self._follows_time(column)]
        called_keys = self._dimensions() or [c for c in labelling if self.names[c] in words.KEY]
        for column in called_keys:
            groups = groups.split_by(column, self.labels(column))
        textual = sorted({*labelling} & {*self.textual} - {*called_keys})
        numbers = values[:-1] if values else [c for c in labelling if c < self._time_column]
        whole = [c for c in numbers[:5] if all(map(str.isdigit, self._first(c).texts()))]
        if self.times is None:
            name_on_each_row = 2 * groups.count > len(groups.codes) + 1
            return Groups.of(len(groups.codes), groups.source) if name_on_each_row else groups
        if not textual + whole:
            return groups
        groups = split_until_unique(groups, self._moments, textual, self.labels)
        if whole and groups.repeats(self._moments) >= len(self._moments) / 3:
            by_number = split_until_unique(groups, self._moments, whole, self.labels)
            return groups if by_number.repeats(self._moments) else by_number
        return groups

    def _first(self, column: int) -> Cells:
        return self.table.grid.column(column, self.table.rows[:20])

    def _follows_time(self, column: int) -> bool:
        """Whether a column spells the time again, or gives each row of a history its own id."""
        cells = self._first(column)
        if self.names[column] in words.TIME_OR_PART or self.names[column] in words.TIME_CODE:
            return True
        if self.names[column] in words.ROW_ID and self.times and self._moments.any():
            return len(self.labels(column).texts) == len(self.times)
        months = set(parts_of_year(cells)[1].tolist())
        spelt = (time_kinds(cells, self.table.grid.source) == SPELT).all()
        return bool(spelt or (len(months) > 2 and 0 not in months))

    def _dimensions(self) -> list[int]:
        """In SDMX-CSV, the columns before the time make up a series' key."""
        if not {"TIME_PERIOD", "OBS_VALUE"} <= set(self.names):
            return []
        before = range(self.names.index("TIME_PERIOD"))
        return [c for c in before if self.names[c] not in {*words.SDMX_ENVELOPE, "OBS_VALUE"}]

    def sole_name(self, steady: list[int]) -> str:
        # Beside each dimension's code there may be its label, whose header is in mixed case.
        codes = [c for c in self._dimensions() if not self.names[c][:2].istitle()]
        keys = [column for column in steady if self.names[column] in words.KEY]
        named = [column for column in keys if self.names[column] not in words.TIME_CODE]
        chosen = codes if codes and self.names[0] != "KEY" else named[:1]
        return ".".join(self.labels(column).text(0) for column in chosen)


def _repeats_time(name: str, values: Floats, times: Times) -> bool:
    """Whether numbers start with each row's year, or are months or days, as named."""
    if any(
        name in names and np.isin(values, range(1, most + 1)).all() for names, most in _PART_RANGES
    ):
        return True
    leading = values / 10.0 ** np.maximum(np.floor(np.log10(np.maximum(values, 1))) - 3, 0)
    offsets = (leading - times.years)[~np.isnan(values)]
    fitting = np.abs(offsets) < 2 if name else (offsets >= 0) & (offsets < 1)
    return bool(len(offsets) and fitting.all())
