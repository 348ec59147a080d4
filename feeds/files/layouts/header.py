"""The rows above a table: its columns' names, titles and units."""

from dataclasses import dataclass, field
from itertools import accumulate

import numpy as np

from feeds.files import words
from feeds.files.cells import Ints
from feeds.files.grid import Grid
from feeds.files.layouts.anchor import clean_label
from feeds.files.numbers import is_number
from feeds.files.options import hint
from feeds.files.source import Source, listed, quoted

# Publishers put at most a dozen rows of metadata over each column.
_MOST_ROWS = 30


@dataclass
class Header:
    # One text for each column; empty where there is none.
    names: list[str]
    units: list[str]
    titles: list[str]
    transforms: list[str]
    # The grid's rows that these came from.
    rows: list[int] = field(default_factory=list)
    # How many cells the row of names has; 0 if there is no such row.
    count: int = 0
    # The other rows that have a text for each column, nearest to the names first.
    groups: list[list[str]] = field(default_factory=list)
    # The lines above the table, the one that titles it, and the series that they name.
    preamble: list[str] = field(default_factory=list)
    title: str = ""
    series: str = ""

    def columns_named(self, wanted: tuple[str, ...], option: str, source: Source) -> list[int]:
        """The columns that an option names, by header or by number from 1."""
        known = {str(at + 1): at for at in range(len(self.names))}
        known |= {name.casefold(): at for at, name in reversed(list(enumerate(self.names)))}
        for name in wanted:
            if name.casefold() not in known:
                names = listed([name for name in self.names if name], 12) or "unnamed"
                raise source.error(
                    f"no column is called {quoted(name)}; they are {names}; see {hint(option)}"
                )
        return [known[name.casefold()] for name in wanted]

    def names_of(self, columns: list[int]) -> list[str]:
        """The columns' names, with those of their groups where that tells them apart."""
        names = [self.names[column] for column in columns]
        if all(names) and len(set(names)) == len(names):
            return names
        for group in self.groups:
            spanned = list(accumulate(group, lambda left, text: text or left))
            joined = [" ".join(filter(None, (spanned[c], self.names[c]))) for c in columns]
            if all(joined) and len(set(joined)) == len(joined):
                return joined
        if len(columns) == 1:
            return [""]
        return [name or f"column {column + 1}" for name, column in zip(names, columns, strict=True)]


def read_header(grid: Grid, head: list[int], body: Ints, time_column: int | None) -> Header:
    near = head[-_MOST_ROWS:]
    usual = int(np.median(grid.widths[body[:: len(body) // 999 + 1]]))
    cells = {row: [clean_label(text) for text in grid.row(row)] for row in near}
    name_row = _name_row(grid, cells, usual, time_column)
    if name_row is not None and name_row not in cells:
        cells[name_row] = [clean_label(text) for text in grid.row(name_row)]
    width = max(int(grid.widths[body].max()), 0 if name_row is None else len(cells[name_row]))
    cells = {row: (texts + [""] * width)[:width] for row, texts in cells.items()}
    header = Header(*([""] * width for _ in range(4)))
    if name_row is not None:
        header.names, header.count = cells[name_row], int(grid.counts[name_row])
        header.rows.append(name_row)
        _read_other_rows(header, cells, name_row, time_column)
    lines = [grid.row(row, 20) for row in head[-200:] if row not in header.rows]
    header.preamble = [", ".join(filter(None, texts)) for texts in lines]
    titles = [
        clean_label(line)
        for line, texts in zip(header.preamble, lines, strict=True)
        if sum(map(bool, texts)) == 1
    ]
    header.title = next((title for title in titles if any(map(str.isalpha, title))), "")
    header.series = next((t[1] for t in lines if len(t) == 2 and t[0] in words.ID_ROW), "")
    return header


def _name_row(
    grid: Grid, cells: dict[int, list[str]], usual: int, time_column: int | None
) -> int | None:
    if (line := grid.source.options.header_row) is not None:
        if line and line not in grid.lines:
            raise grid.source.error(f"it is blank or absent; see {hint('header_row')}", line)
        return int(np.searchsorted(grid.lines, line)) if line else None
    if usual == 1 and time_column is None:
        return next(
            (
                row
                for row in reversed(cells)
                if (not grid.cell(row, 0).startswith("# ")
                and not words.UNIT_TEXT.fullmatch(cells[row][0]))
                or row == min(cells)
            ),
            None,
        )
    column, ranks = time_column or 0, {}
    for row, texts in cells.items():
        label = texts[column] if column < len(texts) else ""
        others = [text for at, text in enumerate(texts) if text and at != column]
        is_comment = grid.cell(row, 0).startswith(("#", "%"))
        if not others or len(texts) < (usual if is_comment else usual / 2):
            continue
        sample = others[:50]
        if label in words.TIME or label in words.YEAR:
            ranks[row] = (3, 0, row)
        elif time_column == 0 and label in words.ID_ROW:
            ranks[row] = (2, 0, row)
        elif any(map(str.isdigit, label)) and any(map(is_number, sample)):
            continue
        elif not (
            label.endswith(":") or (label in words.METADATA_ROW and column == 0 and len(cells) > 1)
        ):
            numeric = all(map(is_number, sample)) and row != min(cells)
            rank = 0 if numeric or _are_units(sample) else 1
            ranks[row] = (rank, len(set(others)), row if label else -row)
    return max(ranks, key=lambda row: ranks[row], default=None)


def _are_units(texts: list[str]) -> bool:
    return 2 * sum(bool(words.UNIT_TEXT.fullmatch(text)) for text in texts) > len(texts)


def _read_other_rows(
    header: Header, cells: dict[int, list[str]], name_row: int, time_column: int | None
) -> None:
    for row in sorted(cells, key=lambda row: abs(row - name_row))[1:]:
        texts = cells[row]
        label, others = texts[0], [text for text in texts[1:51] if text]
        labelled = (
            time_column == 0
            and label
            and len(others) >= min(sum(map(bool, header.names[1:51])) / 2, 25)
        )
        if not others:
            continue
        if labelled and label in words.TRANSFORM_ROW:
            header.transforms = texts
        elif labelled and label in words.TITLE_ROW:
            header.titles = texts
        elif (labelled and label in words.UNIT) or (row == name_row + 1 and _are_units(others)):
            header.units = [
                text[1:-1] if text[:1] + text[-1:] in ("()", "[]") else text for text in texts
            ]
        else:
            if not any(map(is_number, others)):
                header.groups.append(texts)
                if (
                    not label
                    and not any(header.titles)
                    and len(others) == sum(map(bool, header.names[1:51]))
                ):
                    header.titles = texts
            continue
        header.rows.append(row)
