"""Telling a table's rows from titles, headers, footers and the tables stacked around it."""

from dataclasses import dataclass, field

import numpy as np

from feeds.files import words
from feeds.files.cells import Cells, Ints, Mask, carried_down
from feeds.files.grid import Grid, spread
from feeds.files.layouts.anchor import HEAD_ROWS, Anchor, clean_label, refuse_unread_times
from feeds.files.layouts.header import Header, read_header
from feeds.files.limits import MAX_PARTS
from feeds.files.numbers import MISSING, NUMBER, TEXT, is_number, kinds
from feeds.files.source import NoTable, listed, quoted
from feeds.files.spellings import Grain, part_of_year
from feeds.files.time_texts import SPELT, YEAR, no_time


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


@dataclass
class _Draft:
    head: list[int]
    runs: list[Ints] = field(default_factory=list)
    label: str = ""


def find_tables(grid: Grid, anchor: Anchor | None) -> list[Table]:
    """The tables of a grid. Every other row is accounted for by a note or an error."""
    own = anchor.timed_rows(grid) if anchor else _numbered_rows(grid)
    own &= grid.lines > (grid.source.options.header_row or -1)
    _drop_false_starts(grid, own, anchor)
    if not own.any():
        raise NoTable(f"{grid.source.name}: there is no table of numbers")
    in_table = own | _undated_rows(grid, own, anchor) if anchor else own
    drafts, strays = _drafts(grid, in_table, anchor)
    dated_by = carried_down(own)
    tables, used = [], set[int]()
    for draft in drafts:
        rows = np.concatenate(draft.runs)
        header = read_header(grid, draft.head, rows, anchor.column if anchor else None)
        used.update(header.rows)
        tables.append(
            Table(grid, anchor, header, rows, dated_by[rows], draft.label or header.title)
        )
        below_names = [row for row in draft.head if header.rows and row > max(header.rows)]
        strays += [row for row in below_names if not words_about_data(grid.cell(row, 0))]
    _account_for(grid, strays, np.flatnonzero(~in_table).tolist(), used, tables)
    return tables


def words_about_data(label: str) -> bool:
    return label.endswith(":") or label in words.METADATA_ROW


def _numbered_rows(grid: Grid) -> Mask:
    """Without times, a table runs from its first row of numbers to its last."""
    columns = range(min(int(grid.widths.max()), 50))
    sample = kinds(grid.block(spread(len(grid), 200), columns), grid.source)
    numeric = np.flatnonzero(
        (sample == NUMBER).sum(axis=0) >= np.maximum((sample == TEXT).sum(axis=0), 1)
    )
    if not len(numeric):
        numeric = np.flatnonzero((sample[-1:] == NUMBER).any(axis=0))
    found = kinds(grid.block(slice(None), numeric), grid.source)
    rows = (found == NUMBER).any(axis=1) & ~(found == TEXT).any(axis=1)
    if not rows.any():
        return rows
    refuse_unread_times(grid)
    first = int(rows.argmax())
    # pandas heads unnamed columns with 0, 1, 2 and so on.
    labels = [text for text in grid.row(first) if text]
    if (
        labels == [str(n) for n in range(len(labels))]
        and grid.widths[first] > 1
        and first == 0
        and len(grid) > 1
        and grid.cell(1, 0) != "1"
    ):
        rows[first], first = False, first + 1
    rows |= (
        ~(found == TEXT).any(axis=1)
        & (found == MISSING).any(axis=1)
        & (np.arange(len(grid)) >= min(first, 1))
    )
    comments = np.isin(grid.cells.buffer[grid.cells.starts[grid.firsts]], list(b"#%")) & ~rows
    footer = len(grid) - int((rows | (found == NUMBER).any(axis=1))[::-1].argmax())
    rows[first:footer] = ~comments[first:footer]
    if footer > first + 1 and grid.cell(footer - 1, 0) in words.SUMMARY_ROW:
        rows[footer - 1] = False
    return rows


def _drop_false_starts(grid: Grid, timed: Mask, anchor: Anchor | None) -> None:
    """A title or footer may start with a time: a date alone, or a span such as `1948 2024`."""
    if anchor is None or not timed.any():
        return
    rows = np.flatnonzero(timed)
    if np.median(grid.widths[rows]) > 1:
        for row in rows[:3].tolist():
            cells = grid.row(row, 3)
            below = min(row + 1, len(grid) - 1)
            is_span = (
                len(cells) == 2
                and all(len(c) == 4 and c.isdigit() for c in cells)
                and grid.widths[below] > 12
            )
            has_value = any(map(is_number, np.delete(grid.row(row, 50), anchor.column).tolist()))
            timed[row] = not is_span and (
                has_value or timed[below] or below == row or _starts_year(grid, below, anchor)
            )
            if timed[row]:
                break


def _starts_year(grid: Grid, row: int, anchor: Anchor) -> bool:
    return any(part_of_year(grid.cell(row, anchor.column + step)) for step in (0, 1))


def _undated_rows(grid: Grid, timed: Mask, anchor: Anchor) -> Mask:
    """Rows that name only a month or quarter, below one that has the year."""
    found = np.zeros(len(grid), bool)
    rows = np.flatnonzero(~timed & np.logical_or.accumulate(timed))
    if anchor.kind not in (SPELT, YEAR) or not len(rows):
        return found
    own, beside = grid.column(anchor.column, rows), grid.column(anchor.column + 1, rows)

    def names_part(cells: Cells, numbers: bool) -> Mask:
        codes, texts = cells.distinct()
        parts = [
            ((part := part_of_year(t))
            and part[0] > Grain.YEAR)
            or (numbers and t.isdigit() and len(t) < 3)
            for t in texts
        ]
        return np.array(parts, bool)[codes]

    month_beside = anchor.kind == YEAR and _header_beside(grid, anchor) in words.MONTH
    found[rows] = names_part(own, False) | (
        ~own.filled & names_part(beside, month_beside) & (anchor.kind == YEAR)
    )
    return found & (grid.widths > anchor.column + 1) & ~_month_headers(grid, found, anchor)


def _header_beside(grid: Grid, anchor: Anchor) -> str:
    return grid.cell(max(anchor.first_row - 1, 0), anchor.column + 1)


def _month_headers(grid: Grid, rows: Mask, anchor: Anchor) -> Mask:
    """Those of the rows that go on with more months, as the header of another table does."""
    headers = rows.copy()
    codes, texts = grid.column(anchor.column + 2, rows).distinct()
    headers[rows] = np.array([part_of_year(text) is not None for text in texts], bool)[codes]
    return headers


def _drafts(grid: Grid, in_table: Mask, anchor: Anchor | None) -> tuple[list[_Draft], list[int]]:
    """Runs of rows joined into tables, and the rows that interrupt or follow them."""
    runs = np.flatnonzero(np.diff(in_table, prepend=False, append=False)).reshape(-1, 2).tolist()
    column = anchor.column if anchor else 0
    drafts, strays, end = [_Draft(list(range(runs[0][0])))], [], runs[0][0]
    for start, stop in runs:
        gap, last = list(range(end, start)), drafts[-1]
        if gap and anchor and (draft := _next_table(grid, gap, last, column)):
            if len(drafts) == MAX_PARTS:
                raise grid.error(f"there are more than {MAX_PARTS:,} tables", start)
            drafts.append(draft)
        else:
            strays += gap
        drafts[-1].runs.append(np.arange(start, stop))
        end = stop
    return drafts, strays + list(range(end, len(grid)))


def _next_table(grid: Grid, gap: list[int], last: _Draft, column: int) -> _Draft | None:
    """A new table, if the gap holds a new header, or a title after which time starts again."""
    rows = {row: grid.row(row, 50) for row in gap[-HEAD_ROWS:]}
    texts = {row: cells for row, cells in rows.items() if not any(map(is_number, cells[1:]))}
    known = [grid.row(row, 50) for row in last.head[-5:]]
    restarts = grid.cell(gap[-1] + 1, column) == grid.cell(last.runs[0][0], column)
    titles = [
        cells[-1]
        for cells in texts.values()
        if sum(map(bool, cells)) == 1 and cells not in known[-2:]
    ]
    headers = []
    for cells in texts.values():
        label = clean_label(cells[column]) if column < len(cells) else ""
        names_time = not label or label in words.TIME or label in words.YEAR or cells in known
        if sum(map(bool, cells)) > 1 and (
            names_time or restarts or any(cells[:1] == k[:1] for k in known)
        ):
            headers.append(cells)
    if any(cells not in known for cells in headers) or (headers and (titles or restarts)):
        return _Draft(gap, label=titles[-1] if titles else "")
    if titles and restarts:
        return _Draft(last.head, label=titles[-1])
    return None


def _account_for(
    grid: Grid, strays: list[int], others: list[int], used: set[int], tables: list[Table]
) -> None:
    """Refuse a row that has values but no readable time, and note every row that is skipped."""
    source, anchor = grid.source, tables[0].anchor
    column, last = anchor.column if anchor else 0, tables[-1].rows[-1]
    with_values = []
    for row in sorted(set(strays) - used):
        cells = grid.row(row, 200)
        label = cells[column] if column < len(cells) else ""
        if not any(
            is_number(text) for at, text in enumerate(cells) if at > column or len(cells) > 2
        ):
            continue
        harmless = cells[0].startswith(("#", "%")) or any(
            text in words.SUMMARY_ROW for text in cells[: column + 2]
        )
        if (
            anchor
            and not harmless
            and (row < last or (row == last + 1 and any(map(str.isdigit, label))))
        ):
            raise no_time(label, int(grid.lines[row]), source)
        with_values.append(row)
    if with_values:
        labels = listed([quoted(grid.cell(row, column)) for row in with_values[:99]], 3)
        source.note(
            f"Skipped {source.lines(grid.lines[with_values].tolist())}, with numbers but no time: {labels}."
        )
    if skipped := sorted(set(others) - used - set(with_values)):
        source.note(f"Skipped {source.lines(grid.lines[skipped].tolist())} (titles or notes).")
