"""Text whose columns are set apart by spaces. Where a row has a blank, position shows which."""

import re
from itertools import chain, pairwise

import numpy as np

from feeds.files import words
from feeds.files.cells import IS_SPACE, WIDEST, Cells, Ints, Mask, carried_down
from feeds.files.dates.spellings import Grain, part_of_year, spelling_of
from feeds.files.grid import Grid
from feeds.files.limits import MAX_CELLS, MAX_SKIPPED_ROWS
from feeds.files.numbers import TEXT, kind_of
from feeds.files.source import Source

# In a full column a minus sign takes the place of the space: 23.4-0.4.
_RUN_TOGETHER = re.compile(rb"-(?<=\d-)(?=\d+\.\d|9999?(?![\d-]))")
# A remark that touches a row's last number: 152.0Change of site.
_REMARK = re.compile(rb"[A-Za-z]{2,} [A-Za-z]|[A-Za-z]{5,}\s")
# The class of each byte: 1 if it may end a number, 2 for a letter, else 0.
_CLASSES = bytes((n in b"0123456789*#") + 2 * bytes([n]).isalpha() for n in range(256))
_AFTER_TWO_DATA = re.compile(rb"[\d*#-] +-?\d+(\.\d+)?[*#]?\Z")
# Fortran fills a field that has no value with stars, so they touch the number beside them.
_FILLED_FIELDS = re.compile(rb"(?<=\d)[*#]{4,}|(?<![*#])[*#]{4,}(?=-?\d)")
_QUOTED = re.compile(rb'"(?<![^ \n\t]")[^"\n]{1,200}"')
_MONTH = rb"(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]{0,6}"
_SPELT_DATE = re.compile(rb"\b(?:\d\d? %s|%s \d\d?,) \d{4}\b" % (_MONTH, _MONTH))
# Only the text this close above a row of data can be its header.
_HEADER_LINES = 40


def spaced_grid(data: bytes, source: Source) -> Grid:
    page = _Page(with_plain_spaces(data), source)
    page.place_data()
    page.place_headers()
    return page.grid()


def with_plain_spaces(text: bytes) -> bytes:
    """Text copied from a web page has no-break spaces. Those that mark thousands stay."""
    if b"\xc2\xa0" not in text:
        return text
    return re.sub(rb"(?<!\d)\xc2\xa0|\xc2\xa0(?!\d{3})", b" ", text)


class _Page:
    """The words of a text. Arrays run over words or over lines, as their names say."""

    def __init__(self, data: bytes, source: Source) -> None:
        self.source, self.words = source, _words(data)
        self.line_start = np.append(0, np.flatnonzero(self.words.buffer == ord("\n")) + 1)
        self.line_first = np.searchsorted(self.words.starts, self.line_start)
        self.line_count = np.diff(self.line_first, append=len(self.words))
        self.word_line = np.repeat(np.arange(len(self.line_start), dtype=np.int32), self.line_count)
        self.word_order = np.arange(len(self.words)) - self.line_first[self.word_line]
        # Until it is known to be more, a line is prose, which is one cell.
        self.word_column = np.zeros(len(self.words), np.int32)
        self.line_width = self._widths()
        self.line_model = self._models()

    def _widths(self) -> Ints:
        """The count of words up to a line's last datum; 0 for a line that is not data."""
        is_datum = self.words.map_shapes(_is_datum).astype(bool)
        lines, size = self.word_line[is_datum], len(self.line_start)
        widths = np.zeros(size, np.int64)
        widths[lines] = self.word_order[is_datum] + 1
        data = np.bincount(lines, minlength=size)
        digits = np.bincount(self.word_line, self.words.map_shapes(lambda s: "9" in s), size)
        openings = self.words.buffer[np.append(self.words.starts, 0)[self.line_first]]
        possible = (digits > 0) & ~np.isin(openings, list(b"#%"))
        usual = np.bincount(self.line_count[possible & (data > 1)], minlength=1).argmax()
        mostly_data = (2 * data >= self.line_count) | ((self.line_count == usual) & (data > 1))
        widths *= possible & mostly_data
        # However long its remark, a line is data if it starts with a full row.
        leading = self.line_count.copy()
        np.minimum.at(leading, self.word_line[~is_datum], self.word_order[~is_datum])
        usual_width = np.bincount(widths[widths > 1], minlength=1).argmax()
        return np.where(possible & (leading == usual_width) & (widths == 0), leading, widths)

    def _models(self) -> Ints:
        """For each line of data, the nearest full line of its block."""
        is_data = self.line_width > 0
        lines = np.flatnonzero(is_data)
        blocks = self._blocks(lines)
        longest = np.zeros(len(is_data) + 1, np.int64)
        np.maximum.at(longest, blocks, self.line_width[lines])
        full = self.line_width[lines] == longest[blocks]
        before, after = carried_down(full), len(full) - 1 - carried_down(full[::-1])[::-1]
        models = np.arange(len(is_data))
        models[lines] = lines[np.where(full[before] & (blocks[before] == blocks), before, after)]
        return models

    def _blocks(self, lines: Ints) -> Ints:
        """A number for each line of data. Text starts a block, unless it is the header again."""
        is_text = (self.line_width == 0) & (self.line_count > 0)
        above, blocks = np.unique(carried_down(is_text)[lines], return_inverse=True)
        if len(above) > MAX_SKIPPED_ROWS:
            return blocks
        headers = [self.words[self._words_of(line)].texts() for line in above]
        again = [len(one) > 2 and one == other for one, other in pairwise(headers)]
        return np.cumsum(np.logical_not([True, *again]))[blocks]

    def place_data(self) -> None:
        line, width = self.word_line, self.line_width
        in_data, full = width[line] > 0, width[self.line_model]
        self.word_column[in_data] = self.word_order[in_data]
        # Remarks after a row's last datum go beyond the last column.
        remarks = in_data & (self.word_order >= width[line])
        self.word_column[remarks] += (full - width)[line[remarks]]
        short = np.flatnonzero(in_data & ~remarks & (width < full)[line])
        columns, fits = self._columns_below_model(short)
        unplaced = np.isin(line[short], line[short[~fits]])
        self.word_column[short[~unplaced]] = columns[~unplaced]
        self._refuse_within_block(np.unique(line[short[unplaced]]))

    def _columns_below_model(self, words: Ints) -> tuple[Ints, Mask]:
        """The column of the model line that each word lines up with, and whether there is one."""
        lines = self.word_line[words]
        models = self.line_model[lines]
        shift = self.line_start[models] - self.line_start[lines]
        starts, ends = self.words.starts[words] + shift, self.words.ends[words] + shift
        above = np.searchsorted(self.words.starts, ends) - 1
        fits = (self.word_line[above] == models) & (self.words.ends[above] > starts)
        edges = self.words.starts[above] - starts, self.words.ends[above] - ends
        fits &= (edges[0] == 0) | (np.abs(edges[1]) <= 1)
        fits[1:] &= (np.diff(above) > 0) | (np.diff(lines) > 0)
        # Words that are one space apart line up only by chance.
        padded = np.diff(self.line_start, append=len(self.words.data)) - self.line_count
        letters = np.bincount(self.word_line, self.words.ends - self.words.starts, len(padded))
        return self.word_order[above], fits & (padded > letters)[models]

    def _refuse_within_block(self, short_lines: Ints) -> None:
        """A block's last line may be unfinished, and its first a title; others are ambiguous."""
        written = np.flatnonzero(self.line_count > 0)
        widths = np.pad(self.line_width[written], (1, 2))
        at = np.searchsorted(written, short_lines) + 1
        is_title = (widths[at - 1] == 0) & (widths[at] <= 2)
        length = np.diff(self.line_start, append=len(self.words.data))
        finished = (length[short_lines] == length[self.line_model[short_lines]]) & (widths[at] > 4)
        doubtful = (widths[at] > 1) & ((widths[at + 1] > 1) | finished) & ~is_title
        if doubtful.any():
            cause = "a value is absent, and the columns do not line up to show which; write NA"
            raise self.source.error(cause, int(short_lines[doubtful.argmax()]) + 1)

    def place_headers(self) -> None:
        data_lines = np.flatnonzero(self.line_width > 0)
        others = np.flatnonzero((self.line_width == 0) & (self.line_count > 0))[:MAX_SKIPPED_ROWS]
        belows = np.searchsorted(data_lines, others)
        with_header = set[int]()
        for line, below in zip(others[::-1], belows[::-1], strict=True):
            if below < len(data_lines) and data_lines[below] - line <= _HEADER_LINES:
                self._place_header(line, self.line_model[data_lines[below]], below in with_header)
                if self.word_column[self._words_of(line)].any():
                    with_header.add(below)

    def _place_header(self, line: int, model: int, has_header: bool) -> None:
        at = self._words_of(line)
        texts = self.words[at].texts()
        if texts[0] in ("#", "%") and len(texts) > 1:
            at, texts = slice(at.start + 1, at.stop), texts[1:]
        lefts, rights = self._spans(at)
        # A sentence may have as many words as the table has columns.
        unaligned = len(texts) > 2 and (lefts[1:] - rights[:-1] == 1).all()
        names_time = any(text in words.TIME_OR_PART for text in texts[:2])
        if unaligned and (words.is_prose(" ".join(texts)) or (has_header and not names_time)):
            return
        widths = {self.line_count[model], self.line_width[model]}
        parts = [(part := part_of_year(text)) and part[0] > Grain.YEAR for text in texts[:14]]
        if sum(map(bool, parts)) >= 3:  # the year's column may have no header
            self.word_column[at] = np.arange(len(texts)) + bool(parts[0])
        elif len(texts) in widths:
            self.word_column[at] = np.arange(len(texts))
        elif len(texts) + 1 in widths and texts[0].startswith('"'):  # R's row names have none
            self.word_column[at] = np.arange(len(texts)) + 1
        elif len(texts) + 1 in widths and ":" in self.words.text(self.line_first[model] + 1):
            self.word_column[at][1:] = np.arange(
                2, len(texts) + 1
            )  # one header over date and clock
        elif len(texts) <= min(4 * max(widths), 500):
            self.word_column[at] = _nearest_columns(
                self._spans(at), self._spans(self._words_of(model))
            )

    def _words_of(self, line: int) -> slice:
        return slice(self.line_first[line], self.line_first[line] + self.line_count[line])

    def _spans(self, at: slice) -> tuple[Ints, Ints]:
        start = self.line_start[self.word_line[at.start]]
        return self.words.starts[at] - start, self.words.ends[at] - start

    def grid(self) -> Grid:
        """Each word in its column. Words that share a column become one cell."""
        counts = np.zeros(len(self.line_start), np.int64)
        counts[self.word_line] = self.word_column + 1
        if counts.sum() > MAX_CELLS:
            raise self.source.error(f"the table has more than {MAX_CELLS:,} cells")
        firsts = np.cumsum(counts) - counts
        starts, ends = np.zeros((2, counts.sum()), np.int32)
        cell = firsts[self.word_line] + self.word_column
        opening, closing = np.diff(cell, prepend=-1) > 0, np.diff(cell, append=len(starts)) > 0
        starts[cell[opening]] = self.words.starts[opening]
        ends[cell[closing]] = self.words.ends[closing]
        cells = Cells(self.words.data, starts, ends).unquoted()
        return Grid.of(self.source, cells, firsts, counts, np.arange(len(counts)) + 1, " ")


def _words(data: bytes) -> Cells:
    inside = ~IS_SPACE[np.frombuffer(data, np.uint8)]
    dates = _SPELT_DATE.finditer(data) if _SPELT_DATE.search(data, 0, 1 << 16) else ()
    for match in chain(_QUOTED.finditer(data), dates):
        inside[match.start() : match.end()] = True
    for match in _FILLED_FIELDS.finditer(data) if b"****" in data or b"####" in data else ():
        inside[match.start() : match.end()] = False
    edges = np.flatnonzero(np.diff(inside, prepend=False)).astype(np.int32)
    cuts = [match.start() for match in _RUN_TOGETHER.finditer(data)]
    cuts += _touching_remarks(data)
    if cuts:
        edges = np.sort(np.concatenate([edges, cuts, cuts], dtype=np.int32))
    return Cells(data, edges[::2].copy(), edges[1::2].copy())


def _touching_remarks(data: bytes) -> list[int]:
    classes = np.frombuffer(data.translate(_CLASSES), np.uint8)
    starts = np.flatnonzero((classes[:-2] == 1) & (classes[1:-1] == 2) & (classes[2:] == 2)) + 1
    return [
        at
        for at in starts.tolist()
        if _REMARK.match(data, at) and _AFTER_TWO_DATA.search(data, max(at - WIDEST, 0), at)
    ]


def _is_datum(shape: str) -> bool:
    bare = shape.strip('"')
    return kind_of(bare) != TEXT or bool(spelling_of(bare)) or bare.startswith("99:99")


def _nearest_columns(labels: tuple[Ints, Ints], columns: tuple[Ints, Ints]) -> Ints | int:
    """The column that each word of a header stands over; 0 for all if the line is prose."""
    lefts, rights = labels
    gaps = lefts[1:] - rights[:-1]
    if not ((gaps > 1).mean() >= 0.4 if len(gaps) else lefts[0] > columns[1][0]):
        return 0
    distance = np.maximum(columns[0] - rights[:, None], lefts[:, None] - columns[1])
    nearest, over_none = distance.argmin(axis=1), distance.min(axis=1) >= 0
    # Words one space apart make one label, unless each stands over a column of its own.
    for left, right in pairwise(range(len(lefts))):
        if gaps[left] == 1 and (over_none[left] or over_none[right]):
            nearest[[left, right]] = nearest[right if over_none[left] else left]
    return np.maximum.accumulate(nearest)
