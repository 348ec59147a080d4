"""The rows above a table: its columns' names, titles and units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from feeds.files import words
from feeds.files.cells import Ints, carried_down
from feeds.files.grid import Grid
from feeds.files.numbers import is_number
from feeds.files.options import hint
from feeds.files.places import Station, place_columns, station_in_header, station_in_rows
from feeds.files.source import Source
from feeds.phrases import listed, quoted

# Publishers put a dozen rows of metadata at most over each column.
_MOST_ROWS = 30
_PREAMBLE_ROWS = 200
_CELLS_SEEN = 50
_MOST_LISTED = 20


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
    # The other rows that have texts over the columns, nearest to the names first.
    groups: list[list[str]] = field(default_factory=list)
    # The lines above the table, the one that titles it, and the series that they name.
    preamble: list[str] = field(default_factory=list)
    title: str = ""
    series: str = ""
    station: Station = field(default_factory=Station)

    @cached_property
    def place_columns(self) -> list[int]:
        return place_columns(self.names)

    def names_of(self, columns: list[int]) -> list[str]:
        """The columns' names, with those of their groups where that tells them apart."""
        names = [self.names[column] for column in columns]
        if all(names) and len(set(names)) == len(names):
            return names
        # The row that names the time may be the upper one, and span the columns of the next.
        pairs = [(group, self.names) for group in self.groups]
        for upper, lower in (*pairs, *(pair[::-1] for pair in pairs)):
            own = [lower[column] for column in columns]
            spanned = _spanned(upper, columns, own)
            joined = [" ".join(pair).strip() for pair in zip(spanned, own, strict=True)]
            if all(joined) and len(set(joined)) == len(joined):
                return joined
        return [""] if len(columns) == 1 else [column_label(self.names, c) for c in columns]


def _spanned(group: list[str], columns: list[int], names: list[str]) -> list[str]:
    """The text above each column. Where names come in sets, it may stand over any of a set."""
    size, texts = len({*names}), [group[column] for column in columns if group[column]]
    if names == names[:size] * len(texts):
        return [text for text in texts for _ in range(size)]
    starts = carried_down(np.array(list(map(bool, group))))
    return [group[starts[column]] for column in columns]


def column_label(names: list[str], column: int) -> str:
    return names[column] or f"column {column + 1}"


def columns_given(option: str, names: list[str], source: Source) -> list[int]:
    """The columns that an option names, by header or by number from 1."""
    wanted = getattr(source.options, option)
    if not wanted:
        return []
    known = {str(at + 1): at for at in range(len(names))}
    known |= {name.casefold(): at for at, name in reversed(list(enumerate(names)))}
    for name in wanted:
        if name.casefold() not in known:
            there = listed([name for name in names if name], 12) or "unnamed"
            raise source.error(
                f"no column is called {quoted(name)}; they are {there}; see {hint(option)}"
            )
    return [known[name.casefold()] for name in wanted]


def note_not_read(names: list[str], by_reason: Mapping[str, list[int]], source: Source) -> None:
    parts = [
        f"{listed([column_label(names, column) for column in columns], _MOST_LISTED)} ({reason})"
        for reason, columns in by_reason.items()
        if columns
    ]
    if parts:
        source.note(f"Not read as values: {'; '.join(parts)}.")


def read_header(grid: Grid, head: list[int], body: Ints, time_column: int | None) -> Header:
    """What the rows `head` say about the columns of the rows `body`."""
    usual_width = int(np.median(grid.widths[body]))
    rows = {row: grid.labels(row) for row in head[-_MOST_ROWS:]}
    name_row = _name_row(grid, rows, usual_width, time_column)
    names = [] if name_row is None else grid.labels(name_row)
    width = max(int(grid.widths[body].max()), len(names))
    blank = [""] * width
    header = Header((names + blank)[:width], units=blank, titles=blank, transforms=blank)
    if name_row is not None:
        header.rows, header.count = [name_row], int(grid.counts[name_row])
        for row in sorted(rows.keys() - {name_row}, key=lambda row: abs(row - name_row)):
            texts = (rows[row] + blank)[:width]
            if _take_row(header, texts, row - name_row, time_column == 0, grid.delimiter == " "):
                header.rows.append(row)
    lines = [
        list(filter(None, grid.labels(row, 20)))
        for row in head[-_PREAMBLE_ROWS:]
        if row not in header.rows
    ]
    header.preamble = [(" " if grid.delimiter == " " else ", ").join(texts) for texts in lines]
    header.station = station_in_rows(lines) or station_in_header(header.preamble)
    titles = (t[0] for t in lines if len(t) == 1 and any(map(str.isalpha, t[0])))
    header.title = next(titles, "")
    if words.is_sentence(header.title):
        header.title = ""
    header.series = next((t[1] for t in lines if len(t) == 2 and t[0] in words.ID_ROW), "")
    return header


def _name_row(
    grid: Grid, rows: dict[int, list[str]], width: int, time_column: int | None
) -> int | None:
    if (line := grid.source.options.header_row) is not None:
        if line and line not in grid.lines:
            raise grid.source.error(f"it is blank or absent; see {hint('header_row')}", line)
        return int(np.searchsorted(grid.lines, line)) if line else None
    comments = {row for row in rows if grid.cell(row, 0).startswith(("#", "%"))}
    if width == 1 and time_column is None:
        plain = [row for row in rows if row not in comments or " " not in rows[row][0]]
        return max(plain, key=lambda row: (not _are_units(rows[row]), row), default=None)
    ranks = {
        row: rank
        for row, texts in rows.items()
        if len(texts) >= (0.8 if row in comments else 0.5) * width
        and not (row in comments and len(texts) > 1 and words.is_prose(texts[0]))
        and (rank := _rank(texts, row, time_column, alone=len(rows) == 1))
    }
    best = max(ranks, key=lambda row: ranks[row], default=None)
    # Of two rows that both name the time, the lower has its units: `#YY MM` over `#yr mo`.
    if (
        best is not None
        and ranks[best][0] == 3 == ranks.get(best - 1, (0,))[0]
        and len(rows[best]) == len(rows[best - 1])
    ):
        return best - 1
    return best


def _rank(
    texts: list[str], row: int, time_column: int | None, alone: bool
) -> tuple[int, int, int] | None:
    """How much a row looks like the columns' names; None if it cannot be."""
    column = time_column or 0
    label = texts[column] if column < len(texts) else ""
    others = [text for at, text in enumerate(texts) if text and at != column]
    numbers = [is_number(text) for text in others[:_CELLS_SEEN]]
    if not others:
        return None
    if label in words.TIME or label in words.YEAR or (label in words.WEEK and not any(numbers)):
        return 3, 0, row
    if time_column == 0 and label in words.ID_ROW:
        return 2, 0, row
    botched_data = time_column is not None and any(numbers) and any(map(str.isdigit, label))
    if botched_data or (column == 0 and not alone and words.labels_metadata(label)):
        return None
    # Under an empty label the names come first and descriptions follow.
    return (
        int(not all(numbers) and not _are_units(others)),
        len(set(others)),
        row if label else -row,
    )


def _are_units(texts: list[str]) -> bool:
    sample = texts[:_CELLS_SEEN]
    return 2 * sum(bool(words.UNIT_TEXT.fullmatch(text)) for text in sample) > len(sample)


def _names_time_again(header: Header, label: str) -> bool:
    """A logger's row of units has one for the time too: `TS` under `TIMESTAMP`, `yr` under `YY`."""
    first = header.names[0]
    return words.plain(label) in ("ts", "yr") and first != label and first in words.TIME_OR_PART


def _take_row(header: Header, texts: list[str], below: int, has_labels: bool, spaced: bool) -> bool:
    """Use a row that lies `below` rows under the names. Returns whether it was understood."""
    label, others = texts[0], [text for text in texts[1:_CELLS_SEEN] if text]
    if not others:
        return False
    labelled = has_labels and 2 * len(others) >= sum(map(bool, header.names[1:_CELLS_SEEN]))
    if labelled and label in words.TRANSFORM_ROW:
        header.transforms = texts
    elif labelled and label in words.TITLE_ROW:
        header.titles = texts
    elif (labelled and label in words.UNIT) or (
        below == 1 and (_are_units(others) or _names_time_again(header, label))
    ):
        header.units = [t[1:-1] if t[:1] + t[-1:] in ("()", "[]") else t for t in texts]
    elif any(map(is_number, others)):
        return False
    elif below == 1 and spaced and not label:  # the names go on over two lines
        header.names = [" ".join(pair).strip() for pair in zip(header.names, texts, strict=True)]
    else:
        header.groups.append(texts)
        if labelled and not label and not any(header.titles) and " " in others[0]:
            header.titles = texts
        return False
    return True
