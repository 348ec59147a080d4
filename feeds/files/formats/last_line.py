"""A last line without a line end may be whole, or cut off by a download or a writer at work."""

import re

from feeds.files.cells import shape_of
from feeds.files.grid import Grid
from feeds.files.numbers import TEXT, kind_of
from feeds.phrases import quoted

_ROWS_COMPARED = 12


def without_cut_line(grid: Grid, last_line: int) -> Grid:
    """Leave the last row out if it is plainly cut off, and say so if it only may be."""
    if len(grid) < 2 or grid.lines[-1] != last_line:
        return grid
    row, column = len(grid) - 1, int(grid.counts[-1]) - 1
    text = grid.cell(row, column)
    shape = shape_of(text).lstrip("-+")
    earlier = range(max(row - _ROWS_COMPARED, 0), row)
    above = [shape_of(grid.cell(r, column)).lstrip("-+") for r in earlier]
    above = [other for other in above if "9" in other]
    unfinished = bool(shape and above) and all(_could_start(shape, other) for other in above)
    short_row = grid.counts[-1] < grid.counts[-2]
    where = f"The last line, {last_line}, has no line end"
    if grid.source.growing or (unfinished and (short_row or _far_too_short(shape, above))):
        grid.source.note(
            f"{where} and seems cut off at {quoted(text)}; it is left out until it has one."
        )
        return grid.keep(slice(-1))
    if unfinished and len(above) > 1:
        grid.source.note(f"{where} and {quoted(text)} is shorter than usual; is the file whole?")
    return grid


def _could_start(shape: str, other: str) -> bool:
    """Whether a shape may be the beginning of one like the other, whatever their magnitudes."""
    if "9" not in shape and shape != '"':
        return False
    tail, other_tail = shape.lstrip('"').lstrip("9"), other.lstrip("9")
    if shape.startswith('"'):
        return other_tail.startswith(tail)
    if not other_tail:
        return len(shape) < len(other)
    return tail != other_tail and other_tail.startswith(tail)


def _far_too_short(shape: str, above: list[str]) -> bool:
    """Whether the text is no number, or stops before the point that all those above have."""
    if kind_of(shape) == TEXT:
        return True
    points = [re.search("[.,]", other) for other in above]
    return shape.isdigit() and all(point and len(shape) < point.start() for point in points)
