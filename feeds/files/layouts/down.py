"""Tables whose time runs down the rows: wide, long, years by months, or with no time at all."""

from dataclasses import replace

import numpy as np

from feeds.files import words
from feeds.files.build import Builder
from feeds.files.cells import Floats, Ints
from feeds.files.layouts.calendar import Calendar, find_calendar
from feeds.files.layouts.columns import Columns, Roles
from feeds.files.layouts.quality import apply_quality
from feeds.files.layouts.tables import Table
from feeds.files.layouts.time_parts import table_times
from feeds.files.merge import UNNAMED
from feeds.files.numbers import in_percent, parse_numbers
from feeds.files.options import hint
from feeds.files.times import Times, numbered
from feeds.series import Series
from feeds.spreadsheet import unescaped


def read(table: Table) -> list[Series]:
    grid, header, source = table.grid, table.header, table.grid.source
    times, taken = table_times(table, table.anchor.column) if table.anchor else (None, [])
    calendar = find_calendar(table, times, taken) if times else None
    if calendar:
        roles = Columns(table, times, taken + calendar.others).roles(calendar.columns)
    else:
        roles = Columns(table, times, taken).roles()
    names = header.names_of(roles.values)
    labels = [name or UNNAMED for name in names]
    values = parse_numbers(roles.cells, grid.lines[table.rows], labels, source, grid.delimiter)
    _note_doubts(table, roles, times)
    if calendar and times:
        return _read_calendar(table, roles, calendar, times, values)
    scaled = apply_quality(table, roles.values, roles.cells, values)
    percent = in_percent(roles.cells)
    by_column, builder, found = np.ascontiguousarray(values.T), Builder(source), []
    for rows in roles.groups.rows():
        part: Ints | slice = rows if roles.groups.count > 1 else slice(None)
        own_times = times[part] if times else _positions(table, rows)
        for at, column in enumerate(roles.values):
            name = _name(table, roles, int(rows[0]), names[at], len(names) == 1)
            code = header.transforms[column].removesuffix(".0")
            found.append(
                replace(
                    builder.series(name, own_times, by_column[at, part]),
                    unit=scaled[at]
                    or header.units[column]
                    or roles.unit(rows[0])
                    or "%" * int(percent[at]),
                    title=header.titles[column] or roles.title(rows[0]),
                    transform_code=int(code) if code in list("1234567") else None,
                )
            )
    return found


def _read_calendar(
    table: Table, roles: Roles, calendar: Calendar, times: Times, values: Floats
) -> list[Series]:
    builder, found = Builder(table.grid.source), []
    for rows in roles.groups.rows():
        name = _name(table, roles, int(rows[0]), "", alone=True)
        series = builder.series(name, *calendar.melted(times, rows, values))
        # The last year is filled out with periods that are yet to come.
        last = series.known().periods[-1:]
        title = roles.title(rows[0]) or table.label
        found.append(replace(series.between(None, *last), title=title, unit=roles.unit(rows[0])))
    return found


def _name(table: Table, roles: Roles, row: int, column_name: str, alone: bool) -> str:
    key = roles.groups.name(row)
    if table.header.names == ["series", "time", "value"]:
        key = unescaped(key)
    if not alone:
        return f"{key}.{column_name}" if key else column_name
    generic = not column_name or column_name in words.VALUE
    return key or (generic and (roles.sole_name or table.header.series)) or column_name or UNNAMED


def _positions(table: Table, rows: Ints) -> Times:
    """Rows are numbered from 0. In a bare column a blank line is a missing value."""
    lines = table.grid.lines[table.rows[rows]]
    positions = np.arange(len(rows))
    if len(table.header.names) == 1:
        blanks = lines - table.rows
        if np.ptp(blanks) and (np.diff(blanks) == 0).any():
            table.grid.source.note("A blank line is read as a missing value.")
            positions = positions + blanks - blanks[0]
    return numbered(positions, lines)


def _note_doubts(table: Table, roles: Roles, times: Times | None) -> None:
    grid, source = table.grid, table.grid.source
    if times is None:
        source.note(
            f"No column holds times, so rows are numbered from 0; see {hint('time_column')}."
        )
    if grid.delimiter.strip(" \n"):
        short = table.rows[grid.counts[table.rows] <= max(roles.values)]
        if len(short):
            where = source.lines(grid.lines[short].tolist())
            source.note(
                f"There are too few cells on {where}; the last values are taken as missing."
            )
