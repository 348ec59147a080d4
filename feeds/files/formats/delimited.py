"""CSV and its relatives: finding the delimiter, and cutting the text into cells."""

import csv
import re

import numpy as np

from feeds.files.cells import PADDING, Cells, Ints, shape_of
from feeds.files.dates.eras import with_western_years
from feeds.files.dates.spellings import spelling_of
from feeds.files.formats.last_line import without_cut_line
from feeds.files.formats.spaced import spaced_grid, with_plain_spaces
from feeds.files.grid import Grid, spread
from feeds.files.limits import MAX_CELLS
from feeds.files.numbers import EMPTY, MISSING, NUMBER, is_number, kind_of
from feeds.files.options import hint
from feeds.files.source import Source
from feeds.files.units import has_unit
from feeds.phrases import quoted

_DELIMITERS = "\t;|,"
# One cell a line.
_NONE = "\n"
_QUOTE, _LINE_FEED = b'"\n'
_CHUNK = 1 << 22


def text_grid(text: bytes, source: Source) -> Grid:
    text = text if text.isascii() else with_western_years(text.decode()).encode()
    declared = re.match(rb'"?sep=([!#-~\t])"?\n', text)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = source.options.delimiter or (
        declared[1].decode() if declared else _sniff(text, source)
    )
    if delimiter == _NONE:  # how pandas writes a missing value in a lone column
        text = re.sub(rb'(?m)^""$', b"NA", text)
    ended = text.endswith(b"\n")
    data = b"".join([text, b"" if ended else b"\n", PADDING])
    grid = spaced_grid(data, source) if delimiter == " " else _split(data, delimiter, source)
    return grid if ended else without_cut_line(grid, text.count(b"\n") + 1)


def _sniff(text: bytes, source: Source) -> str:
    """The delimiter that cuts the most lines into numbers and times."""
    sample = _sample(text)
    lines = [shape_of(line) for line in sample]
    rows, cells = {}, {}
    for mark in (_NONE, *_DELIMITERS, " "):
        rows[mark], cells[mark] = _score(lines, mark)
    if most := max(rows[mark] for mark in _DELIMITERS):
        # A comma comes last, as numbers hold commas too.
        best = next(mark for mark in _DELIMITERS if rows[mark] >= 0.7 * most)
    else:
        best = max((_NONE, *_DELIMITERS), key=cells.__getitem__)
    # Text has spaces of its own, so they must do much better than a true delimiter.
    by_spaces = rows[" "] > 2 * rows[best] and not _is_regular(lines, best)
    if by_spaces or (cells[" "] and not cells[best]):
        return " "
    return _NONE if best == "," and _is_one_column(text, sample, source) else best


def _is_regular(lines: list[str], delimiter: str) -> bool:
    """Whether a header and every line below it have the delimiter equally often."""
    counts = {line.count(delimiter) for line in lines if line.strip()}
    return len(counts) == 1 and 0 not in counts and "9" not in lines[0]


def _is_one_column(text: bytes, sample: list[str], source: Source) -> bool:
    """Whether lines such as `12,5` are each one number."""
    first, *lines = [line.strip() for line in sample if line.strip()]
    if "," not in first and not all("," in line for line in lines):
        return all(map(is_number, lines))
    if not all(map(is_number, lines)) or ("," in first and not is_number(first)):
        return False
    starts = [int(number) for number in re.findall(rb"(?m)^(\d{1,18}),", text[:400])]
    if len(starts) > 1 and len(set(np.diff(starts))) == 1 and starts[1] != starts[0]:  # a time
        return False
    if is_number(first) and not source.options.decimal:
        advice = f"{hint('decimal', 'comma')} for one, or {hint('delimiter', 'comma')} for two"
        raise source.error(f"{quoted(first)} may be one number or two; use {advice}")
    return True


def _sample(text: bytes, most: int = 60, longest: int = 1500) -> list[str]:
    """Whole lines, or the starts of long ones, from all over the text."""
    starts = {text.rfind(b"\n", 0, at) + 1 for at in spread(len(text), most).tolist()}
    lines = (text[start : start + longest].partition(b"\n")[0] for start in sorted(starts))
    return [with_plain_spaces(line).decode(errors="replace").replace("\0", "") for line in lines]


def _score(lines: list[str], delimiter: str) -> tuple[int, int]:
    """The count of lines that have two cells of data or more, and the count of such cells."""
    rows = cells = 0
    for line in lines:
        if delimiter == _NONE:
            row = [line.strip().strip('"')]
        else:
            row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        kinds = [NUMBER if spelling_of(cell) or has_unit(cell) else kind_of(cell) for cell in row]
        numbers = kinds.count(NUMBER)
        gaps = kinds.count(MISSING) + (delimiter != " " and EMPTY in kinds)
        rows += numbers > 0 and numbers + gaps > 1
        cells += numbers
    return rows, cells


def _split(data: bytes, delimiter: str, source: Source) -> Grid:
    buffer, mark = np.frombuffer(data, np.uint8), ord(delimiter)
    ends = _positions(buffer, mark, _LINE_FEED, source)
    if b'"' in data:
        line_feeds = ends[buffer[ends] == _LINE_FEED]
        quotes = _paired_quotes(data, buffer, mark, source)
        ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
    starts = np.concatenate([[0], ends[:-1] + 1], dtype=np.int32)
    stops = np.flatnonzero(buffer[ends] == _LINE_FEED).astype(np.int32) + 1
    counts = np.diff(stops, prepend=np.int32(0))
    firsts = stops - counts
    lines = np.arange(1, len(stops) + 1, dtype=np.int32)
    cells = Cells(data, starts, ends)
    if any(data.find(space, 0, -len(PADDING)) >= 0 for space in b" \t\0"):
        cells.stripped()
    if b'"' in data:
        lines = np.searchsorted(line_feeds, starts[firsts]).astype(np.int32) + 1
        cells.unquoted()
    return Grid.of(source, cells, firsts, counts, lines, delimiter)


def _positions(buffer: np.ndarray, one: int, other: int, source: Source) -> Ints:
    found: list[Ints] = []
    for at in range(0, len(buffer), _CHUNK):
        chunk = buffer[at : at + _CHUNK]
        found.append(np.flatnonzero((chunk == one) | (chunk == other)).astype(np.int32) + at)
        if sum(map(len, found)) > 2 * MAX_CELLS:
            raise source.error(f"the table has more than {MAX_CELLS:,} cells")
    return np.concatenate(found)


def _paired_quotes(data: bytes, buffer: np.ndarray, mark: int, source: Source) -> Ints:
    """Where quoted text opens and closes. A quote that does neither, as in 5" of rain, is text."""
    quotes = _positions(buffer, _QUOTE, _QUOTE, source)
    beside = [mark, _LINE_FEED, _QUOTE, 0]
    opens, closes = buffer[quotes[::2] - 1], buffer[quotes[1::2] + 1]
    if len(quotes) % 2 == 0 and np.isin(opens, beside).all() and np.isin(closes, beside).all():
        return quotes
    edge = re.escape(bytes([mark])) + b"\n"
    cell = re.compile(b'(?<![^%s]) *+"(?:[^"]++|"")*+" *+(?=[%s])' % (edge, edge))
    spans = (end for match in cell.finditer(data) for end in (match.start(), match.end() - 1))
    return np.fromiter(spans, np.int32)
