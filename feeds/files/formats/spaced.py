"""Text whose columns are set apart by spaces. Where a row has a blank, position shows its column."""

import re

import numpy as np

from feeds.files.cells import IS_SPACE, Cells, Ints, Mask
from feeds.files.grid import Grid
from feeds.files.limits import MAX_CELLS
from feeds.files.numbers import TEXT, kind_of
from feeds.files.source import Source
from feeds.files.spellings import part_of_year, spelling_of

# In a full column a minus sign takes the place of the space: 23.4-0.4.
_RUN_TOGETHER = re.compile(rb"-(?<=\d-)(?=\d+\.\d|9999?(?![\d-]))")
_QUOTED = re.compile(rb'"(?<![^ \n\t]")[^"\n]{1,200}"')
_LONGEST_ALIGNED = 2000
_LINE_FEED = ord("\n")


def spaced_grid(data: bytes, source: Source) -> Grid:
    words = _words(data)
    line_starts = np.concatenate([[0], np.flatnonzero(words.buffer == _LINE_FEED) + 1])
    lines = np.searchsorted(line_starts, words.starts, side="right") - 1
    counts = np.bincount(lines, minlength=len(line_starts))
    firsts = np.cumsum(counts) - counts
    places = np.arange(len(words)) - firsts[lines]
    is_data = _data_lines(words, lines, counts, firsts)
    lefts, rights = words.starts - line_starts[lines], words.ends - line_starts[lines]
    in_data = is_data[lines]
    spans = _column_spans(lefts[in_data], rights[in_data], lines[in_data])
    if spans is not None:
        places[in_data] = np.searchsorted(spans[0], lefts[in_data], side="right") - 1
    else:
        _refuse_short_rows(counts, is_data, source)
    width = int(np.bincount(counts[is_data]).argmax()) if is_data.any() else 1
    data_lines = np.flatnonzero(is_data)
    for line in np.flatnonzero(~is_data & (counts > 0)).tolist():
        at = slice(firsts[line], firsts[line] + counts[line])
        below = data_lines[np.searchsorted(data_lines, line) :][:1]
        fits = {width, *counts[below].tolist()}
        places[at] = _label_places(words[at], lefts[at], rights[at], fits, spans)
    return _laid_out(words, lines, places, source)


def _words(data: bytes) -> Cells:
    inside = ~IS_SPACE[np.frombuffer(data, np.uint8)]
    for match in _QUOTED.finditer(data):
        inside[match.start() : match.end()] = True
    edges = np.flatnonzero(np.diff(inside, prepend=False)).astype(np.int32)
    if cuts := [match.start() for match in _RUN_TOGETHER.finditer(data)]:
        edges = np.sort(np.concatenate([edges, cuts, cuts], dtype=np.int32))
    return Cells(data, edges[::2].copy(), edges[1::2].copy())


def _data_lines(words: Cells, lines: Ints, counts: Ints, firsts: Ints) -> Mask:
    """Lines that are mostly numbers, times and missing marks, and are no comment."""

    def is_datum(shape: str) -> bool:
        bare = shape.strip('"')
        return kind_of(bare) != TEXT or bool(spelling_of(bare)) or bare.startswith("99:99")

    data = np.bincount(lines, words.map_shapes(is_datum), len(counts))
    digits = np.bincount(lines, words.map_shapes(lambda shape: "9" in shape), len(counts))
    comments = np.isin(words.buffer[np.append(words.starts, 0)[firsts]], list(b"#%"))
    usual = np.bincount(counts[(data > 1) & ~comments], minlength=1).argmax()
    return (digits > 0) & ~comments & ((2 * data >= counts) | ((counts == usual) & (data > 1)))


def _column_spans(lefts: Ints, rights: Ints, lines: Ints) -> tuple[Ints, Ints] | None:
    """Where each column starts and ends, if the rows line up. A few odd lines may not."""
    if not len(lefts) or rights.max() > _LONGEST_ALIGNED:
        return None
    counts = np.bincount(lines)
    size = int(rights.max()) + 2
    depth = np.cumsum(np.bincount(lefts, minlength=size) - np.bincount(rights - 1, minlength=size))
    # A column's last character counts only by itself, so that columns that touch stay apart.
    covered = np.repeat(depth > 0, 2)
    covered[2 * (rights - 1)] = True
    edges = np.flatnonzero(np.diff(covered, prepend=False))
    starts, ends = edges[::2] // 2, (edges[1::2] + 1) // 2
    columns = np.searchsorted(starts, lefts, side="right")
    shared = (np.diff(columns) == 0) & (np.diff(lines) == 0)
    return (
        None
        if shared.any() or len(starts) > counts.max() + 1 or not _same_edge(columns, lefts, rights)
        else (starts, ends)
    )


def _same_edge(columns: Ints, lefts: Ints, rights: Ints) -> bool:
    """Whether the cells of each column share a character position, as aligned ones do."""
    latest_start = np.zeros(columns.max() + 1, np.int64)
    np.maximum.at(latest_start, columns, lefts)
    return bool((rights + 2 > latest_start[columns]).all())


def _refuse_short_rows(counts: Ints, is_data: Mask, source: Source) -> None:
    inner = is_data[:-2] & is_data[1:-1] & is_data[2:]
    usual = np.bincount(counts[is_data], minlength=1).argmax()
    short = inner & (counts[1:-1] < np.minimum(np.minimum(counts[:-2], counts[2:]), usual))
    if short.any():
        cause = "a value is absent, and the columns do not line up to show which; write NA for it"
        raise source.error(cause, int(short.argmax()) + 2)


def _label_places(
    words: Cells, lefts: Ints, rights: Ints, widths: set[int], spans: tuple[Ints, Ints] | None
) -> Ints:
    """The column of each word of a header. Prose goes into the first column as a whole."""
    texts = words.texts()
    comment = int(texts[0] in ("#", "%"))
    count = len(texts) - comment
    places = np.maximum(np.arange(len(texts)) - comment, 0)
    if (
        count in widths
        or sum(part_of_year(text) is not None for text in texts[:99]) > count / 2 > 2
    ):
        return places + (
            part_of_year(texts[comment]) is not None and texts[comment].lower() != "year"
        )
    if count + 1 in widths and texts[0].startswith('"'):  # R writes no header over its row names
        return places + 1
    gaps = lefts[1 + comment :] - rights[comment:-1]
    if (
        spans is None
        or count > 4 * len(spans[0])
        or not ((count > 1 and (gaps > 1).mean() >= 0.4) or (count == 1 and lefts[-1] > spans[1][0]))
    ):
        return np.zeros(len(texts), np.int64)
    # Words one space apart make one label, unless each lies over a column of its own.
    distance = np.maximum(spans[0] - rights[:, None], lefts[:, None] - spans[1])
    nearest = distance.argmin(axis=1)
    for at in np.flatnonzero(gaps == 1) + comment:
        if distance[at].min() >= 0:
            nearest[at] = nearest[at + 1]
        elif distance[at + 1].min() >= 0:
            nearest[at + 1] = nearest[at]
    return np.maximum.accumulate(nearest)


def _laid_out(words: Cells, lines: Ints, places: Ints, source: Source) -> Grid:
    """A grid with each word at its place. Words that share a place become one cell."""
    counts = np.zeros(lines.max(initial=0) + 1, np.int64)
    counts[lines] = places + 1
    if counts.sum() > MAX_CELLS:
        raise source.error(f"the table has more than {MAX_CELLS:,} cells")
    firsts = np.cumsum(counts) - counts
    starts, ends = np.zeros((2, counts.sum()), np.int32)
    index = firsts[lines] + places
    opening = np.diff(index, prepend=-1) > 0
    closing = np.diff(index, append=len(starts)) > 0
    starts[index[opening]], ends[index[closing]] = words.starts[opening], words.ends[closing]
    cells = Cells(words.data, starts, ends).unquoted()
    return Grid.of(source, cells, firsts, counts, np.arange(len(counts)) + 1, " ")
