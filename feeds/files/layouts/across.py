"""Tables whose periods are the columns, with a row for each series or for each month."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from feeds.files import words
from feeds.files.build import Builder
from feeds.files.cells import Cells, Ints, carried_down
from feeds.files.grid import Grid
from feeds.files.layouts.header import Header
from feeds.files.layouts.keys import Groups, Labels, filled_down
from feeds.files.layouts.time_parts import parts_of_year
from feeds.files.limits import MAX_PARTS
from feeds.files.merge import UNNAMED, numbered_apart
from feeds.files.numbers import NUMBER, TEXT, kinds, parse_numbers
from feeds.files.options import hint
from feeds.files.source import NoTable, listed
from feeds.files.spellings import Grain
from feeds.files.time_numbers import packed, plain_values
from feeds.files.time_texts import NUMERIC, SPELT, YEAR, no_time, parse_times, time_kinds
from feeds.files.times import Times, dates
from feeds.series import Series

_HEAD_ROWS = 60


class PeriodRow(NamedTuple):
    row: int
    columns: Ints
    # Whether the row holds years, and the one below it their months or quarters.
    has_parts: bool


def period_rows(grid: Grid) -> list[PeriodRow]:
    """The headers of the tables that run across: one near the top, and any like it below."""
    rows = range(min(len(grid) - 1, _HEAD_ROWS))
    if (line := grid.source.options.header_row) is not None:
        rows = range(*np.searchsorted(grid.lines[:-1], [line, line + 1]))
    first = next(filter(None, (_period_row(grid, row) for row in rows)), None)
    if first is None:
        return []
    cells = grid.column(int(first.columns[0]))
    codes = cells.distinct()[0]
    alike = (time_kinds(cells, grid.source) == SPELT) | (codes == codes[first.row])
    labels = grid.column(0).distinct()[0]
    later = np.flatnonzero((alike | (labels == labels[first.row]))[:-1])[:MAX_PARTS].tolist()
    return [
        first,
        *filter(
            None, (_period_row(grid, row) for row in later if row > first.row + first.has_parts)
        ),
    ]


def _period_row(grid: Grid, row: int) -> PeriodRow | None:
    start = grid.block([row], range(min(grid.widths[row], 60)))[0]
    if not _look_like_periods(start, grid):
        return None
    cells = grid.block([row], range(grid.widths[row : row + 2].max()))[0]
    found = time_kinds(cells, grid.source)
    timed = (found == SPELT) | (found == YEAR) if (found == SPELT).any() else found != 0
    columns = np.flatnonzero(timed)
    below = parts_of_year(grid.block([row + 1], range(len(cells)))[0])[0] > 0
    if (found[columns] == YEAR).all() and below[columns[0] :].sum() >= max(len(columns), 2):
        return PeriodRow(row, np.flatnonzero(below[columns[0] :]) + columns[0], True)
    among = cells.filled[columns[0] : columns[-1] + 1].sum()
    if (
        len(columns) < 2
        or len(columns) < among / 2
        or len(cells[columns].distinct()[1]) < 0.9 * len(columns)
    ):
        return None
    if (found == SPELT).sum() > 1:
        # Rows of data may hold a few dates too, but then so does the next row.
        next_times = time_kinds(grid.block([row + 1], columns), grid.source) == SPELT
        next_numbers = (
            kinds(grid.block(slice(row + 1, row + 50), columns[:99]), grid.source) == NUMBER
        )
        has_numbers = next_numbers.any() or len(columns) > 60
        return PeriodRow(row, columns, False) if has_numbers and not next_times.any() else None
    steps = np.diff(plain_values(cells[columns]))
    in_turn = (
        np.isin(np.abs(steps), (1, 2, 3, 5, 10)).mean() >= 0.7 and abs(np.sign(steps).mean()) > 0.7
    )
    return PeriodRow(row, columns, False) if in_turn and not (found == SPELT).any() else None


def _look_like_periods(cells: Cells, grid: Grid) -> bool:
    """A quick test of a row's start: its numbers, if any, are all years or packed dates."""
    found = time_kinds(cells, grid.source)
    values = plain_values(cells[(found == YEAR) | (found == NUMERIC)])
    if not len(values):
        return bool((found == SPELT).sum() > 1)
    if (values % 1 != 0).any() or values.max() > 1e9:
        return False
    dated = packed(values.astype(np.int64), values.astype(np.int64))
    return bool(((values >= 1600) & (values <= 2200)).all() or (dated and dated[1].all()))


def read(grid: Grid, headers: list[PeriodRow]) -> list[tuple[str, list[Series]]]:
    """Each table's title and series."""
    source, tables, used = grid.source, [], np.zeros(len(grid), bool)
    for header, stop in zip(headers, [h.row for h in headers[1:]] + [len(grid)], strict=True):
        rows = np.arange(header.row + 1 + header.has_parts, stop)
        cells = grid.block(rows, header.columns)
        has_values = (kinds(cells, source) == NUMBER).any(axis=1)
        above = header.row - 1
        title = (
            grid.cell(above, 0)
            if above >= 0 and not used[above] and grid.widths[above] == 1
            else ""
        )
        if has_values.any():
            tables.append((title, _read_table(grid, header, rows[has_values], cells[has_values])))
        used[header.row : header.row + 1 + header.has_parts] = used[rows[has_values]] = True
    if not tables:
        raise NoTable(f"{source.name}: there are no numbers below the periods")
    if not used.all():
        source.note(
            f"Skipped {source.lines(grid.lines[~used].tolist())} (titles, notes or no values)."
        )
    return tables


def _read_table(grid: Grid, header: PeriodRow, rows: Ints, cells: Cells) -> list[Series]:
    source, lines = grid.source, grid.lines[rows]
    times = _column_times(grid, header)
    names = (grid.row(header.row) + [""] * int(grid.widths[rows].max()))[
        : max(grid.widths[rows].max(), grid.widths[header.row])
    ]
    labels = _label_columns(grid, header, rows, names)
    periods = grid.block([header.row + header.has_parts], header.columns).texts()
    values = parse_numbers(cells, lines, periods, source, grid.delimiter)
    parts = _row_parts(grid, rows, labels, names) if (times.grains == Grain.YEAR).all() else None
    columns = {c: _labels(grid, c, rows, names) for c in labels if not parts or c != parts[0]}
    groups = _groups(grid, columns, names, len(rows))
    unit = next((columns[c] for c in columns if names[c] in words.UNIT), None)
    title = next(
        (
            texts
            for c, texts in columns.items()
            if c not in groups.keys
            and len(texts[1]) == groups.count > 1
            and not texts[1][0].isdigit()
        ),
        None,
    )
    members = groups.rows() if parts else list(np.arange(len(rows))[:, None])
    builder, found = Builder(source), []
    for at, name in zip(
        members, numbered_apart([groups.name(at[0]) or UNNAMED for at in members]), strict=True
    ):
        if parts:
            local = dates(times.years, parts[2][at, None])[0]
            own = Times.of(
                local.ravel(), np.repeat(parts[1][at], len(times)), np.repeat(lines[at], len(times))
            )
            series = builder.series(name, own, values[at].ravel())
            series = series.between(None, *series.known().periods[-1:])
        else:
            series = builder.series(name, times, values[at[0]])
        described = {
            key: texts[1][texts[0][at[0]]]
            for key, texts in (("unit", unit), ("title", title))
            if texts
        }
        found.append(replace(series, **described))
    return found


def _column_times(grid: Grid, header: PeriodRow) -> Times:
    cells = grid.block([header.row], header.columns)[0]
    lines = np.full(len(cells), grid.lines[header.row])
    if not header.has_parts:
        return parse_times(cells, lines, grid.source)
    whole_row = grid.block([header.row], range(header.columns[-1] + 1))[0]
    years = parse_times(
        whole_row[carried_down(whole_row.filled)[header.columns]], lines, grid.source
    ).years
    grains, months = parts_of_year(grid.block([header.row + 1], header.columns)[0])
    return Times.of(dates(years, months)[0], grains, lines)


def _label_columns(grid: Grid, header: PeriodRow, rows: Ints, names: list[str]) -> list[int]:
    """The columns beside the periods. Numbers under anything else are noted or refused."""
    others = np.setdiff1d(np.arange(len(names)), header.columns)
    after = others[others > header.columns[0]]
    found = kinds(grid.block(rows, after), grid.source)
    numeric = after[(found == NUMBER).sum(axis=0) > (found == TEXT).sum(axis=0)].tolist()
    for column in numeric:
        if column >= grid.counts[header.row] and not header.has_parts:
            row = int(rows[grid.widths[rows].argmax()])
            raise grid.error("there are more cells than the header has; is a comma unquoted?", row)
        if column < header.columns[-1] and re.fullmatch(r"\d{4}\S{0,6}", names[column]):
            raise no_time(names[column], int(grid.lines[header.row]), grid.source)
    if numeric:
        grid.source.note(
            f"Not read as values: {listed([names[c] or f'column {c + 1}' for c in numeric], 6)}."
        )
    return [
        c
        for c in others.tolist()
        if c < header.columns[0] or (c > header.columns[-1] and c not in numeric)
    ]


def _row_parts(
    grid: Grid, rows: Ints, labels: list[int], names: list[str]
) -> tuple[int, Ints, Ints] | None:
    """The column that names each row's month or quarter, with their grains and first months."""
    for column in labels:
        cells = grid.column(column, rows)
        grains, months = parts_of_year(cells)
        if (
            names[column] in words.MONTH
            and np.isin(numbers := plain_values(cells), range(1, 13)).all()
        ):
            return column, np.full(len(rows), Grain.MONTH), numbers.astype(np.int64)
        if (grains > Grain.YEAR).mean() >= 0.6 and len(set(months.tolist())) > 2:
            if not grains.all():
                at = int(grains.argmin())
                if cells.text(at) not in words.SUMMARY_ROW:
                    raise no_time(cells.text(at), int(grid.lines[rows[at]]), grid.source)
            return column, np.maximum(grains, Grain.YEAR), np.maximum(months, 1)
    return None


def _labels(grid: Grid, column: int, rows: Ints, names: list[str]) -> Labels:
    codes, texts = (
        filled_down(grid.column(column, rows).distinct())
        if column == 0
        else grid.column(column, rows).distinct()
    )
    # Eurostat packs its dimensions into one cell, under `freq,unit,geo\TIME_PERIOD`.
    if "\\" in names[column] and "," in names[column]:
        split = [text.split(",") for text in texts]
        varies = [
            len(set(dimension)) > 1 or len(texts) == 1 for dimension in zip(*split, strict=False)
        ]
        texts = [
            ".".join(code for code, keep in zip(row, varies, strict=False) if keep) for row in split
        ]
    return codes, texts


def _groups(grid: Grid, columns: dict[int, Labels], names: list[str], rows: int) -> Groups:
    source = grid.source
    groups = Groups.of(rows, source)
    wanted = Header(names, [], [], []).columns_named(
        source.options.series_column, "series_column", source
    )
    worded = [
        c
        for c, (_, texts) in columns.items()
        if not all(text.isdigit() or not text for text in texts)
    ]
    for column in wanted or [*worded, *columns]:
        if column in columns and (wanted or names[column] not in words.FLAG):
            groups = groups.split_by(
                column, columns[column], always=bool(wanted) or (rows == 1 and not groups.keys)
            )
    if groups.keys and all(names[column] for column in groups.keys) and len(columns) > 1:
        source.note(
            f"Series are named by {listed([names[c] for c in sorted(groups.keys)])}; see {hint('series_column')}."
        )
    return groups
