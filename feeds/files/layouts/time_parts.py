"""A table's times, where year, month, day and hour may each have a column."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from feeds.files import words
from feeds.files.cells import Cells, Ints, Mask
from feeds.files.dates.numeric import plain_values
from feeds.files.dates.spellings import MONTHS_IN, SEASONS, Grain, part_of_year
from feeds.files.dates.texts import is_clock, parse_clock, parse_times
from feeds.files.dates.times import Times, dates, days_of_year, iso_weeks, months_of
from feeds.files.grid import spread
from feeds.files.layouts.fiscal import UNCLEAR_YEAR, calendar_years
from feeds.files.layouts.header import columns_given
from feeds.files.layouts.tables import Table
from feeds.files.options import hint
from feeds.files.source import quoted
from feeds.periods import DAY_SECONDS

# The parts of a time stand within this many columns of its year, or have a telling header.
_MOST_COLUMNS = 60
_NO_PART = (0, 0)
_SHORT_CODE = re.compile(r"[ahkmst] ?\d|i+|iv")
_CYCLES = [{"m1", "m12"}, {"t1", "t2", "t3", "t4"}, {"h1", "h2"}, {"i", "ii", "iii", "iv"}]


def table_times(table: Table, column: int) -> tuple[Times, list[int]]:
    """The time of each row, and the columns that it was read from."""
    grid, rows, source = table.grid, table.rows, table.grid.source
    lines = grid.lines[rows]
    times = parse_times(
        grid.column(column, table.dated_by), lines, source, table.header.names[column]
    )
    parts = _Parts(table, [column])
    if (undated := table.dated_by != rows).any():
        times = parts.with_carried_years(times, undated & grid.column(column, rows).filled)
    if (times.grains == Grain.YEAR).all():
        times = parts.with_part_of_year(times)
    if undated.any() or len(parts.used) > 1:
        times = _in_calendar_years(table, column, times)
    if (times.grains == Grain.MONTH).all():
        times = parts.with_day(times)
    if (times.grains == Grain.DAY).all() and not (times.local % DAY_SECONDS).any():
        times = parts.with_clock(times)
    return times, parts.used


def parts_of_year(cells: Cells, expected: bool = False) -> tuple[Ints, Ints]:
    """The grain and first month that each cell names; 0 for a cell that names none.

    M1 and M2 are also money, so unless parts are `expected`, such codes need their whole cycle.
    """
    codes, texts = cells.distinct()
    texts = [text.casefold() for text in texts]
    if len(SEASONS.keys() & texts) >= min(len(texts), 10) > 1:
        found = [(Grain.MONTH, SEASONS[text]) if text in SEASONS else _NO_PART for text in texts]
    else:
        trusted = expected or any(cycle <= set(texts) for cycle in _CYCLES)
        found = [
            _NO_PART
            if not trusted and _SHORT_CODE.fullmatch(text)
            else part_of_year(text) or _NO_PART
            for text in texts
        ]
    grains, months = np.array(found, np.int32).reshape(-1, 2).T
    return grains[codes], months[codes]


@dataclass
class _Parts:
    table: Table
    used: list[int] = field(default_factory=list)

    def with_carried_years(self, times: Times, bare: Mask) -> Times:
        """`2023 Dec`, `2024 Jan`, `Feb`: a bare month has the year last written."""
        grains, months = parts_of_year(self._cells(self.used[0]), expected=True)
        local = np.where(bare, dates(times.years, np.maximum(months, 1))[0], times.local)
        return replace(times, local=local, grains=np.where(bare, grains, times.grains))

    def with_part_of_year(self, times: Times) -> Times:
        year = times.years
        for column in self._free():
            if self._names_parts(column):
                cells = self._take(column)
                grains, months = parts_of_year(cells, expected=True)
                self._check((grains > 0) | ~cells.filled, column, "month or quarter")
                local = dates(year, np.maximum(months, 1))[0]
                return replace(times, local=local, grains=np.maximum(grains, Grain.YEAR))
        if month := self._numbers(words.MONTH, 1, 13, by_content=_repeats(times)):
            # Unless they are called months, numbers that start again after 2 or 4 are not.
            unsure = np.ptp(year) and self._name(month[0]) not in words.MONTH
            cycles = {2: Grain.HALF, 4: Grain.QUARTER} if unsure else {}
            return _numbered_parts(times, month[1], cycles.get(int(month[1].max()), Grain.MONTH))
        if quarter := self._numbers(words.QUARTER, 1, 4):
            return _numbered_parts(times, quarter[1], Grain.QUARTER)
        if _repeats(times):
            for names, most, convert, grain in (
                (words.DAY_OF_YEAR, 366, days_of_year, Grain.DAY),
                (words.WEEK, 53, iso_weeks, Grain.WEEK),
            ):
                if found := self._numbers(names, 1, most):
                    local, valid = convert(year, found[1])
                    self._check(valid, found[0], "part of its year")
                    return Times.of(local, grain, times.lines)
        return times

    def with_day(self, times: Times) -> Times:
        day = self._numbers(words.DAY, 1, 31, by_content=len(self.used) > 1 and _repeats(times))
        if not day:
            return times
        local, valid = dates(times.years, months_of(times.local // DAY_SECONDS) % 12 + 1, day[1])
        self._check(valid, day[0], "day of its month")
        return Times.of(local, Grain.DAY, times.lines)

    def with_clock(self, times: Times) -> Times:
        for column in self._free():
            sample = self._sample(column)
            if sample.map_shapes(is_clock).mean() > 0.5 and (
                self._name(column) in words.TIME or _repeats(times)
            ):
                seconds, offsets, valid = parse_clock(self._take(column))
                self._check(valid, column, "time of day")
                return Times.of(times.local + seconds, Grain.DAY, times.lines, offsets)
        local = times.local
        if not _repeats(times) and len(self.used) == 1:
            return times
        for names, most, seconds_each in (
            (words.HOUR, 24, 3600),
            (words.MINUTE, 59, 60),
            (words.SECOND, 59, 1),
        ):
            found = self._numbers(names, 0, most)
            if not found:
                break
            local = local + found[1] * seconds_each
        return replace(times, local=local)

    def _name(self, column: int) -> str:
        return self.table.header.names[column]

    def _cells(self, column: int) -> Cells:
        return self.table.grid.column(column, self.table.rows)

    def _sample(self, column: int) -> Cells:
        rows = self.table.rows
        return self.table.grid.column(column, np.union1d(rows[:40], rows[spread(len(rows), 40)]))

    def _take(self, column: int) -> Cells:
        self.used.append(column)
        return self._cells(column)

    def _free(self) -> list[int]:
        """The columns that may hold the next part: the one that the options name, or any."""
        source, names = self.table.grid.source, self.table.header.names
        if len(given := columns_given("time_column", names, source)) > 1:
            return given[len(self.used) :][:1]
        taken = self.used + columns_given("value_column", names, source)
        taken += columns_given("series_column", names, source) + [0] * (names[0] == "series")
        return [c for c in range(min(len(names), _MOST_COLUMNS)) if c not in taken]

    def _names_parts(self, column: int) -> bool:
        sample = self._sample(column)
        expected = self._name(column) in words.TIME_OR_PART
        grains, months = parts_of_year(sample[sample.filled], expected)
        # One text alone could be anything: MAR is also Morocco.
        telling = expected or len(set(months.tolist())) > 1
        return bool(telling and (grains > Grain.YEAR).any() and (grains > 0).mean() >= 0.7)

    def _numbers(
        self, names: words.Words, low: int, high: int, by_content: bool = False
    ) -> tuple[int, Ints] | None:
        """The next column of whole numbers within a range, known by its header or its counting."""
        given = len(self.table.grid.source.options.time_column) > 1
        for column in self._free():
            name = self._name(column)
            beside = by_content and column == self.used[-1] + 1 and (not name or name in words.TIME)
            if not (given or beside or name in names):
                continue
            values = plain_values(self._cells(column))
            valid = (values >= low) & (values <= high) & (values % 1 == 0)
            steps = np.diff(values)
            counts = len(steps) and (np.abs(steps) <= 1).mean() > 0.7 and (steps != 0).any()
            if valid.mean() >= 0.75 and (given or name in names or counts):
                self._check(valid, column, f"number from {low} to {high}")
                self.used.append(column)
                return column, values.astype(np.int64)
        return None

    def _check(self, valid: Mask, column: int, what: str) -> None:
        if not valid.all():
            row = int(self.table.rows[valid.argmin()])
            text = quoted(self.table.grid.cell(row, column))
            raise self.table.grid.error(
                f"{text} under {quoted(self._name(column))} is no {what}", row
            )


def _numbered_parts(years: Times, numbers: Ints, grain: Grain) -> Times:
    total = numbers == 13
    months = np.where(total, 1, (numbers - 1) * MONTHS_IN[grain] + 1)
    return Times.of(dates(years.years, months)[0], np.where(total, Grain.YEAR, grain), years.lines)


def _in_calendar_years(table: Table, column: int, times: Times) -> Times:
    """Times whose year and month were written apart, with fiscal years resolved."""
    row = int(table.rows[0])
    years, months = times.years, months_of(times.local // DAY_SECONDS) % 12 + 1
    found = calendar_years(table.grid.cell(row, column), years, times.grains, months)
    if found is not None and (found != years).any():
        times = replace(times, local=dates(found, months)[0])
    if (table.dated_by != table.rows).any():
        _check_carried_years(table, times)
    if found is None and not table.grid.source.options.time_column:
        advice = f"if they are calendar years, name the column with {hint('time_column')}"
        raise table.grid.error(f"{UNCLEAR_YEAR}; {advice}", row)
    return times


def _check_carried_years(table: Table, times: Times) -> None:
    """Months that turn back under one year mean that the year is written elsewhere than first."""
    finest = np.flatnonzero(times.grains == times.grains.max())
    steps = np.sign(np.diff(times.local[finest])) * (np.diff(table.dated_by[finest]) == 0)
    turns = steps[1:] * steps[:-1] < 0
    if turns.any():
        cause = "it is unclear which year this row belongs to; write the year on every row"
        raise table.grid.error(cause, int(table.rows[finest[turns.argmax() + 2]]))


def _repeats(times: Times) -> bool:
    return len(np.unique(times.local[:2000])) < min(len(times), 2000)
