"""Rows of cells: what every format is turned into before its layout is worked out."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, time
from itertools import chain
from typing import Any

import numpy as np

from feeds.errors import InputError
from feeds.files.cells import Cells, Ints
from feeds.files.limits import MAX_CELLS, MAX_COLUMNS
from feeds.files.source import Source
from feeds.files.words import CONTINENTAL_TIME, uncommented


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that are not blank. Row `r` is `cells[firsts[r] : firsts[r] + counts[r]]`."""

    source: Source
    cells: Cells
    firsts: Ints
    counts: Ints
    # The count without the empty cells at the row's end.
    widths: Ints
    lines: Ints
    # The character between cells; empty for a sheet or JSON.
    delimiter: str = ""
    # The lines left out that had cells, all empty.
    hollow_lines: Ints | None = None

    @classmethod
    def of(
        cls,
        source: Source,
        cells: Cells,
        firsts: Ints,
        counts: Ints,
        lines: Ints,
        delimiter: str = "",
    ) -> "Grid":
        """A grid of the given rows, less the blank ones."""
        positions = np.arange(1, len(cells) + 1, dtype=np.int32)
        positions *= cells.filled
        last_filled = np.maximum.accumulate(positions, out=positions)
        widths = last_filled[firsts + counts - 1] - firsts if len(cells) else counts
        grid = cls(source, cells, firsts, counts, widths, lines, delimiter)
        if widths.max(initial=0) > MAX_COLUMNS:
            raise grid.error(f"more than {MAX_COLUMNS:,} columns", int(widths.argmax()))
        written = (widths > 0) & (counts > 0)
        return (
            grid
            if written.all()
            else replace(grid.keep(written), hollow_lines=lines[~written & (counts > 1)])
        )

    @classmethod
    def from_rows(
        cls, source: Source, rows: Sequence[Sequence[Any]], first_line: int = 1
    ) -> "Grid":
        """A grid of typed values, as a sheet or JSON holds them."""
        counts = np.fromiter(map(len, rows), np.int32, len(rows))
        cells = typed_cells(value for row in rows for value in row)
        lines = np.arange(len(rows)) + first_line
        return cls.of(source, cells, np.cumsum(counts) - counts, counts, lines)

    @classmethod
    def from_columns(cls, source: Source, header: list[str], columns: list[list[Any]]) -> "Grid":
        """A grid of equally long columns. The header, if there is one, is line 0."""
        width, length = len(columns), len(columns[0]) + bool(header)
        cells = typed_cells(chain(header, chain.from_iterable(zip(*columns, strict=True))))
        rows = np.arange(length)
        return cls.of(source, cells, rows * width, np.full(length, width), rows + (not header))

    def __len__(self) -> int:
        return len(self.firsts)

    @property
    def comma_signs(self) -> int:
        """How many of semicolons, dates with points and the language suggest a decimal comma."""
        texts = [text for row in range(min(len(self), 12)) for text in self.row(row, 3)]
        dotted = any(re.match(r"\d\d?\.\d\d?\.\d\d", text) for text in texts)
        return (self.delimiter == ";") + dotted + any(text in CONTINENTAL_TIME for text in texts)

    def keep(self, rows: Any) -> "Grid":
        arrays = {key: getattr(self, key)[rows] for key in ("firsts", "counts", "widths", "lines")}
        return replace(self, **arrays)

    def between_columns(self, start: int, stop: int) -> "Grid":
        wide = self.keep(self.counts > start)
        counts = np.minimum(wide.counts, stop) - start
        return self.of(
            self.source, self.cells, wide.firsts + start, counts, wide.lines, self.delimiter
        )

    def row(self, row: int, most: int = MAX_COLUMNS) -> list[str]:
        first = self.firsts[row]
        return self.cells[first : first + min(self.widths[row], most)].texts()

    def labels(self, row: int, most: int = MAX_COLUMNS) -> list[str]:
        """A row as a header: without the mark of a comment, or the commas of a spaced list."""
        texts = [text.removesuffix(",") for text in self.row(row, most)]
        return [uncommented(texts[0]), *texts[1:]]

    def cell(self, row: int, column: int) -> str:
        return self.cells.text(self.firsts[row] + column) if column < self.widths[row] else ""

    def column(self, column: int, rows: Any = slice(None)) -> Cells:
        return self.block(rows, [column])[:, 0]

    def block(self, rows: Any, columns: Sequence[int] | Ints) -> Cells:
        """The cells at the given rows and columns; those past the end of a row are empty."""
        firsts, offsets = self.firsts[rows], np.asarray(columns, dtype=np.int32)
        if len(firsts) * len(offsets) > MAX_CELLS:
            raise self.source.error(f"the table has more than {MAX_CELLS:,} cells")
        present = offsets < self.widths[rows][:, None]
        index = firsts[:, None] + offsets
        starts, ends = (
            edge.take(index, mode="clip") for edge in (self.cells.starts, self.cells.ends)
        )
        return Cells(
            self.cells.data, starts, ends if present.all() else np.where(present, ends, starts)
        )

    def error(self, cause: str, row: int) -> InputError:
        return self.source.error(cause, int(self.lines[row]))


def typed_cells(values: Iterable[Any]) -> Cells:
    return Cells.of(value if type(value) is str else _text(value) for value in values)


def _text(value: Any) -> str:
    if isinstance(value, float):
        text = str(value).removesuffix(".0")
        # A fourth decimal shows that the point of 1.234 does not mark thousands.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value)


def spread(count: int, most: int) -> Ints:
    """At most `most` of `count` positions, evenly spaced, the first and last among them."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)
