"""Tables whose periods are the columns, with a row for each series or for each month."""

import re

import numpy as np

from feeds.files import words
from feeds.files.build import Builder
from feeds.files.cells import Cells, Ints, carried_down
from feeds.files.dates.numeric import plain_values
from feeds.files.dates.parts import parts_in_header, parts_of_year
from feeds.files.dates.spellings import Grain
from feeds.files.dates.texts import no_time, parse_times
from feeds.files.dates.times import Times, dates
from feeds.files.grid import Grid
from feeds.files.layouts.calendar import without_future
from feeds.files.layouts.fiscal import UNCLEAR_YEAR, calendar_years
from feeds.files.layouts.header import columns_given, note_not_read
from feeds.files.layouts.keys import Groups, Labels, doubt_keys, labels_of, note_keys
from feeds.files.layouts.period_rows import PeriodRow
from feeds.files.merge import UNNAMED, Part, check_series_count, numbered_apart
from feeds.files.numbers import NUMBER, TEXT, kinds, parse_numbers
from feeds.files.source import NoTable
from feeds.series import Series

_MOST_LABELS = 100


def read(grid: Grid, headers: list[PeriodRow]) -> list[Part]:
    """Each table's title and series."""
    source, tables, used = grid.source, [], np.zeros(len(grid), bool)
    for header, stop in zip(headers, [h.row for h in headers[1:]] + [len(grid)], strict=True):
        rows = np.arange(header.last_row + 1, stop)
        cells = grid.block(rows, header.columns)
        has_values = (kinds(cells, source) == NUMBER).any(axis=1)
        titled = header.row > 0 and grid.widths[header.row - 1] == 1
        check_series_count(int(has_values.sum()), source)
        if has_values.any():
            found = _Table(grid, header, rows[has_values]).read(cells[has_values])
            tables.append((grid.cell(header.row - 1, 0) if titled else "", found))
        used[header.row : header.last_row + 1] = used[rows[has_values]] = True
    if not tables:
        raise NoTable(f"{source.name}: there are no numbers below the periods")
    if not used.all():
        where = source.lines(grid.lines[~used].tolist())
        source.note(f"Skipped {where} (titles, notes or no values).")
    return tables


class _Table:
    def __init__(self, grid: Grid, header: PeriodRow, rows: Ints) -> None:
        self.grid, self.header, self.rows, self.source = grid, header, rows, grid.source
        names = grid.labels(header.row)
        self.names = names + [""] * int(grid.widths[rows].max() - len(names))

    def read(self, cells: Cells) -> list[Series]:
        grid, lines, times = self.grid, self.grid.lines[self.rows], self._times()
        columns = self._label_columns()
        periods = grid.block([self.header.last_row], self.header.columns).texts()
        values = parse_numbers(cells, lines, periods, self.source, grid.comma_signs)
        parts = self._row_parts(columns) if (times.grains == Grain.YEAR).all() else None
        labels = {c: self._labels(c) for c in columns if not parts or c != parts[0]}
        groups = self._groups(labels)
        units = next((labels[c] for c in labels if self.names[c] in words.UNIT), None)
        titles = groups.titles(labels[c] for c in labels if c not in groups.keys)
        members = groups.rows if parts else list(np.arange(len(lines))[:, None])
        names = numbered_apart([groups.name(rows[0]) or UNNAMED for rows in members])
        builder, found = Builder(self.source), []
        for rows, name in zip(members, names, strict=True):
            unit, title = (texts.text(rows[0]) if texts else "" for texts in (units, titles))
            if parts:
                own = (
                    self._melted(times, rows, parts[1][rows], parts[2][rows]),
                    values[rows].ravel(),
                )
                series = without_future(builder.series(name, *own, unit=unit, title=title))
            else:
                series = builder.series(name, times, values[rows[0]], unit=unit, title=title)
            found.append(series)
        return found

    def _times(self) -> Times:
        row, columns, has_parts = self.header
        cells = self.grid.block([row], range(columns[-1] + 1))[0]
        lines = np.full(len(columns), self.grid.lines[row])
        if not has_parts:
            self._refuse_parts_above()
            return parse_times(cells[columns], lines, self.source)
        years = parse_times(cells[carried_down(cells.filled)[columns]], lines, self.source).years
        grains, months = parts_in_header(self.grid.block([row + 1], range(columns[-1] + 1))[0])
        if (grains[1 : columns[0]] > Grain.YEAR).any():
            cause = "it is unclear which year each column is of; write it over the first month"
            raise self.grid.error(cause, row)
        grains, months = grains[columns], months[columns]
        return Times.of(
            dates(self._calendar_years(years, grains, months), months)[0], grains, lines
        )

    def _melted(self, years: Times, rows: Ints, grains: Ints, months: Ints) -> Times:
        """The time of each cell of rows that are months, under columns that are years."""
        later = self._calendar_years(np.zeros_like(months), grains, months)
        local = dates(years.years + later[:, None], months[:, None])[0].ravel()
        lines = self.grid.lines[self.rows[rows]]
        return Times.of(local, np.repeat(grains, len(years)), np.repeat(lines, len(years)))

    def _calendar_years(self, years: Ints, grains: Ints, months: Ints) -> Ints:
        row, columns, _ = self.header
        found = calendar_years(self.grid.cell(row, columns[0]), years, grains, months)
        if found is None:
            raise self.grid.error(UNCLEAR_YEAR, row)
        return found

    def _refuse_parts_above(self) -> None:
        """Otherwise the columns that have a year below their month would be read as years."""
        row, columns, _ = self.header
        if row and len(columns) < self.grid.widths[row - 1]:
            grains = parts_of_year(Cells.of(self.grid.row(row - 1)))[0]
            if (grains > Grain.YEAR).sum() > len(columns):
                raise self.grid.error("the years stand below their months; put them above", row)

    def _label_columns(self) -> list[int]:
        """The columns beside the periods. Numbers under anything else are noted or refused."""
        grid, periods = self.grid, self.header.columns
        others = np.setdiff1d(np.arange(len(self.names)), periods)
        later = others[others > periods[0]]
        found = kinds(grid.block(self.rows, later), self.source)
        numeric = later[(found == NUMBER).sum(axis=0) > (found == TEXT).sum(axis=0)].tolist()
        for column in numeric:
            if grid.delimiter and column >= grid.counts[self.header.last_row]:
                row = int(self.rows[grid.widths[self.rows].argmax()])
                raise grid.error("there are more cells than the header has", row)
            if column < periods[-1] and re.fullmatch(r"\d{4}\S{0,6}", self.names[column]):
                raise no_time(self.names[column], int(grid.lines[self.header.row]), self.source)
        note_not_read(self.names, {"under no period": numeric}, self.source)
        beside = others[(others < periods[0]) | (others > periods[-1])]
        return np.setdiff1d(beside, numeric)[:_MOST_LABELS].tolist()

    def _row_parts(self, columns: list[int]) -> tuple[int, Ints, Ints] | None:
        """The column that names each row's month or quarter, with their grains and first months."""
        for column in columns:
            cells = self.grid.column(column, self.rows)
            numbers = plain_values(cells)
            if self.names[column] in words.MONTH and np.isin(numbers, range(1, 13)).all():
                return column, np.full(len(cells), Grain.MONTH), numbers.astype(np.int64)
            grains, months = parts_of_year(cells)
            if (grains > Grain.YEAR).mean() >= 0.6 and len(set(months.tolist())) > 2:
                for at in np.flatnonzero(grains == 0):
                    if cells.text(at) not in words.SUMMARY_ROW:
                        raise no_time(cells.text(at), self.grid.lines[self.rows[at]], self.source)
                return column, np.maximum(grains, Grain.YEAR), np.maximum(months, 1)
        return None

    def _labels(self, column: int) -> Labels:
        labels = labels_of(self.grid.column(column, self.rows), column)
        # Eurostat packs its dimensions into one cell, under `freq,unit,geo\TIME_PERIOD`.
        if not {"\\", ","} <= set(self.names[column]):
            return labels
        dimensions = list(zip(*(text.split(",") for text in labels.texts), strict=False))
        varying = [codes for codes in dimensions if len(set(codes)) > 1] or dimensions
        return labels._replace(texts=[".".join(key) for key in zip(*varying, strict=True)])

    def _groups(self, labels: dict[int, Labels]) -> Groups:
        given = columns_given("series_column", self.names, self.source)
        possible = [column for column in labels if self.names[column] not in words.FLAG]
        worded = [
            c for c in possible if not "".join(labels[c].texts).isdigit() and any(labels[c].texts)
        ]
        groups = Groups.of(len(self.rows), self.source)
        complete_first = sorted(worded or possible, key=lambda column: "" in labels[column].texts)
        for column in given or complete_first:
            lone_row = len(self.rows) == 1 and not groups.keys
            groups = groups.split_by(column, self._labels(column), always=bool(given) or lone_row)
        if not given:
            remedy = "give each period a row or a column of its own"
            doubt_keys(self.names, groups, len(self.rows) * len(self.header.columns), remedy)
        if len(labels) > 1 and not given:
            note_keys(self.names, groups)
        return groups
