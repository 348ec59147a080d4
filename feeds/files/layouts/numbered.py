"""The rows of a table that has no time column."""

import re

import numpy as np

from feeds.files import words
from feeds.files.cells import Mask, shape_of
from feeds.files.dates.texts import no_time
from feeds.files.grid import Grid, spread
from feeds.files.numbers import MISSING, NUMBER, TEXT, is_number, kinds

_COLUMNS = 50
_DATE_LIKE = re.compile(r"9+([^\w9]|_)\w+(([^\w9]|_)9+.*)?|\w+[-/]9{2,4}|[^\W9]*9+[年년.].*9.*")
_SPOILT_NUMBER = re.compile(r"^-?inf|\d[.,\uff0e]\d+$", re.IGNORECASE)


def numbered_rows(grid: Grid) -> Mask:
    """Every row from the first of numbers to the last, but for comments and a total."""
    width = min(int(grid.widths.max()), _COLUMNS)
    sample = kinds(grid.block(spread(len(grid), 200), range(width)), grid.source)
    numbers, texts = (sample == NUMBER).sum(axis=0), (sample == TEXT).sum(axis=0)
    columns = np.flatnonzero((numbers >= np.maximum(texts, 1)) | (sample[-1] == NUMBER))
    found = kinds(grid.block(slice(None), columns), grid.source)
    has_number, has_text = (found == NUMBER).any(axis=1), (found == TEXT).any(axis=1)
    rows = (has_number | (found == MISSING).any(axis=1)) & ~has_text
    if not (rows & has_number).any():
        return rows & has_number
    rows[0] &= not _is_header(grid)
    # A mark counts as a first value only if no header lies between it and the numbers.
    headers = np.flatnonzero(has_text[: (rows & has_number).argmax()])
    rows[: headers.max(initial=0)] = False
    first, last = int(rows.argmax()), int(np.flatnonzero(rows | has_number)[-1])
    if first > 1 and width == 1 and _SPOILT_NUMBER.search(grid.cell(first - 1, 0)):
        first -= 1
    _refuse_unread_times(grid, first, last)
    openings = grid.cells.buffer[grid.cells.starts[grid.firsts[first : last + 1]]]
    rows[first : last + 1] |= ~np.isin(openings, list(b"#%"))
    rows[last] &= last == first or grid.cell(last, 0) not in words.SUMMARY_ROW
    return rows


def _is_header(grid: Grid) -> bool:
    """Whether a first row without text names columns: 0, 1, 2 as pandas does, or x."""
    texts = grid.row(0)
    labels = [text for text in texts if text]
    counts = labels == [str(n) for n in range(len(labels))]
    by_pandas = counts and len(texts) > 1 and len(grid) > 1 and grid.cell(1, 0) != "1"
    return by_pandas or any(len(text) == 1 and text.isalpha() for text in texts)


def _refuse_unread_times(grid: Grid, first: int, last: int) -> None:
    """Otherwise dates in an unknown spelling would be ignored, and their rows numbered."""
    if grid.source.options.frequency == "numbered" or grid.widths[first : last + 1].max() < 2:
        return
    row = (first + last) // 2
    headers = dict(enumerate(grid.labels(first - 1, _COLUMNS))) if first else {}
    for column, text in enumerate(grid.row(row, _COLUMNS)):
        header = headers.get(column, "")
        ends = {grid.cell(first, column), text, grid.cell(last, column)}
        dated = len(ends) == 3 and all(map(words.has_year, ends))
        if is_number(text):
            # A spreadsheet rounds Unix times to 1.70929E+12.
            is_time = header in words.YEAR or (header in words.TIME and "E+1" in text.upper())
            is_time |= dated and header in words.ABOUT_TIME and text.isdecimal() and len(text) > 5
        else:
            named = any(header in names for names in (words.TIME, words.YEAR, words.MONTH))
            named |= header in words.QUARTER | words.WEEK and "9999" in shape_of(text)
            dated |= bool(_DATE_LIKE.fullmatch(shape_of(text)))
            is_time = named or (dated and (header in words.ABOUT_TIME or header not in words.KEY))
        if text and is_time:
            raise no_time(text, int(grid.lines[row]), grid.source)
