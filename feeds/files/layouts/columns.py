"""What each column of a table is: values, a key, a flag, or something else."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from feeds.files import words
from feeds.files.cells import Cells, Ints
from feeds.files.grid import spread
from feeds.files.layouts.keys import Groups, Labels, filled_down, split_until_unique
from feeds.files.layouts.tables import Table
from feeds.files.numbers import EMPTY, NUMBER, TEXT, kinds
from feeds.files.options import hint
from feeds.files.source import NoTable, listed
from feeds.files.time_numbers import plain_values
from feeds.files.time_texts import SPELT, time_kinds
from feeds.files.times import Times

_SDMX_ENVELOPE = {
    "DATAFLOW",
    "STRUCTURE",
    "STRUCTURE_ID",
    "STRUCTURE_NAME",
    "ACTION",
    "LAST UPDATE",
}
_TIME_PARTS = (words.YEAR, words.MONTH, words.QUARTER, words.DAY, words.WEEK, words.ABOUT_TIME)


@dataclass
class Roles:
    values: list[int]
    cells: Cells
    groups: Groups
    # What names a table's only series, and each row's title and unit.
    sole_name: str = ""
    titles: Labels | None = None
    units: Labels | None = None

    def title(self, row: int) -> str:
        return self.titles[1][self.titles[0][row]] if self.titles else ""

    def unit(self, row: int) -> str:
        return self.units[1][self.units[0][row]] if self.units else ""


class Columns:
    def __init__(self, table: Table, times: Times | None, taken: list[int]) -> None:
        self.table, self.times, self.source = table, times, table.grid.source
        self.names = table.header.names
        self.free = [column for column in range(len(self.names)) if column not in taken]
        self.labels = cache(self._labels)

    def roles(self, values: list[int] | None = None) -> Roles:
        header, options = self.table.header, self.source.options
        keys = header.columns_named(options.series_column, "series_column", self.source)
        if self.names == ["series", "time", "value"]:
            keys = keys or [0]
        self.free = [column for column in self.free if column not in keys]
        numeric, cells, texts = self._numeric()
        values = values or header.columns_named(options.value_column, "value_column", self.source)
        chosen = values or self._values(numeric)
        others = [
            c for c in sorted({*numeric, *texts} - {*chosen}) if self.names[c] not in words.FLAG
        ]
        groups = Groups.of(len(self.table.rows), self.source)
        for column in keys:
            groups = groups.split_by(column, self.labels(column), always=True)
        if not keys:
            groups = self._find_keys(groups, others, texts, [] if values else chosen)
        chosen = [
            c for c in chosen if c not in groups.keys and (values or not self._is_place(c, groups))
        ]
        if not chosen:
            raise NoTable(
                f"{self.source.name}: no column holds numbers; see {hint('value_column')}"
            )
        if not values:
            self._note_ignored({*numeric, *texts} - {*chosen, *groups.keys}, numeric, groups)
        if chosen != numeric:
            known = {column: at for at, column in enumerate(numeric)}
            is_known = known.keys() >= set(chosen)
            cells = (
                cells[:, [known[c] for c in chosen]]
                if is_known
                else self.table.grid.block(self.table.rows, chosen)
            )
        return self._described(
            Roles(chosen, cells, groups), [c for c in others if c not in groups.keys]
        )

    def _labels(self, column: int) -> Labels:
        cells = self.table.grid.column(column, self.table.rows)
        return (
            filled_down(cells.distinct())
            if column == 0 and cells.filled.mean() <= 0.5
            else cells.distinct()
        )

    def _numeric(self) -> tuple[list[int], Cells, list[int]]:
        """The columns that hold numbers or nothing, their cells, and those that hold text."""
        grid, rows = self.table.grid, self.table.rows
        sample = kinds(grid.block(rows[spread(len(rows), 20)], self.free), self.source)
        plainly_text = (sample == TEXT).mean(axis=0) > 0.9
        maybe = np.array(self.free, np.int64)[~plainly_text]
        cells = grid.block(rows, maybe)
        found = kinds(cells, self.source)
        numbers, texts = (found == NUMBER).sum(axis=0), (found == TEXT).sum(axis=0)
        named = np.array([bool(self.names[column]) for column in maybe], bool)
        is_numeric = (numbers >= texts) & (named | (numbers > 0))
        is_blank = ~is_numeric & (texts == 0)
        numeric = maybe[is_numeric].tolist()
        self._refuse_overflow(numeric, found[:, is_numeric])
        others = sorted(set(self.free) - set(numeric) - set(maybe[is_blank].tolist()))
        return numeric, cells if is_numeric.all() else cells[:, is_numeric], others

    def _refuse_overflow(self, numeric: list[int], found: Ints) -> None:
        """Numbers beyond the header mean that a cell was split, as by an unquoted decimal comma."""
        grid, count = self.table.grid, self.table.header.count
        if count and numeric and numeric[-1] >= count and grid.delimiter.strip(" "):
            row = int(self.table.rows[(found[:, -1] != EMPTY).argmax()])
            raise grid.error(
                f"there are {grid.counts[row]} cells but the header has {count}; if numbers hold "
                f"a comma, quote them or use another {hint('delimiter')}",
                row,
            )

    def _values(self, numeric: list[int]) -> list[int]:
        if "OBS_VALUE" in self.names:
            return [self.names.index("OBS_VALUE")]
        return [c for c in numeric if not self._is_about_rows(c)] or [
            c for c in numeric if self.names[c] not in words.FLAG
        ][-1:]

    def _is_about_rows(self, column: int) -> bool:
        """Whether a column of numbers is a flag, an identifier, a counter or a part of the time."""
        name = self.names[column]
        if name in words.FLAG:
            return True
        if not any(name in kind for kind in (words.COUNTER, words.KEY, *_TIME_PARTS)):
            return False
        values = plain_values(self.table.grid.column(column, self.table.rows[:5000]))
        whole = bool((values % 1 == 0).all())
        if (
            name in words.COUNTER
            and column == 0
            and whole
            and len(values) > 1
            and (np.diff(values) > 0).all()
        ):
            return not name or bool((np.diff(values) == 1).all() and values[0] < 2)
        if name in words.KEY:
            identifier = words.plain(name).split()[-1] in (
                "id",
                "code",
                "number",
                "stn",
                "staid",
                "station",
            )
            return whole and (
                len(np.unique(values)) <= max(len(values) / 2, 1)
                if identifier
                else self._shares_times()
            )
        return (
            self.times is not None
            and any(name in part for part in _TIME_PARTS)
            and self._follows_time(column)
        )

    def _shares_times(self) -> bool:
        return self.times is not None and len(np.unique(self.times.local)) <= 0.7 * len(self.times)

    def _follows_time(self, column: int) -> bool:
        """Whether a column only repeats the time, or a part of it."""
        assert self.times is not None
        values = plain_values(self.table.grid.column(column, self.table.rows[:5000]))
        times, name = self.times[:5000], self.names[column]
        leading = values / 10.0 ** np.maximum(np.floor(np.log10(np.maximum(values, 1))) - 3, 0)
        if (np.abs(leading - times.years) <= 1.5).all():
            return True
        parts = ((words.MONTH, 12), (words.QUARTER, 4), (words.DAY, 31), (words.WEEK, 53))
        return any(
            name in part and np.isin(values, np.arange(1, most + 1)).all() for part, most in parts
        )

    def _is_place(self, column: int, groups: Groups) -> bool:
        return self.names[column] in words.PLACE and groups.describes(self.labels(column))

    def _find_keys(
        self, groups: Groups, others: list[int], texts: list[int], values: list[int]
    ) -> Groups:
        names, grid = self.names, self.table.grid
        if "TIME_PERIOD" in names:
            dimensions = [
                c for c in range(names.index("TIME_PERIOD")) if names[c] not in _SDMX_ENVELOPE
            ]
            certain = [c for c in dimensions if c not in values or len(values) > 1]
        else:
            certain = [c for c in others if names[c] in words.KEY]
        for column in certain:
            groups = groups.split_by(column, self.labels(column))
        if self.times is None:
            return groups
        first_rows = self.table.rows[:20]
        possible = [
            column
            for column in texts
            if column in others
            and column not in certain
            and not any(names[column] in part for part in _TIME_PARTS)
            and not (time_kinds(grid.column(column, first_rows), self.source) == SPELT).all()
        ]
        counted = [
            c
            for c in values[:-1][:5]
            if all(t.isdigit() for t in grid.column(c, first_rows).texts())
        ]
        if not possible and not counted:
            return groups
        moments = np.unique(self.times.local * 8 + self.times.grains, return_inverse=True)[1]
        groups = split_until_unique(groups, moments, possible, self.labels)
        if groups.repeats(moments) >= len(moments) / 3:
            by_number = split_until_unique(groups, moments, counted, self.labels)
            return groups if by_number.repeats(moments) else by_number
        return groups

    def _note_ignored(self, ignored: set[int], numeric: list[int], groups: Groups) -> None:
        if groups.keys and self.names[:3] != ["series", "time", "value"]:
            keys = listed([self._label(column) for column in sorted(groups.keys)])
            self.source.note(f"Series are named by {keys}; see {hint('series_column')}.")
        if ignored and "OBS_VALUE" not in self.names:
            self.source.note(
                f"Not read as values: {listed([self._label(c) for c in sorted(ignored)], 6)}."
            )

    def _label(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"

    def _described(self, roles: Roles, others: list[int]) -> Roles:
        groups, names = roles.groups, self.names
        steady = [
            c for c in others[:40] if groups.describes(self.labels(c)) and any(self.labels(c)[1])
        ]
        unit = next((c for c in (*steady, *groups.keys) if names[c] in words.UNIT), None)
        roles.units = None if unit is None or len(roles.values) > 1 else self.labels(unit)
        if groups.count > 1:
            roles.titles = next(
                (self.labels(c) for c in steady if len(self.labels(c)[1]) == groups.count), None
            )
        elif "TIME_PERIOD" in names and "KEY" not in names:
            codes = [
                c
                for c in steady
                if c < names.index("TIME_PERIOD")
                and names[c] not in _SDMX_ENVELOPE
                and (names[c].isupper() or names[c].islower())
            ]
            roles.sole_name = ".".join(self.labels(c)[1][0] for c in codes)
        else:
            roles.sole_name = next(
                (self.labels(c)[1][0] for c in steady if names[c] in words.KEY), ""
            )
        return roles
