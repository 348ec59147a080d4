"""Times that do not look like times: years written `2,019`, and periods within longer headers."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from feeds.files import words
from feeds.files.cells import Cells, Ints
from feeds.files.dates.numeric import usual_years
from feeds.files.grid import Grid
from feeds.files.layouts.period_rows import HEAD_ROWS

_GROUPED_YEAR = re.compile(r"9[,.'\u2019\s]999")
_COLUMNS_SEEN = 4
# 2015 in `2015=100` is a base, not a period.
_PERIOD = re.compile(
    rb"(?:\b(?:(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*|q\d)[ -])?(?<!\d)"
    rb"(?:1[6-9]|20)\d\d(?:[-_ ]?[mqkt]\d\d?|(?:-\d\d){0,2})(?!\d| ?=)",
    re.IGNORECASE,
)


def with_plain_years(grid: Grid, has_times: bool) -> Grid:
    """The grid without the thousands mark in a column or header of years."""
    columns = [grid.firsts[grid.widths > column] + column for column in range(_COLUMNS_SEEN)]
    rows = map(np.arange, grid.firsts[:HEAD_ROWS], (grid.firsts + grid.widths)[:HEAD_ROWS])
    for line in columns if has_times else (*columns, *rows):
        named = any(text in words.YEAR for text in grid.cells[line[:HEAD_ROWS]].texts())
        if (has_times and not named) or len(grouped := _years_among(grid, line)) < 3:
            continue
        options, mark = grid.source.options, grid.cells.text(grouped[0])[1]
        # 1.955 and 1.956 may well be an exchange rate.
        if mark != "." or named or grid.comma_signs:
            buffer, starts = grid.cells.buffer.copy(), grid.cells.starts.copy()
            starts[grouped] = grid.cells.ends[grouped] - 4
            buffer[starts[grouped]] = buffer[grid.cells.starts[grouped]]
            decimal = options.decimal or {",": "point", ".": "comma"}.get(mark)
            source = grid.source.trial(options.model_copy(update={"decimal": decimal}))
            cells = Cells(buffer.tobytes(), starts, grid.cells.ends)
            return replace(grid, source=source, cells=cells)
    return grid


def _years_among(grid: Grid, line: Ints) -> Ints:
    """Those of a row's or column's cells that are like `2,019`, if they count the years."""
    grouped = line[grid.cells[line].map_shapes(lambda s: bool(_GROUPED_YEAR.fullmatch(s))) > 0]
    years = np.array([float(text[0] + text[-3:]) for text in grid.cells[grouped].distinct()[1]])
    counted = len(years) > 1 and usual_years(years) and {*np.diff(years)} in ({1}, {-1})
    return grouped if counted and 2 * len(grouped) >= len(line) else line[:0]


def by_measure(grid: Grid) -> dict[str, Grid]:
    """For headers such as `2024M01 Index` or `cpi_2024`: a table of each measure's periods."""
    for row in np.flatnonzero(grid.widths[:HEAD_ROWS] > 3).tolist():
        header = grid.block([row], range(grid.widths[row]))[0]
        spans: dict[str, dict[int, Ints]] = defaultdict(dict)
        for column, (start, end) in enumerate(zip(header.starts, header.ends, strict=True)):
            if period := _PERIOD.search(header.data, start, end):
                rest = header.data[start : period.start()] + header.data[period.end() : end]
                spans[rest.decode().strip(" _.,")][column] = np.array(period.span())
        labels = sorted({*range(len(header))}.difference(*spans.values()))
        dated = min(map(len, spans.values()), default=0) > 2 and 2 * len(labels) < len(header)
        if dated and 0 in labels and all(map(re.compile(r"[^\W\d]").search, spans)):
            return {name: _narrowed(grid, row, labels, found) for name, found in spans.items()}
    return {}


def _narrowed(grid: Grid, row: int, labels: list[int], spans: dict[int, Ints]) -> Grid:
    block = grid.block(slice(None), [*labels, *spans])
    block.starts[row, len(labels) :], block.ends[row, len(labels) :] = np.transpose(
        [*spans.values()]
    )
    cells = Cells(block.data, block.starts.ravel(), block.ends.ravel())
    counts = np.full(len(grid), len(labels) + len(spans))
    return Grid.of(grid.source, cells, counts.cumsum() - counts, counts, grid.lines, grid.delimiter)
