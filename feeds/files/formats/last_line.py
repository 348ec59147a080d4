"""A last line without a line end may be whole, or cut off by a download or a writer at work."""

from feeds.files.cells import shape_of
from feeds.files.grid import Grid
from feeds.files.numbers import TEXT, kind_of
from feeds.files.source import quoted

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
    short_row = grid.counts[-1] < grid.counts[-2]
    # The text could be the start of what the rows above have, and none of them is as short.
    unfinished = bool(above) and not any(_fits(shape, other) for other in above)
    broken = text.startswith('"') or (
        kind_of(shape) == TEXT and any(o.startswith(shape) for o in above)
    )
    no_fraction = not {".", ","} & set(shape) and all({".", ","} & set(other) for other in above)
    too_small = no_fraction and all(
        len(shape) < len(o.replace(",", ".").split(".")[0]) for o in above
    )
    where = f"The last line, {last_line}, has no line end"
    if grid.source.growing or (unfinished and shape and (short_row or broken or too_small)):
        grid.source.note(f"{where} and seems cut off at {quoted(text)}; it is left out.")
        return grid.keep(slice(-1))
    if unfinished and shape and len(above) > 1:
        grid.source.note(f"{where} and {quoted(text)} is shorter than usual; is the file whole?")
    return grid


def _fits(shape: str, other: str) -> bool:
    """Whether a shape is not just the beginning of another, whatever their size."""
    if "9" not in shape and shape not in ("", '"'):
        return True
    tail, other_tail = shape.lstrip('"').lstrip("9"), other.lstrip("9")
    if not other_tail:
        return not shape.startswith('"') and len(shape) >= len(other)
    return tail == other_tail or not other_tail.startswith(tail)
