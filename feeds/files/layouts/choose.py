"""Which layout a grid has."""

from dataclasses import replace

import numpy as np

from feeds.errors import InputError
from feeds.files import words
from feeds.files.cells import Ints
from feeds.files.doubts import doubt_reading
from feeds.files.grid import Grid
from feeds.files.layouts import across, down
from feeds.files.layouts.anchor import HEAD_ROWS, Anchor, find_anchor, find_anchors, side_by_side
from feeds.files.layouts.hidden_times import by_measure, with_plain_years
from feeds.files.layouts.period_rows import period_rows, period_rows_among
from feeds.files.layouts.tables import find_tables
from feeds.files.merge import Part, merged
from feeds.files.numbers import NUMBER, TEXT, kinds
from feeds.files.source import Implausible, NoTable
from feeds.files.zero_marks import with_declared_zero
from feeds.series import Series


def read_grid(grid: Grid) -> list[Series]:
    """Every series of every table in a grid, by the first time column that makes sense of it."""
    source = grid.source
    if not len(grid):
        raise NoTable(f"{source.name}: the file is empty")
    doubts: list[InputError] = []
    anchors = [] if source.options.time_column else find_anchors(grid)
    plain = with_plain_years(grid, has_times=bool(anchors and not anchors[0].vague))
    if plain is not grid or source.options.time_column:
        grid, anchors = plain, find_anchors(plain)
    for anchor in anchors or (None,):
        trial = source.trial(with_declared_zero(grid))
        try:
            found = _read_layout(replace(grid, source=trial), anchor)
            if doubt := doubt_reading(found, source.options):
                raise Implausible(f"{source.name}: {doubt}")
        except InputError as error:
            # Try another layout only after an implausible result. Any other error is the file's.
            if not doubts and not isinstance(error, Implausible):
                raise
            doubts.append(error)
        else:
            source.accept(trial)
            return found
    raise doubts[0]


def _read_layout(grid: Grid, anchor: Anchor | None) -> list[Series]:
    source = grid.source
    if len(grid) == 1 and not anchor:
        grid = _stood_up(grid)
    if source.options.time_column or grid.row(0, 4) == words.OWN_HEADER:
        return merged(_read_down(grid, anchor), source)
    headers = period_rows(grid)
    if headers and not (anchor and anchor.outranks(headers[0].row)):
        return merged(across.read(grid, headers), source)
    parts: list[Part] = []
    for measure, table in (
        {} if anchor or source.options.frequency == "numbered" else by_measure(grid)
    ).items():
        if headers := period_rows(table):
            parts += [(measure, found) for _, found in across.read(table, headers)]
    if parts:
        return merged(parts, source)
    if anchor and (blocks := _blocks_across(grid, anchor)):
        for rows in blocks:
            block = grid.keep(rows)
            parts += across.read(block, period_rows(block)[:1])
        grid = grid.keep(np.delete(np.arange(len(grid)), np.concatenate(blocks)))
        anchor = find_anchor(grid)
    return merged(_read_down(grid, anchor) + parts, source)


def _read_down(grid: Grid, anchor: Anchor | None) -> list[Part]:
    sides = side_by_side(grid, anchor) if anchor else []
    tables = [table for side in sides for table in find_tables(side, find_anchor(side))]
    return [(table.label, down.read(table)) for table in tables or find_tables(grid, anchor)]


def _blocks_across(grid: Grid, anchor: Anchor) -> list[Ints]:
    """The rows of each table that runs across, stacked among tables that run down."""
    if grid.source.options.header_row is not None:
        return []
    set_apart = np.append(True, (np.diff(grid.lines) > 1) | (grid.widths[:-1] == 1))
    starts = np.flatnonzero(set_apart[:-1])[:HEAD_ROWS]
    blocks: list[Ints] = []
    end = 0
    for header in period_rows_among(grid, starts[~anchor.timed_rows(grid.keep(starts))]):
        below = grid.keep(slice(header.last_row + 1, header.last_row + HEAD_ROWS))
        has_values = (kinds(below.block(slice(None), header.columns), grid.source) == NUMBER).any(
            axis=1
        )
        count = int(np.append(has_values & ~anchor.timed_rows(below), False).argmin())
        if count and header.row >= end and not words.labels_metadata(grid.cell(header.row, 0)):
            end = header.last_row + 1 + count
            blocks.append(np.arange(header.row, end))
    return blocks


def _stood_up(grid: Grid) -> Grid:
    """A lone row of numbers is a series. With any text, it is a header without data."""
    cells = grid.block([0], range(grid.widths[0]))[0]
    if (kinds(cells, grid.source) == TEXT).any():
        raise NoTable(f"{grid.source.name}: there is no table of numbers")
    return Grid.from_columns(grid.source, [], [[text or "NA" for text in cells.texts()]])
