"""Telling a table's rows from titles, headers, footers and the tables stacked around it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from feeds.files import words
from feeds.files.cells import Ints, Mask, carried_down, runs_of
from feeds.files.dates.parts import parts_of_year
from feeds.files.dates.spellings import Grain, part_of_year
from feeds.files.dates.texts import NUMERIC, YEAR, no_time
from feeds.files.grid import Grid
from feeds.files.layouts.anchor import HEAD_ROWS, Anchor
from feeds.files.layouts.fiscal import names_two_years
from feeds.files.layouts.header import Header, read_header
from feeds.files.layouts.numbered import numbered_rows
from feeds.files.limits import MAX_PARTS, MAX_SKIPPED_ROWS
from feeds.files.missing_codes import declared_codes
from feeds.files.numbers import is_number
from feeds.files.places import place_columns
from feeds.files.source import NoTable
from feeds.phrases import listed, quoted

# So many cells are enough to tell what a row is.
_CELLS_SEEN = 50


@dataclass
class Table:
    grid: Grid
    anchor: Anchor | None
    header: Header
    rows: Ints
    # For each row, the row that gives its year: itself, unless the year is written only once.
    dated_by: Ints
    # The title that tells this table from others in the file.
    label: str
    # The numbers that the notes around the table call missing.
    missing: Sequence[float] = ()


@dataclass
class _Draft:
    head: list[int]
    runs: list[Ints] = field(default_factory=list)
    label: str = ""


def find_tables(grid: Grid, anchor: Anchor | None) -> list[Table]:
    """The tables of a grid. Every other row is accounted for by a note or an error."""
    own = anchor.timed_rows(grid) if anchor else numbered_rows(grid)
    own &= grid.lines > (grid.source.options.header_row or -1)
    if anchor:
        _drop_false_start(grid, own, anchor.column)
    if not own.any():
        raise NoTable(f"{grid.source.name}: there is no table of numbers")
    in_table = own | _undated_rows(grid, own, anchor) if anchor else own
    outside, dated_by = np.flatnonzero(~in_table), carried_down(own)
    if len(outside) > MAX_SKIPPED_ROWS:
        cause = f"more than {MAX_SKIPPED_ROWS:,} rows, such as this one, have no readable time"
        raise grid.error(cause, int(outside[len(outside) // 2]))
    tables, above_names = [], set[int]()
    missing = declared_codes(" ".join(grid.row(row, 4)) for row in outside[:HEAD_ROWS])
    for draft in _drafts(grid, in_table, anchor):
        rows = np.concatenate(draft.runs)
        header = read_header(grid, draft.head, rows, anchor.column if anchor else None)
        above_names.update(row for row in draft.head if row <= max(header.rows, default=-1))
        label = draft.label or header.title
        tables.append(Table(grid, anchor, header, rows, dated_by[rows], label, missing))
    in_table[: tables[0].rows[0]] = False
    _account_for(np.flatnonzero(~in_table).tolist(), above_names, tables)
    return tables


def _drop_false_start(grid: Grid, timed: Mask, column: int) -> None:
    """A title may start with a time: a date of export, or a span such as `1948 2024`."""
    for row in np.flatnonzero(timed[:-1])[:3].tolist():
        cells = grid.row(row, _CELLS_SEEN)
        has_value = any(is_number(cell) for at, cell in enumerate(cells) if at != column)
        goes_on = timed[row + 1] or any(_is_part(grid.cell(row + 1, column + n)) for n in (0, 1))
        timed[row] = (has_value or goes_on) and not _is_span(grid, row)
        if timed[row]:
            return


def _is_span(grid: Grid, row: int) -> bool:
    years = re.fullmatch(r"\d{4} \d{4}", " ".join(grid.row(row, 3)))
    return bool(years and grid.widths[row + 1 : row + 2].sum() > 12)


def _is_part(text: str) -> bool:
    part = part_of_year(text)
    return part is not None and part[0] > Grain.YEAR


def _undated_rows(grid: Grid, timed: Mask, anchor: Anchor) -> Mask:
    """Rows that name only a month or quarter, below one that has the year."""
    found = np.zeros(len(grid), bool)
    rows = np.flatnonzero(~timed & np.logical_or.accumulate(timed) & (anchor.kind != NUMERIC))
    own, beside, beyond = (grid.column(anchor.column + n, rows) for n in range(3))
    found[rows] = own.map_texts(_is_part)
    if anchor.kind == YEAR or names_two_years(grid.cell(anchor.first_row, anchor.column)):
        numbers = grid.cell(max(anchor.first_row - 1, 0), anchor.column + 1) in words.MONTH
        parts = beside.map_texts(lambda text: _is_part(text) or (numbers and text.isdigit()))
        # A row that goes on with more months is the header of another table.
        months, next_months = parts_of_year(beside, True)[1], parts_of_year(beyond, True)[1]
        found[rows] |= ~own.filled & parts & ~(beyond.map_texts(_is_part) & (months != next_months))
    return found


def _drafts(grid: Grid, in_table: Mask, anchor: Anchor | None) -> list[_Draft]:
    """Runs of rows, joined into tables."""
    runs = runs_of(in_table)
    end = runs[0][0]
    drafts = [_Draft(list(range(end)))]
    for start, stop in runs:
        gap = list(range(end, start))
        if gap and anchor and (draft := _next_table(grid, gap, drafts[-1], anchor.column)):
            if len(drafts) == MAX_PARTS:
                raise grid.error(f"there are more than {MAX_PARTS:,} tables", start)
            drafts.append(draft)
        drafts[-1].runs.append(np.arange(start, stop))
        end = stop
    drafts = _without_descriptions(grid, drafts)
    if len(drafts) > 1 and drafts[1].label:
        # The first table's title is its last heading line that the second does not repeat.
        shared = [grid.labels(row, _CELLS_SEEN) for row in {*drafts[1].head} - {*drafts[0].head}]
        own = (grid.labels(row, _CELLS_SEEN) for row in drafts[0].head[-HEAD_ROWS:])
        drafts[0].label = _last_title([cells for cells in own if cells not in shared])
    return drafts


def _without_descriptions(grid: Grid, drafts: list[_Draft]) -> list[_Draft]:
    """A table of a station's sites, or one row about the data, is part of the next one's head."""
    kept: list[_Draft] = []
    for draft in drafts:
        if kept and kept[-1].head and draft.head is not kept[-1].head:
            last, names = kept[-1], grid.labels(kept[-1].head[-1], _CELLS_SEEN)
            rows, later = (sum(map(len, one.runs)) for one in (last, draft))
            is_other = names not in (grid.labels(row, _CELLS_SEEN) for row in draft.head[-3:])
            if is_other and (rows == 1 < later or (place_columns(names) and rows < later)):
                draft.head = [*kept.pop().head, *np.concatenate(last.runs).tolist(), *draft.head]
        kept.append(draft)
    return kept


def _last_title(rows: list[list[str]]) -> str:
    titles = [cells[-1] for cells in rows if sum(map(bool, cells)) == 1]
    return next((title for title in reversed(titles) if any(map(str.isalnum, title))), "")


def _next_table(grid: Grid, gap: list[int], last: _Draft, column: int) -> _Draft | None:
    """A new table, if the gap holds a new header, or a title after which time starts again."""
    rows = (grid.labels(row, _CELLS_SEEN) for row in gap[-HEAD_ROWS:])
    texts = [cells for cells in rows if not any(map(is_number, cells[1:]))]
    if not texts:
        return None
    known = [grid.labels(row, _CELLS_SEEN) for row in last.head[-3:]]
    restarts = grid.cell(gap[-1] + 1, column) == grid.cell(last.runs[0][0], column)
    set_apart = len(gap) > 1 or grid.lines[gap[0]] > grid.lines[gap[0] - 1] + 1

    def is_header(cells: list[str]) -> bool:
        label = cells[column] if column < len(cells) else ""
        familiar = any(cells[0] == other[0] for other in known)
        names_time = not label or label in words.TIME_OR_PART
        plainly_new = set_apart and cells == texts[-1] and not words.labels_metadata(label)
        over_columns = sum(map(bool, cells)) > 1 or len(cells) == grid.widths[gap[-1] + 1] == 2
        return over_columns and (names_time or familiar or restarts or plainly_new)

    headers = list(filter(is_header, texts))
    label = _last_title([cells for cells in texts if cells not in known + headers])
    if any(cells not in known for cells in headers) or (headers and (label or restarts)):
        return _Draft(gap, label=label)
    return _Draft(last.head, label=label) if label and restarts else None


def _account_for(outside: list[int], above_names: set[int], tables: list[Table]) -> None:
    """Refuse a row that has values but no readable time, and note every row that is skipped."""
    grid, anchor = tables[0].grid, tables[0].anchor
    source, column = grid.source, anchor.column if anchor else 0
    used = {row for table in tables for row in table.header.rows}
    first, last = tables[0].rows[0], tables[-1].rows[-1]
    with_values, others = [], []
    for row in (row for row in outside if row not in used):
        cells = grid.row(row, 4 * _CELLS_SEEN)
        label = grid.cell(row, column)
        has_values = any(is_number(text) for at, text in enumerate(cells) if at != column)
        # A line of spaced text that did not fit the columns is one cell.
        tokens = list(map(is_number, cells[0].split()))
        has_values |= len(cells) == 1 and sum(tokens) > max(2, len(tokens) / 2)
        if row in above_names or not has_values or cells[0].startswith(("#", "%")):
            others.append(row)
            continue
        # At a table's edge, a row is taken for data only if its label has a digit.
        within = first < row < last or (
            first - 1 <= row <= last + 1 and any(map(str.isdigit, label))
        )
        summary = any(text in words.SUMMARY_ROW for text in cells[: column + 2])
        summary |= _is_span(grid, row)
        if anchor and within and not summary and not words.labels_metadata(label):
            raise no_time(label, int(grid.lines[row]), source)
        with_values.append(row)
    if with_values:
        where = source.lines(grid.lines[with_values].tolist())
        labels = listed([quoted(grid.cell(row, column)) for row in with_values[:99]], 3)
        source.note(f"Skipped {where}, with numbers but no time: {labels}.")
    if others:
        source.note(f"Skipped {source.lines(grid.lines[others].tolist())} (titles or notes).")
