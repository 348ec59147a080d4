"""A table's times, where year, month, day and hour may each have a column."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from feeds.files import words
from feeds.files.cells import Cells, Floats, Ints, Mask
from feeds.files.dates.numeric import plain_values
from feeds.files.dates.parts import parts_of_year
from feeds.files.dates.spellings import MONTHS_IN, Grain
from feeds.files.dates.texts import is_clock, parse_clock, parse_times
from feeds.files.dates.times import Times, dates, days_of_year, iso_weeks, months_of
from feeds.files.grid import spread
from feeds.files.layouts.fiscal import UNCLEAR_YEAR, calendar_years
from feeds.files.layouts.header import columns_given
from feeds.files.layouts.tables import Table
from feeds.files.options import hint
from feeds.periods import DAY_SECONDS
from feeds.phrases import quoted

# The parts of a time stand within this many columns of its year, or have a telling header.
_MOST_COLUMNS = 60


class _Cycle(NamedTuple):
    """A part of the time that is written as a number."""

    # Whole names for its column, and a word that may be part of a longer name.
    names: words.Words
    mention: str
    low: int
    high: int
    # The numbers that end a whole cycle. They identify the column even if its name does not.
    ends: tuple[int, ...] = ()


_MONTH = _Cycle(words.MONTH, "month|monat", 1, 13, (12,))
_QUARTER = _Cycle(words.QUARTER, "quarter|qtr", 1, 4)
_WEEK = _Cycle(words.WEEK, r"week|wk\b", 1, 53)
_DAY_OF_YEAR = _Cycle(words.DAY_OF_YEAR, r"day|tag|dia|julian|jour|\bjd\b", 1, 366, (365, 366))
_DAY = _Cycle(words.DAY, "day", 1, 31, (31,))
_HOUR = _Cycle(words.HOUR, r"hour|\bhr\b|^he$", 0, 24, (23,))
_HOUR_AND_MINUTE = _Cycle(words.HOUR_AND_MINUTE, r"hour|hora|heure|time|utc", 0, 2400)
_MINUTE = _Cycle(words.MINUTE, "minute", 0, 59)
_SECOND = _Cycle(words.SECOND, "second", 0, 59)
_NAMED_PARTS = words.QUARTER | words.WEEK | words.DAY_OF_YEAR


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
        repeats = _repeats(times)
        if month := self._numbers(_MONTH, by_content=repeats):
            # Unless they are called months, numbers that start again after 2 or 4 are not.
            unsure = np.ptp(year) and self._name(month[0]) not in words.MONTH
            cycles = {2: Grain.HALF, 4: Grain.QUARTER} if unsure else {}
            return _numbered_parts(times, month[1], cycles.get(int(month[1].max()), Grain.MONTH))
        if quarter := self._numbers(_QUARTER):
            return _numbered_parts(times, quarter[1], Grain.QUARTER)
        for cycle, convert, grain in (
            (_WEEK, iso_weeks, Grain.WEEK),
            (_DAY_OF_YEAR, days_of_year, Grain.DAY),
        ):
            if repeats and (found := self._numbers(cycle, by_content=True)):
                local, valid = convert(year, found[1])
                self._check(valid, found[0], "part of its year")
                return Times.of(local, grain, times.lines)
        return times

    def with_day(self, times: Times) -> Times:
        day = self._numbers(_DAY, by_content=_repeats(times))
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
        for cycle, seconds_each in ((_HOUR, 3600), (_MINUTE, 60), (_SECOND, 1)):
            found = self._numbers(cycle, by_content=cycle is _HOUR and _repeats(times))
            if not found:
                break
            local = local + found[1] * seconds_each
        if local is times.local and (found := self._numbers(_HOUR_AND_MINUTE, _repeats(times))):
            self._check(found[1] % 100 < 60, found[0], "time of day")
            local = local + found[1] // 100 * 3600 + found[1] % 100 * 60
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

    def _numbers(self, cycle: _Cycle, by_content: bool = False) -> tuple[int, Ints] | None:
        """The next column of whole numbers within a range, known by its header or its counting."""
        given = len(self.table.grid.source.options.time_column) > 1
        for column in self._free():
            name = self._name(column)
            named = name in cycle.names or (given and name not in _NAMED_PARTS)
            near = min(abs(column - used) for used in self.used) == 1
            if not named and not (by_content and (near or words.mentions(name, cycle.mention))):
                continue
            # A sample rules out most columns, which saves reading them whole.
            if not named and (plain_values(self._sample(column)) % 1 == 0).mean() < 0.5:
                continue
            values = plain_values(self._cells(column))
            # A count that goes on past the cycle's end is of a longer cycle.
            if name not in cycle.names and len(np.unique(values[values > cycle.high])) > 1:
                continue
            valid = (values >= cycle.low) & (values <= cycle.high) & (values % 1 == 0)
            if valid.mean() >= 0.75 and (named or self._counts(cycle, column, values[valid])):
                self._check(valid, column, f"number from {cycle.low} to {cycle.high}")
                self.used.append(column)
                if not named and name and name not in words.TIME_OR_PART:
                    text = f"{quoted(name)} is read as a part of the time"
                    self.table.grid.source.note(f"{text}; if it is not, see --series-column.")
                return column, values.astype(np.int64)
        return None

    def _counts(self, cycle: _Cycle, column: int, values: Floats) -> bool:
        """Whether a column that is not plainly named runs through the cycle, row after row."""
        name, steps = self._name(column), np.diff(values)
        mentioned, moves = words.mentions(name, cycle.mention), steps[steps != 0]
        if not len(moves) or name in words.CATEGORY:
            return False
        one_way = max((moves > 0).mean(), (moves < 0).mean()) > 0.7
        if cycle is _HOUR_AND_MINUTE:
            is_clock = values.max() > 100 and (values % 100 < 60).all() and (values % 5 == 0).all()
            return bool(is_clock and one_way and (mentioned or not name))
        by_weeks = cycle is _DAY and (np.abs(moves) == 7).mean() > 0.7
        # Numbers up to 31 may be days of months that are columns.
        too_few = cycle is _DAY_OF_YEAR and values.max() <= (31 if mentioned else 53)
        if too_few or not (by_weeks or (np.abs(steps) <= 1).mean() > 0.7):
            return False
        whole_cycle = values.min() <= 1 and values.max() in cycle.ends
        if not name or name in words.TIME:
            # After a whole date or month, small numbers are more often values than its parts.
            expected = len(self.used) > 1 or cycle in (_MONTH, _DAY_OF_YEAR) or whole_cycle
            return bool(expected and cycle is not _WEEK and column == self.used[-1] + 1)
        # A key such as twelve regions is complete in every year. Months instead stop part-way
        # through a year or repeat for each day, and the 31st is rarer than the 1st.
        counts = np.unique(values, return_counts=True)[1]
        uneven = {
            _MONTH: abs(values[-1] - values[0]) != 11 or (steps == 0).mean() > 0.5,
            _DAY: counts[-1] < 0.8 * counts[0],
        }.get(cycle, True)
        return bool(
            one_way and (mentioned or (whole_cycle and uneven and name not in _NAMED_PARTS))
        )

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
