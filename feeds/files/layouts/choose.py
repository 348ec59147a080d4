"""Which layout a grid has."""

from feeds.files.grid import Grid
from feeds.files.layouts import across, down
from feeds.files.layouts.anchor import find_anchor, side_by_side
from feeds.files.layouts.columns import OWN_HEADER
from feeds.files.layouts.period_rows import period_rows
from feeds.files.layouts.tables import find_tables
from feeds.files.merge import merged
from feeds.files.numbers import TEXT, kinds
from feeds.files.source import NoTable
from feeds.series import Series


def read_grid(grid: Grid) -> list[Series]:
    """Every series of every table in a grid."""
    source = grid.source
    if not len(grid):
        raise NoTable(f"{source.name}: the file is empty")
    anchor = find_anchor(grid)
    if len(grid) == 1 and not anchor:
        grid = _stood_up(grid)
    settled = source.options.time_column or grid.row(0, 4) == OWN_HEADER
    headers = [] if settled else period_rows(grid)
    if headers and not (anchor and anchor.outranks(headers[0].row)):
        return merged(across.read(grid, headers), source)
    sides = side_by_side(grid, anchor) if anchor else []
    tables = [
        table
        for side in sides or [grid]
        for table in find_tables(side, find_anchor(side) if sides else anchor)
    ]
    return merged([(table.label, down.read(table)) for table in tables], source)


def _stood_up(grid: Grid) -> Grid:
    """A lone row of numbers is a series. With any text, it is a header without data."""
    cells = grid.block([0], range(grid.widths[0]))[0]
    if (kinds(cells, grid.source) == TEXT).any():
        raise NoTable(f"{grid.source.name}: there is no table of numbers")
    return Grid.from_columns(grid.source, [], [[text or "NA" for text in cells.texts()]])
