"""Tables whose time runs down the rows: wide, long, years by months, or with no time at all."""

import numpy as np

from feeds.files import words
from feeds.files.build import Builder
from feeds.files.cells import Floats, Ints
from feeds.files.dates.times import Times, numbered
from feeds.files.formats.binary import rounded
from feeds.files.layouts.calendar import Calendar, find_calendar, without_future
from feeds.files.layouts.quality import apply_quality
from feeds.files.layouts.roles import Roles, find_roles
from feeds.files.layouts.tables import Table
from feeds.files.layouts.time_parts import table_times
from feeds.files.merge import UNNAMED
from feeds.files.numbers import in_percent, parse_numbers
from feeds.files.options import hint
from feeds.files.places import Station, location
from feeds.files.units import Quantities, without_units
from feeds.phrases import listed
from feeds.series import Series
from feeds.spreadsheet import unescaped

# Fewer than a float has, so that 1.1 s is 1100 ms exactly.
_CONVERTED_DIGITS = 14
_TRANSFORM_CODES = {text: code for code in range(1, 8) for text in (f"{code}", f"{code}.0")}


def read(table: Table) -> list[Series]:
    grid, source = table.grid, table.grid.source
    times, taken = table_times(table, table.anchor.column) if table.anchor else (None, [])
    calendar = find_calendar(table, times, taken) if times else None
    if calendar:
        roles = find_roles(table, times, taken + calendar.others, calendar.columns)
    else:
        roles = find_roles(table, times, taken, [])
    _check_cell_counts(table, roles.values[-1])
    names = table.header.names_of(roles.values)
    labels = [name or UNNAMED for name in names]
    cells, with_units = without_units(roles.cells, roles.groups.rows)
    values = parse_numbers(cells, grid.lines[table.rows], labels, source, grid.comma_signs)
    for at, found in with_units.items():
        if (found.factors != 1).any():
            values[:, at] = rounded(values[:, at] * found.factors, _CONVERTED_DIGITS)
            units = listed([unit or "plain numbers" for unit in found.units])
            source.note(f"converted to {units}.", labels[at])
    if calendar and times:
        return _read_calendar(table, roles, calendar, times, values)
    if times is None:
        source.note("No column holds times, so rows are numbered from 0; see --time-column.")
    return _read_columns(table, roles, names, times, values, with_units)


def _read_columns(
    table: Table,
    roles: Roles,
    names: list[str],
    times: Times | None,
    values: Floats,
    with_units: dict[int, Quantities],
) -> list[Series]:
    header, builder = table.header, Builder(table.grid.source, declared_codes=table.missing)
    converted = apply_quality(table, roles.values, roles.cells, values)
    percent = np.where(in_percent(roles.cells), "%", "").tolist()
    by_column, found = np.ascontiguousarray(values.T), []
    for group, rows in enumerate(roles.groups.rows):
        adjacent = rows[-1] - rows[0] == len(rows) - 1
        part: Ints | slice = slice(rows[0], rows[-1] + 1) if adjacent else rows
        own_times = times[part] if times else _positions(table, rows)
        key, unit, title = _labels(table, roles, int(rows[0]))
        station = _station(table, roles, int(rows[-1]))
        for at, column in enumerate(roles.values):
            if len(names) == 1:
                name, own_title = key or _sole_name(table, roles, names[0]), title
            else:
                name = f"{key}.{names[at]}" if key else names[at]
                own_title = title and f"{title}: {names[at]}"
            written = with_units[at].units[group] if at in with_units else ""
            series = builder.series(
                name,
                own_times,
                by_column[at, part],
                unit=converted[at] or written or header.units[column] or unit or percent[at],
                title=header.titles[column] or own_title,
                transform_code=_TRANSFORM_CODES.get(header.transforms[column]),
            )
            found.append(station.given_to(series))
    return found


def _read_calendar(
    table: Table, roles: Roles, calendar: Calendar, times: Times, values: Floats
) -> list[Series]:
    builder, found = Builder(table.grid.source, declared_codes=table.missing), []
    for rows in roles.groups.rows:
        key, unit, title = _labels(table, roles, int(rows[0]))
        name = key or _sole_name(table, roles, "")
        own = calendar.melted(times, rows, values)
        series = builder.series(name, *own, unit=unit, title=title or table.label)
        found.append(_station(table, roles, int(rows[-1])).given_to(without_future(series)))
    return found


def _labels(table: Table, roles: Roles, row: int) -> tuple[str, str, str]:
    """The key, unit and title that a row's own cells give."""
    key = roles.groups.name(row)
    unit, title = (labels.text(row) if labels else "" for labels in (roles.units, roles.titles))
    return unescaped(key) if table.header.names == words.OWN_HEADER else key, unit, title


def _station(table: Table, roles: Roles, row: int) -> Station:
    """The station that a row's own cells describe, or else the header."""
    header, grid_row = table.header, int(table.rows[row])
    place = [table.grid.cell(grid_row, column) for column in header.place_columns]
    one_station = not roles.stations or len(roles.stations.texts) == 1
    return Station(
        roles.stations.text(row) if roles.stations else header.station.name,
        location(*place) if place else header.station.location if one_station else None,
    )


def _sole_name(table: Table, roles: Roles, column_name: str) -> str:
    """A table's only series has its column's name, unless that says nothing."""
    if column_name in ("", "0"):
        column_name = UNNAMED
    better = roles.sole_name or table.header.series
    return better if better and column_name in words.VALUE else column_name


def _positions(table: Table, rows: Ints) -> Times:
    """Rows are numbered from 0. An empty row counts, as does a blank line in a bare column."""
    grid = table.grid
    lines = grid.lines[table.rows[rows]]
    skipped = np.zeros(len(rows), np.int64)
    if len(table.header.names) == 1 and (np.diff(lines) == 1).any():  # not if double-spaced
        skipped = lines - table.rows
    elif grid.hollow_lines is not None and len(rows) == len(table.rows):
        skipped = np.searchsorted(grid.hollow_lines, lines)
    if np.ptp(skipped):
        grid.source.note("An empty row is read as a missing value.")
    return numbered(np.arange(len(rows)) + skipped - skipped[0], lines)


def _check_cell_counts(table: Table, last_value: int) -> None:
    """Too many cells mean that one was split, as by a bare decimal comma, and the rest shifted."""
    grid, expected = table.grid, table.header.count
    if not grid.delimiter.strip(" "):
        return
    counts, widths = grid.counts[table.rows], grid.widths[table.rows]
    too_many = widths > expected if last_value >= expected else np.zeros(len(counts), bool)
    if (counts == expected).mean() > 0.5 and (widths < expected).any():
        too_many |= (counts > expected) & (widths >= expected)
    if expected and too_many.any():
        cause = f"there are {counts[too_many.argmax()]} cells but the header has {expected}"
        advice = f"if numbers hold a comma, quote them or use another {hint('delimiter')}"
        raise grid.error(f"{cause}; {advice}", int(table.rows[too_many.argmax()]))
    if len(short := table.rows[counts <= last_value]):
        where = grid.source.lines(grid.lines[short].tolist())
        grid.source.note(f"There are too few cells on {where}; the last values count as missing.")
