"""Finding the column that holds the time, which tells rows of data from all other rows."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from feeds.files import words
from feeds.files.cells import Cells, Floats, Mask, runs_of
from feeds.files.dates.numeric import (
    are_serial_days,
    are_serial_times,
    packed,
    plain_values,
    usual_years,
)
from feeds.files.dates.order import turns
from feeds.files.dates.spellings import part_of_year
from feeds.files.dates.texts import NUMERIC, OTHER, SPELT, YEAR, no_time, of_kind, time_kinds
from feeds.files.grid import Grid, spread
from feeds.files.numbers import NUMBER, kinds
from feeds.files.options import hint
from feeds.phrases import quoted

# A header lies within this many rows of its data.
HEAD_ROWS = 1000
_SAMPLE_ROWS = 200
# In a wide table the time is looked for only near the edges.
_LEFT_COLUMNS, _RIGHT_COLUMNS = 50, 5


class Anchor(NamedTuple):
    column: int
    # SPELT, YEAR or NUMERIC.
    kind: int
    header: str
    first_row: int
    # How many different times a sample holds.
    variety: int = 2
    # Whether the numbers are fractions of a year, or too small to be dates.
    vague: bool = False

    @property
    def named(self) -> bool:
        return self.header in words.TIME or self.header in words.YEAR

    @property
    def rank(self) -> tuple[bool, bool, bool, int]:
        """Of several time columns: the observation's own, exact, plainly called so, the finest."""
        exact = self.kind != NUMERIC or (self.named and not self.vague)
        return self.header not in words.OTHER_TIME, exact, self.header in words.TIME, self.variety

    def outranks(self, period_row: int) -> bool:
        """Whether time runs down this column although a row looks like a header of periods."""
        if self.first_row == period_row:
            return self.column == 0 and self.variety > 2
        return (self.column == 0 or self.named) and self.variety > 1

    def timed_rows(self, grid: Grid) -> Mask:
        return of_kind(time_kinds(grid.column(self.column), grid.source), self.kind)


def find_anchor(grid: Grid) -> Anchor | None:
    """The time column, or the year's if the time is in parts. None if rows are only numbered."""
    return next(iter(find_anchors(grid)), None)


def find_anchors(grid: Grid) -> list[Anchor]:
    """The columns that may hold the time, the likeliest first."""
    if wanted := grid.source.options.time_column:
        return [_given(grid, wanted[0])]
    found = _candidates(grid)
    if grid.row(0, 4) == words.OWN_HEADER:  # a series may be named like a date
        found = [anchor for anchor in found if anchor.column == 1]
    ranked = sorted(found, key=lambda anchor: anchor.rank, reverse=True)
    return ranked[:1] + [other for other in ranked[1:] if other.rank[0] and other.kind == SPELT]


def side_by_side(grid: Grid, anchor: Anchor) -> list[Grid]:
    """The tables that stand next to each other, each led by a time column of its own."""
    if grid.source.options.time_column or grid.widths.max() < 4:
        return []

    def leads_a_table(other: Anchor) -> bool:
        same = words.stem(other.header) == words.stem(anchor.header)
        alike = anchor.header in words.ABOUT_TIME and other.header in words.ABOUT_TIME
        own = other.header not in words.OTHER_TIME and other.header not in words.END_OR_EXTREME
        return other.kind == anchor.kind and (same or (alike and own and other.kind == SPELT))

    edges = [other.column for other in _candidates(grid) if leads_a_table(other)]
    edges.append(int(grid.widths.max()))
    if len(edges) < 3 or edges[0] > 0 or min(np.diff(edges)) < 2:
        return []
    return [grid.between_columns(start, stop) for start, stop in pairwise(edges)]


def _given(grid: Grid, name: str) -> Anchor:
    for row in range(min(len(grid), HEAD_ROWS)):
        labels = [label.casefold() for label in grid.labels(row)]
        if name.casefold() in labels:
            column = labels.index(name.casefold())
            break
        if name.isdecimal() and len(name) < 4 and 1 <= int(name) <= grid.widths.max():
            row, column = -1, int(name) - 1
            break
    else:
        raise grid.source.error(f"no column is called {quoted(name)}; see {hint('time_column')}")
    cells = grid.column(column, slice(row + 1, None))
    timed = time_kinds(cells, grid.source) != OTHER
    if not timed.any():
        raise no_time(grid.cell(len(grid) - 1, column), int(grid.lines[-1]), grid.source)
    return Anchor(column, _kind(cells[timed], grid), name, row + 1 + int(timed.argmax()))


def _candidates(grid: Grid) -> list[Anchor]:
    rows = np.union1d(np.arange(min(len(grid), _SAMPLE_ROWS)), spread(len(grid), _SAMPLE_ROWS))
    rows = rows[grid.lines[rows] > (grid.source.options.header_row or -1)]
    width = int(grid.widths.max())
    columns = [c for c in range(width) if c < _LEFT_COLUMNS or c >= width - _RIGHT_COLUMNS]
    block = grid.block(rows, columns)
    found = time_kinds(block, grid.source)
    data_rows = ((kinds(block, grid.source) == NUMBER) | (found == SPELT)).any(axis=1).sum()
    anchors = []
    for at in np.flatnonzero(found.any(axis=0)).tolist():
        column = columns[at]
        # The longest run is the table, wherever a title happens to hold a time.
        start, stop = max(runs_of(found[:, at] != OTHER), key=lambda run: run[1] - run[0])
        kind = _kind(block[start:stop, at], grid)
        timed = of_kind(found[:, at], kind)
        header = _header_above(grid, column, int(rows[start]))
        anchor = Anchor(column, kind, header, int(rows[timed.argmax()]))
        if _holds_times(grid, anchor, int(rows[start]), timed.sum() >= 0.3 * data_rows):
            texts = block[timed, at].distinct()[1]
            vague = "." in "".join(texts) or min(map(len, texts)) < 4
            anchors.append(anchor._replace(variety=len(texts), vague=vague))
    return anchors


def _kind(cells: Cells, grid: Grid) -> int:
    found = time_kinds(cells, grid.source)
    counts = np.bincount(found, minlength=4)
    if counts[SPELT] > counts[NUMERIC]:
        return SPELT
    if counts[NUMERIC] == 0:
        return YEAR
    years = plain_values(cells[found == YEAR])
    mostly_years = (years % 1 == 0).sum() >= 2 * counts[NUMERIC]
    return YEAR if mostly_years and usual_years(years) else NUMERIC


def _header_above(grid: Grid, column: int, row: int) -> str:
    """Of the last few texts above a cell, one that names a time; else the nearest."""
    above = grid.column(column, slice(max(row - HEAD_ROWS, 0), row))
    above = above[above.filled & (time_kinds(above, grid.source) == OTHER)]
    texts = [words.uncommented(text) for text in above[::-1][:30].texts()]
    texts = [text for text in texts if text in words.YEAR or not part_of_year(text)][:3]
    named = [text for text in texts if text in words.TIME or text in words.YEAR]
    return next(iter(named + texts), "")


def _holds_times(grid: Grid, anchor: Anchor, row: int, on_most_rows: bool) -> bool:
    column, header = anchor.column, anchor.header
    beside = [(row, column + 1), (row, column - 1), (min(row + 1, len(grid) - 1), column)]
    has_parts = any(part_of_year(grid.cell(r, c)) for r, c in beside if c >= 0)
    if anchor.kind == SPELT:
        return on_most_rows or anchor.named or has_parts
    cells = grid.column(column, slice(row, row + _SAMPLE_ROWS))
    found = time_kinds(cells, grid.source)
    timed = of_kind(found, anchor.kind) & (found != SPELT)
    if anchor.kind == NUMERIC:  # a table below may have another frequency
        timed &= np.logical_and.accumulate(timed)
    values = plain_values(cells[timed])
    if not len(values) or grid.widths[row : row + _SAMPLE_ROWS].max() < 2:
        return False
    if header in words.STEP and column == 0 and _counts(values, header):
        return True
    if anchor.named and header not in words.TIME_OR_NOT:
        return _in_order(values) or bool((values % 1 == 0).all())
    if header in words.KEY or not (has_parts or (on_most_rows and header not in words.VALUE)):
        return False
    suggestive = header in words.TIME_OR_PART
    if usual_years(values):
        counted = column < 4 and _part_follows(grid, row, column)
        in_parts = has_parts or counted or grid.widths[row] in (13, 14)
        return _runs_like_years(values, suggestive, in_parts, column)
    return _runs_like_dates(values, header, suggestive, column)


def _part_follows(grid: Grid, row: int, column: int) -> bool:
    """Whether the next column starts with a month, or counts up as days do."""
    values = plain_values(grid.column(column + 1, slice(row, row + _SAMPLE_ROWS)))
    counts = set(np.diff(values).tolist()) in ({1}, {0, 1}) and values[-1] <= 366
    return bool(values[0] in range(1, 13) or counts)


def _counts(values: Floats, header: str) -> bool:
    """Whether the values are steps. One called `index` could also be a price index."""
    rising = len(values) > 1 and (values % 1 == 0).all() and (np.diff(values) > 0).all()
    return bool(rising and (values[0] in (0, 1) or words.plain(header) == "t"))


def _in_order(values: Floats) -> bool:
    return turns(values) <= 0.2 * (len(values) - 1)


def _usual_move(values: Floats) -> float:
    """The size of the step that most changes take; 0 if they differ."""
    moves = np.diff(values)
    moves = moves[moves != 0]
    usual = float(np.median(moves)) if len(moves) else 0.0
    return abs(usual) if usual and np.isclose(moves, usual, rtol=0.15).mean() >= 0.7 else 0.0


def _runs_like_years(values: Floats, suggestive: bool, in_parts: bool, column: int) -> bool:
    if not _in_order(values):
        return False
    whole, move = (values % 1 == 0).all(), _usual_move(values)
    if suggestive or (whole and in_parts and (move == 1 or np.ptp(values) == 0)):
        return True
    return column < 4 and (move in (1, 2, 5, 10) if whole else 0 < move <= 1 and len(values) > 5)


def _runs_like_dates(values: Floats, header: str, suggestive: bool, column: int) -> bool:
    """Whether the numbers are packed dates or Unix times, rather than large measurements."""
    # A response time may well be 45000, but a record date is a day in 2023.
    is_serial = are_serial_days(values) and words.mentions(header, r"\b(date|datum|fecha)\b")
    if is_serial or (suggestive and are_serial_times(values)):
        return _in_order(values)
    if (values % 1 != 0).any():
        years = np.round(values % 1 * 10_000)  # 03.2024
        return values.max() < 13 and (header in words.MONTH or (suggestive and usual_years(years)))
    whole, move = values.astype(np.int64), _usual_move(values)
    dated = packed(whole, whole, header)
    if dated and dated[1].mean() > 0.9:
        # Many eight-digit numbers would not all be valid dates by chance.
        many = len(set(whole.tolist())) > 5 and whole.min() > 1e7
        return suggestive or many or (column < 4 and move > 0 and _in_order(values))
    if values.min() < 1e8 or not _in_order(values):
        return False
    return suggestive or (column == 0 and len(values) > 2 and move > 0 and move % 60 == 0)
