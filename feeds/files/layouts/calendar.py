"""Tables in which a row gives one part of the time and a column the other: years by months."""

import re
from typing import NamedTuple

import numpy as np

from feeds.files import words
from feeds.files.cells import Cells, Floats, Ints, Mask
from feeds.files.dates.numeric import plain_values
from feeds.files.dates.parts import parts_in_header
from feeds.files.dates.spellings import MONTHS_IN, Grain
from feeds.files.dates.times import Times, dates, iso_weeks, months_of
from feeds.files.layouts.fiscal import UNCLEAR_YEAR, calendar_years
from feeds.files.layouts.header import note_not_read
from feeds.files.layouts.tables import Table
from feeds.periods import DAY_SECONDS
from feeds.series import Series

# A header that counts: 7, D07, week 7, or the hour 07:00.
_COUNTED = re.compile(r"([^\W\d]*) ?(\d\d?)( 00| ?h|)")
_MOST_COLUMNS = 200


class Calendar(NamedTuple):
    """The columns that are parts of a time, and the time of each of their cells."""

    columns: list[int]
    grain: Grain
    local: Ints
    exists: Mask
    # Columns that are neither values nor keys: annual and seasonal summaries, and the day.
    others: list[int]

    def melted(self, times: Times, rows: Ints, values: Floats) -> tuple[Times, Floats]:
        """The rows' cells as one series."""
        local, exists, cells = self.local[rows], self.exists[rows], values[rows]
        lines = np.broadcast_to(times.lines[rows, None], local.shape)
        return Times.of(local[exists], self.grain, lines[exists]), cells[exists]


def without_future(series: Series) -> Series:
    """A calendar's last year is filled out with periods that are yet to come."""
    return series.between(None, *series.known().periods[-1:])


def find_calendar(table: Table, times: Times, taken: list[int]) -> Calendar | None:
    if table.grid.source.options.value_column:
        return None
    names = table.header.names
    free = [column for column in range(len(names)) if column not in taken]
    if times.mixes_grains or len(free) > _MOST_COLUMNS:
        return None
    if calendar := _counted_across(table, times, free):
        return calendar
    if times.grains[0] != Grain.YEAR:
        return None
    day_column = next((column for column in free[:2] if _counts_days(table, column, times)), None)
    free = [column for column in free if column != day_column]
    found = _parts_across(table, free)
    if found is None:
        return None
    columns, grain, months = found
    year = times.years[:, None] + _years_later(table, grain, months)
    summaries = [column for column in free if column > columns[0] and column not in columns]
    _note_parts(table, columns, "year")
    note_not_read(names, {"no part of the year": summaries}, table.grid.source)
    if day_column is None:
        return Calendar(columns, grain, *dates(year, months), summaries)
    day = plain_values(table.grid.column(day_column, table.rows)).astype(np.int64)
    return Calendar(
        columns, Grain.DAY, *dates(year, months, day[:, None]), [*summaries, day_column]
    )


def _parts_across(table: Table, free: list[int]) -> tuple[list[int], Grain, Ints] | None:
    """The columns that are a year's months or quarters, and the first month of each."""
    names = [table.header.names[column] for column in free]
    # Without names, the months follow the year; a station's number may come before it.
    after = [column for column in free if table.anchor and column > table.anchor.column]
    if not any(names) and len(after) in (12, 13):
        return after[:12], Grain.MONTH, np.arange(1, 13)
    grains, months = parts_in_header(Cells.of(names))
    grain = Grain(max(grains.max(initial=0), Grain.YEAR))
    at = np.flatnonzero(grains == grain)
    steps = set((np.diff(months[at]) % 12).tolist())
    in_turn = steps in ({MONTHS_IN[grain]}, {12 - MONTHS_IN[grain]})
    if grain == Grain.YEAR or not in_turn or len(at) < min(3, len(free), 12 // MONTHS_IN[grain]):
        return None
    if len(at) > 12 // MONTHS_IN[grain]:
        raise table.grid.error(
            "the months come more than once in a row; keep one set", table.header.rows[0]
        )
    return [free[i] for i in at], grain, months[at]


def _years_later(table: Table, grain: Grain, months: Ints) -> Ints:
    """In a fiscal year such as 2023-24, the months after December belong to the second year."""
    assert table.anchor is not None
    row = int(table.rows[0])
    label = table.grid.cell(row, table.anchor.column)
    later = calendar_years(label, np.zeros_like(months), np.full(len(months), grain), months)
    if later is None:
        raise table.grid.error(UNCLEAR_YEAR, row)
    return later


def _counts_days(table: Table, column: int, times: Times) -> bool:
    name = table.header.names[column]
    if name and name not in words.DAY:
        return False
    values = plain_values(table.grid.column(column, table.rows))
    counts = len(values) > 27 and (np.diff(values) == 1).mean() > 0.9
    return bool(np.isin(values, np.arange(1, 32)).all() and (name or counts))


def _counted_across(table: Table, times: Times, free: list[int]) -> Calendar | None:
    """Columns that count through the weeks of a year, the days of a month or the hours of a day."""
    found = {c: m for c in free if (m := _COUNTED.fullmatch(words.plain(table.header.names[c])))}
    if len({(match[1], match[3]) for match in found.values()}) != 1:
        return None
    columns, numbers = list(found), np.array([int(match[2]) for match in found.values()])
    word, _, clock = found[columns[0]].groups()
    span, grain, years = (numbers[0], numbers[-1]), times.grains[0], times.years[:, None]
    if (np.diff(numbers) != 1).any():
        return None
    if grain == Grain.YEAR and span in ((1, 52), (1, 53)) and word in words.WEEK | words.Words("w"):
        whole, part, (local, exists) = "year", Grain.WEEK, iso_weeks(years, numbers)
    elif (
        grain == Grain.MONTH
        and span == (1, 31)
        and word in words.DAY | words.VALUE | words.Words("d?")
    ):
        months = months_of(times.local // DAY_SECONDS) % 12 + 1
        whole, part, (local, exists) = "month", Grain.DAY, dates(years, months[:, None], numbers)
    elif span in ((0, 23), (1, 24)) and (clock or word in words.HOUR | words.Words("he?")):
        if grain != Grain.DAY or (times.local % DAY_SECONDS).any():
            return None
        whole, part, local = "day", Grain.DAY, times.local[:, None] + 3600 * numbers
        exists = np.ones(local.shape, bool)
    else:
        return None
    _note_parts(table, columns, whole)
    return Calendar(columns, part, local, exists, [c for c in free if c > columns[-1]])


def _note_parts(table: Table, columns: list[int], whole: str) -> None:
    first, last = (table.header.names[c] or c + 1 for c in (columns[0], columns[-1]))
    text = f"The columns {first} to {last} are read as the parts of each {whole}"
    table.grid.source.note(f"{text}; see --value-column.")
