"""Files that say, or whose publisher says, that a dash is zero."""

import re

from feeds.files.grid import Grid
from feeds.files.numbers import DASHES
from feeds.files.options import ReadOptions

# Titles and legends stand within so many rows of a file's start or end.
_EDGE_ROWS = 30
_DESTATIS = re.compile(
    r"GENESIS|Destatis|Statistisches Bundesamt|^Tabelle: \d{5}-\d|^Statistik_Code|^statistics_code"
)
_LEGEND = re.compile(
    rf"(?<!\S)[\"']?[{''.join(DASHES)}][\"']? ?[=:]? ?(means |represents |denotes )?"
    r"(nil\b|zero|magnitude zero|nichts vorhanden|genau null|néant)",
    re.IGNORECASE,
)


def with_declared_zero(grid: Grid) -> ReadOptions:
    """The grid's options, with a dash as zero if the file shows it and they leave it open."""
    options = grid.source.options
    if {*DASHES} & {*options.missing, *options.zero}:
        return options
    edges = {*range(len(grid))[:_EDGE_ROWS], *range(len(grid))[-_EDGE_ROWS:]}
    lines = (" ".join(filter(None, grid.row(row, 3))) for row in edges)
    if not any(_DESTATIS.search(line) or _LEGEND.search(line) for line in lines):
        return options
    return options.model_copy(update={"zero": (*options.zero, *DASHES)})
