"""Finding the column that holds the time, which tells rows of data from all other rows."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from feeds.files import words
from feeds.files.cells import Cells, Ints, Mask, shape_of
from feeds.files.grid import Grid, spread
from feeds.files.numbers import NUMBER, kinds
from feeds.files.options import hint
from feeds.files.source import quoted
from feeds.files.spellings import part_of_year
from feeds.files.time_numbers import packed, plain_values
from feeds.files.time_texts import NUMERIC, OTHER, SPELT, YEAR, no_time, time_kinds

# A header lies within this many rows of the top.
HEAD_ROWS = 1000
_SAMPLE_ROWS = 200
_EDGE_COLUMNS = 50
_DATE_LIKE = re.compile(r"9+([-/.:]9+){2}.*|9+[-/]\w+|\w+[-/]9+")


class Anchor(NamedTuple):
    column: int
    # SPELT, YEAR or NUMERIC.
    kind: int
    header: str
    first_row: int
    distinct: int

    @property
    def named(self) -> bool:
        return self.header in words.TIME

    def outranks(self, period_row: int) -> bool:
        """Whether time runs down this column although a row looks like a header of periods."""
        leads = self.column == 0 or self.named or self.header in words.YEAR
        return leads and self.first_row != period_row and self.distinct > 1

    def timed_rows(self, grid: Grid) -> Mask:
        found = time_kinds(grid.column(self.column), grid.source)
        timed = (found == self.kind) | (found == YEAR)
        return timed | (found == SPELT) if self.kind == YEAR else timed


def find_anchor(grid: Grid) -> Anchor | None:
    """The time column, or the year's if the time is in parts. None if rows are only numbered."""
    if wanted := grid.source.options.time_column:
        return _given(grid, wanted[0])
    found = _candidates(grid)
    if not found:
        return None
    return max(
        found,
        key=lambda a: (
            a.header not in words.OTHER_TIME,
            a.named,
            a.kind != NUMERIC or a.header not in words.ABOUT_TIME,
            a.distinct,
        ),
    )


def side_by_side(grid: Grid, anchor: Anchor) -> list[Grid]:
    """The tables that stand next to each other, each with a time column of its own."""
    if grid.source.options.time_column or grid.widths.max() < 4:
        return []

    def stem(header: str) -> str:
        return re.sub(r"[\d ]", "", words.plain(header))

    columns = [
        other.column
        for other in _candidates(grid)
        if other.kind == anchor.kind
        and (
            stem(other.header) == stem(anchor.header)
            or (
                other.kind == SPELT
                and other.header in words.ABOUT_TIME
                and other.header not in words.OTHER_TIME
                and _differs(grid, anchor, other)
            )
        )
    ]
    edges = [0, *columns[1:], int(grid.widths.max())]
    if len(columns) < 2 or columns[0] > 0 or min(np.diff(edges)) < 2:
        return []
    return [grid.between_columns(start, stop) for start, stop in pairwise(edges)]


def _differs(grid: Grid, anchor: Anchor, other: Anchor) -> bool:
    """Whether two time columns are written alike, as `date_a` and `date_b` would be."""
    first, second = (shape_of(grid.cell(a.first_row, a.column)) for a in (anchor, other))
    return (
        first == second
        and anchor.header in words.ABOUT_TIME
        and not re.search("end|to|bis|max|min", words.plain(other.header))
    )


def _given(grid: Grid, name: str) -> Anchor:
    for row in range(min(len(grid), HEAD_ROWS)):
        names = [clean_label(text).casefold() for text in grid.row(row)]
        if name.casefold() in names:
            column = names.index(name.casefold())
            break
    else:
        if not name.isdecimal() or not 1 <= int(name[:9]) <= grid.widths.max():
            raise grid.source.error(
                f"no column is called {quoted(name)}; see {hint('time_column')}"
            )
        row, column = -1, int(name) - 1
    found = time_kinds(grid.column(column, slice(row + 1, None)), grid.source)
    if not found.any():
        last = len(grid) - 1
        raise no_time(grid.cell(last, column), int(grid.lines[last]), grid.source)
    return Anchor(column, _kind(found), name, row + 1 + int(found.astype(bool).argmax()), 2)


def _kind(found: Ints) -> int:
    counts = np.bincount(found, minlength=4)
    if counts[SPELT] and counts[SPELT] >= counts[NUMERIC] and counts[SPELT] * 8 >= counts[YEAR]:
        return SPELT
    return YEAR if counts[YEAR] > 4 * counts[NUMERIC] else NUMERIC


def _candidates(grid: Grid) -> list[Anchor]:
    skipped = np.searchsorted(grid.lines, grid.source.options.header_row or 0, side="right")
    top = np.arange(min(len(grid), _SAMPLE_ROWS))
    rows = np.union1d(top, spread(len(grid), _SAMPLE_ROWS))
    rows = rows[rows >= skipped * bool(grid.source.options.header_row)]
    width = int(grid.widths.max())
    columns = [c for c in range(width) if c < _EDGE_COLUMNS or c >= width - 5]
    block = grid.block(rows, columns)
    found = time_kinds(block, grid.source)
    data_rows = ((kinds(block, grid.source) == NUMBER) | (found == SPELT)).any(axis=1)
    anchors = [
        _candidate(grid, column, rows, block[:, at], found[:, at], data_rows)
        for at, column in enumerate(columns)
        if found[:, at].any()
    ]
    return [anchor for anchor in anchors if anchor]


def _candidate(
    grid: Grid, column: int, rows: Ints, cells: Cells, found: Ints, data_rows: Mask
) -> Anchor | None:
    kind = _kind(found)
    timed = (found == kind) | (found == YEAR)
    # The longest run is the table, wherever a title happens to hold a time.
    runs = np.flatnonzero(np.diff(timed, prepend=False, append=False)).reshape(-1, 2)
    start, stop = runs[np.diff(runs).argmax()]
    header = _header_above(grid, column, int(rows[start]))
    anchor = Anchor(
        column, kind, header, int(rows[timed.argmax()]), len(cells[timed].distinct()[1])
    )
    if kind == SPELT or anchor.named or header in words.YEAR:
        enough = timed.sum() >= 0.3 * data_rows.sum() or anchor.named or header in words.YEAR
        if kind == NUMERIC and not _could_be_times(plain_values(cells[start:stop]), header):
            return None
        return anchor if enough or _has_parts(grid, column, rows[start]) else None
    if grid.widths[rows[start:stop]].max() < 2 or header in words.VALUE or header in words.KEY:
        return None
    if kind == YEAR and _has_parts(grid, column, rows[start]):
        values = plain_values(cells[timed])
        return anchor if ((values >= 1600) & (values <= 2200)).all() else None
    if timed.sum() < 0.3 * data_rows.sum():
        return None
    adjacent = rows[start:stop] - np.arange(stop - start)
    run = np.flatnonzero(adjacent == adjacent[0]) + start
    values = plain_values(cells[run if len(run) > 9 else slice(start, stop)])
    about_time = (
        header in words.ABOUT_TIME
        or header in words.MONTH
        or header in words.DAY
        or header in words.QUARTER
        or header in words.WEEK
    )
    return (
        anchor if _runs_like_times(values, header, about_time, column, grid, rows[start]) else None
    )


def _header_above(grid: Grid, column: int, row: int) -> str:
    """The nearest text above a cell that could name a time column; else simply the nearest."""
    above = grid.column(column, slice(max(row - HEAD_ROWS, 0), row))
    texts = [
        clean_label(text)
        for text in above[(time_kinds(above, grid.source) == OTHER) & above.filled][::-1][
            :30
        ].texts()
    ]
    texts = [text for text in texts if text in words.YEAR or not part_of_year(text)][:3]
    return next((t for t in texts if t in words.TIME or t in words.YEAR), texts[0] if texts else "")


def clean_label(text: str) -> str:
    """A header's cell without the mark of a comment, or the comma of a spaced list."""
    return re.sub(r"^(#+|%(?= ?[^\W\d]{2}))\s*(?=\S)", "", text).removesuffix(",")


def _has_parts(grid: Grid, column: int, row: int) -> bool:
    """Whether months or quarters are named beside or below a cell."""
    beside = [(row, column + 1), (row, column - 1), (min(row + 1, len(grid) - 1), column)]
    return any(part_of_year(grid.cell(r, c)) for r, c in beside if c >= 0)


def _could_be_times(values: np.ndarray, header: str) -> bool:
    """Tell times from a measurement that is called `time`, or `data` as Italian dates are."""
    steps = np.diff(values)
    ordered = max((steps >= 0).mean(), (steps <= 0).mean()) >= 0.8 if len(steps) else True
    if words.plain(header) in ("data", "dt", "ds", "ts"):
        return bool(ordered and values.min() > 10_000 and (values % 1 == 0).all())
    return bool(ordered or (values % 1 == 0).all())


def _runs_like_times(
    values: np.ndarray, header: str, about_time: bool, column: int, grid: Grid, row: int
) -> bool:
    """Whether bare numbers under an unknown header are times: valid, in order and evenly spaced."""
    steps = np.diff(values)
    moves = steps[steps != 0]
    years = (values >= 1600) & (values <= 2200)
    if not len(moves):
        months = re.fullmatch(r"0?[1-9]|1[012]", grid.cell(row, column + 1))
        return bool(
            years.all()
            and (about_time or months or grid.widths[row] in (13, 14))
            and values[0] % 1 == 0
        )
    ordered = max((moves > 0).mean(), (moves < 0).mean()) >= 0.8
    usual = np.median(moves)
    even = np.isclose(moves, usual, rtol=0.15).mean() >= 0.7
    if years.mean() > 0.9:
        spacing = abs(usual) in (1, 2, 5, 10) or (
            abs(usual) < 0.6 and (len(moves) > 5 or about_time)
        )
        return bool(ordered and (about_time or (even and spacing and column < 4)))
    if (values % 1 != 0).any():
        return about_time and header in words.MONTH and values.max() < 13
    dated = packed(values.astype(np.int64), values.astype(np.int64), header)
    if dated and dated[1].mean() > 0.9:
        return bool(
            about_time
            or (ordered and even and column < 4)
            or (len(moves) > 5 and values.min() > 1e7)
        )
    unix = (values.min() > 1e8) and ordered
    return bool(
        unix
        and (
            about_time
            or (
                column == 0
                and (moves % 60 == 0).all()
                and (moves == usual).all()
                and len(moves) > 2
            )
        )
    )


def refuse_unread_times(grid: Grid) -> None:
    """Without this, dates in an unknown spelling would be ignored and the rows numbered."""
    row = len(grid) // 2 + (len(grid) > 2)
    for column, text in enumerate(grid.row(min(row, len(grid) - 1), _EDGE_COLUMNS)):
        shape = shape_of(text)
        if text and kinds(Cells.of([text]), grid.source)[0] != NUMBER:
            header = clean_label(grid.cell(0, column))
            named = header in words.TIME or header in words.MONTH or header in words.YEAR
            if row < len(grid) and (
                (_DATE_LIKE.fullmatch(shape) and header not in words.KEY) or named
            ):
                raise no_time(text, int(grid.lines[row]), grid.source)
