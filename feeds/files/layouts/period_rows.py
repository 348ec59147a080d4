"""Finding the header of a table whose periods are its columns."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from feeds.files.cells import Cells, Floats, Ints
from feeds.files.dates.numeric import packed, plain_values
from feeds.files.dates.parts import parts_in_header, parts_of_year
from feeds.files.dates.texts import NUMERIC, SPELT, YEAR, of_kind, time_kinds
from feeds.files.grid import Grid
from feeds.files.layouts.fiscal import names_two_years
from feeds.files.limits import MAX_PARTS
from feeds.files.numbers import NUMBER, kinds

HEAD_ROWS = 60
_CELLS_SEEN = 60


class PeriodRow(NamedTuple):
    row: int
    columns: Ints
    # Whether the row holds years, and the one below it their months or quarters.
    has_parts: bool

    @property
    def last_row(self) -> int:
        return self.row + self.has_parts


def period_rows(grid: Grid) -> list[PeriodRow]:
    """The headers of the tables that run across: one near the top, and any like it below."""
    rows = range(min(len(grid) - 1, HEAD_ROWS))
    if (line := grid.source.options.header_row) is not None:
        rows = range(*np.searchsorted(grid.lines[:-1], [line, line + 1]))
    first = next(period_rows_among(grid, np.array(rows, np.int64)), None)
    if first is None:
        return []
    periods, labels = grid.column(int(first.columns[0])), grid.column(0)
    alike = time_kinds(periods, grid.source) == SPELT
    for codes, _ in (periods.distinct(), labels.distinct()):
        alike |= codes == codes[first.row]
    later = np.flatnonzero(alike[:-1])
    return [first, *period_rows_among(grid, later[later > first.last_row][:MAX_PARTS])]


def period_rows_among(grid: Grid, rows: Ints) -> Iterator[PeriodRow]:
    """Most rows are ruled out at once: they start with no periods, or with other numbers."""
    starts = grid.block(rows, range(min(grid.widths.max(), _CELLS_SEEN)))
    found = time_kinds(starts, grid.source)
    values = np.zeros(found.shape)
    values[found >= YEAR] = plain_values(starts[found >= YEAR])
    values = _packed_months(values)
    # The first four digits of 2024, 202401 and 20240131.
    years = values / np.select([values >= 1e7, values >= 1e5, values >= 1e4], [1e4, 100, 10], 1)
    dated = (values % 1 == 0) & (years >= 1600) & (years <= 2200)
    hopeful = (dated | (found < YEAR)).all(axis=1) & (
        dated.any(axis=1) | ((found == SPELT).sum(axis=1) > 1)
    )
    return filter(None, (_period_row(grid, row) for row in rows[hopeful].tolist()))


def _period_row(grid: Grid, row: int) -> PeriodRow | None:
    cells, below = (
        grid.block([r], range(grid.widths[row : row + 2].max()))[0] for r in (row, row + 1)
    )
    found = time_kinds(cells, grid.source)
    spelt = (found == SPELT).sum()
    columns = np.flatnonzero(of_kind(found, SPELT if spelt else NUMERIC))
    years = len(cells[columns].distinct()[1])
    # Under a year for each column, numbers are values.
    parts = np.flatnonzero((parts_in_header if 3 * years < len(below) else parts_of_year)(below)[0])
    parts = parts[parts >= columns[0]]
    fiscal = len(parts) > len(columns) and names_two_years(cells.text(columns[0]))
    if (fiscal or (found[columns] == YEAR).all()) and len(parts) >= max(len(columns), 2):
        return PeriodRow(row, parts, True)
    among = cells.filled[columns[0] : columns[-1] + 1].sum()
    varied = years >= 0.9 * len(columns)
    # `1948 2024` above years by months is a span.
    is_span = columns[0] == 0 and grid.widths[row + 1] > grid.widths[row]
    if len(columns) < max(among / 2, 2) or not varied or is_span:
        return None
    is_header = _heads_numbers(grid, row, columns) if spelt else _in_turn(cells[columns])
    return PeriodRow(row, columns, False) if is_header else None


def _heads_numbers(grid: Grid, row: int, columns: Ints) -> bool:
    """A row of data may hold several dates too, but then so does the next."""
    below = grid.block(slice(row + 1, row + 50), columns[-_CELLS_SEEN:])
    has_numbers = len(columns) > _CELLS_SEEN or (kinds(below, grid.source) == NUMBER).any()
    return bool(has_numbers and not (time_kinds(below[0], grid.source) == SPELT).any())


def _packed_months(values: Floats) -> Floats:
    """202401 for 2024.01."""
    hundredths = (values * 100).round(6)
    is_month = (values >= 1600) & (values <= 2200) & np.isin(hundredths % 100, range(1, 13))
    return np.where(is_month, hundredths, values)


def _in_turn(cells: Cells) -> bool:
    """Whether bare numbers are years or packed dates that follow each other."""
    numbers = _packed_months(plain_values(cells)).clip(0, 1e14).astype(np.int64)
    steps, dated = np.diff(numbers), packed(numbers, numbers)
    if dated and not dated[1].mean() > 0.9:
        return False
    small = np.isin(np.abs(steps), (1, 2, 3, 5, 10)).mean() >= 0.7
    return bool((small or (dated and numbers[0] > 1e7)) and abs(np.sign(steps).mean()) > 0.7)
