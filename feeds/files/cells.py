"""Many short texts as slices of one buffer, so that millions are handled without a Python loop.

A cell's *shape* is its text with every digit turned into 9. A column has few shapes, so numbers
and dates are recognised once for each shape, and their digits are then read by position.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import count, islice
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from feeds.files.limits import MAX_UNPACKED_BYTES

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

# No number or date is longer. A buffer ends in this many zeros, so that windows stay inside it.
WIDEST = 64
PADDING = bytes(WIDEST)
_CHUNK = 1 << 16
_WORD = 8
_FIRST_BYTES = np.array([256**length - 1 for length in range(_WORD + 1)], "<u8")
# Longer texts, which can only be remarks, are cut.
_LONGEST = 1000
_TO_SHAPE = bytes.maketrans(b"012345678", b"9" * 9)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
IS_SPACE = np.isin(np.arange(256), list(b" \t\r\n\0"))


@dataclass(eq=False)
class Cells:
    """An array of texts, of any dimension. A quote within a text is doubled, as in CSV."""

    data: bytes
    starts: Ints
    ends: Ints
    _shapes: tuple[Ints, list[str]] | None = None

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Cells":
        stream, chunks = iter(texts), []
        while batch := list(islice(stream, _CHUNK)):
            if max(map(len, batch)) > _LONGEST or "\0" in "".join(batch):
                batch = [text[:_LONGEST].replace("\0", "") for text in batch]
            chunks.append(("\0".join(batch) + "\0").replace('"', '""').encode(errors="replace"))
            if sum(map(len, chunks)) > MAX_UNPACKED_BYTES:
                raise MemoryError
        data = b"".join(chunks)
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0).astype(np.int32)
        starts = np.concatenate([[0], ends + 1], dtype=np.int32)[:-1]
        return cls(data + PADDING, starts, ends).stripped()

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, index: Any) -> "Cells":
        shapes = self._shapes and (self._shapes[0][index], self._shapes[1])
        return Cells(self.data, self.starts[index], self.ends[index], shapes)

    @property
    def buffer(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.data, np.uint8)

    @property
    def filled(self) -> Mask:
        return self.ends > self.starts

    def text(self, index: Any) -> str:
        return _tidy(self.data[self.starts[index] : self.ends[index]])

    def texts(self) -> list[str]:
        return [_tidy(raw) for raw in self._slices()]

    def stripped(self) -> "Cells":
        """These cells, changed in place to leave out the white space around each text."""
        buffer = self.buffer
        for edge, inside, step in ((self.starts, 0, 1), (self.ends, 1, -1)):
            active = np.flatnonzero((buffer[edge - inside] <= ord(" ")) & self.filled)
            active = active[IS_SPACE[buffer[edge[active] - inside]]]
            for _ in range(WIDEST):
                if not len(active):
                    break
                edge[active] += step
                remains = self.ends[active] > self.starts[active]
                active = active[remains & IS_SPACE[buffer[edge[active] - inside]]]
            for index in active.tolist():
                raw = self.data[self.starts[index] : self.ends[index]]
                edge[index] += step * (len(raw) - len(raw.rstrip() if inside else raw.lstrip()))
        return self

    def unquoted(self) -> "Cells":
        """These cells, changed in place to leave out the quotes around each text."""
        buffer, quote = self.buffer, ord('"')
        quoted = (buffer[self.starts] == quote) & (buffer[self.ends - 1] == quote)
        quoted &= self.ends - self.starts > 1
        self.starts += quoted
        self.ends -= quoted
        return self.stripped()

    def distinct(self) -> tuple[Ints, list[str]]:
        """A code for each cell, and the text of each code, in order of first appearance."""
        codes, raws = self._factorise(None)
        merged: dict[str, int] = defaultdict(count().__next__)
        renumbered = np.array([merged[_tidy(raw)] for raw in raws], dtype=np.int32)
        return renumbered[codes], list(merged)

    def shapes(self) -> tuple[Ints, list[str]]:
        """A code for each cell, and the shape of each code."""
        if self._shapes is None:
            codes, raws = self._factorise(_TO_SHAPE)
            self._shapes = codes, [raw.decode(errors="replace") for raw in raws]
        return self._shapes

    def map_shapes(self, classify: Callable[[str], int]) -> NDArray[np.int8]:
        codes, shapes = self.shapes()
        return np.array([classify(shape) for shape in shapes], dtype=np.int8)[codes]

    def map_texts(self, test: Callable[[str], object]) -> Mask:
        codes, texts = self.distinct()
        return np.array([bool(test(text)) for text in texts], dtype=bool)[codes]

    def by_shape(self) -> Iterator[tuple[str, Ints]]:
        """Each shape, with the flat indices of its cells."""
        codes, shapes = self.shapes()
        for shape, indices in zip(shapes, grouped(codes.ravel(), len(shapes)), strict=True):
            if len(indices):
                yield shape, indices

    def digits(self, shape: str, indices: Ints) -> NDArray[np.uint8]:
        """The digits of cells that have this shape, a row for each cell."""
        pattern = np.frombuffer(shape.encode(), np.uint8)
        starts = self.starts.ravel().take(indices).astype(np.intp)
        places = np.flatnonzero(pattern == ord("9"))
        digits = np.empty((len(places), len(starts)), np.uint8)
        for row, place in zip(digits, places, strict=True):
            self.buffer[place:].take(starts, out=row, mode="clip")
        digits -= ord("0")
        return digits.T

    def _slices(self) -> list[bytes]:
        spans = zip(self.starts.ravel().tolist(), self.ends.ravel().tolist(), strict=True)
        return [self.data[start:end] for start, end in spans]

    def _factorise(self, table: bytes | None) -> tuple[Ints, list[bytes]]:
        seen: dict[bytes, int] = defaultdict(count().__next__)
        flat = Cells(self.data, self.starts.ravel(), self.ends.ravel())
        codes = np.empty(len(flat), np.int32)
        for at in range(0, len(flat), _CHUNK):
            raws, which = flat[at : at + _CHUNK]._samples(table)
            found = np.fromiter(map(seen.__getitem__, raws), np.int32, len(raws))
            codes[at : at + _CHUNK] = found[which]
        return codes.reshape(self.starts.shape), list(seen)

    def _samples(self, table: bytes | None) -> tuple[list[bytes], Ints | slice]:
        """The translated texts with few repeats, by first appearance, and which each cell has."""
        lengths = self.ends - self.starts
        width = max(int(lengths.max()), 1)
        if width > WIDEST:
            return [raw.translate(table) for raw in self._slices()], slice(None)
        if width <= _WORD:
            return self._short_samples(lengths, table)
        matrix = sliding_window_view(self.buffer, width)[self.starts]
        if lengths.min() < width:
            matrix *= np.tri(width + 1, width, -1, dtype=np.uint8).take(lengths, axis=0)
        texts = np.frombuffer(matrix.tobytes().translate(table), f"S{width}")
        changes = np.concatenate([[True], texts[1:] != texts[:-1]])
        return texts[changes].tolist(), np.cumsum(changes) - 1

    def _short_samples(self, lengths: Ints, table: bytes | None) -> tuple[list[bytes], Ints]:
        """Most numbers fit in a machine word, and words are quick to gather and compare."""
        windows = sliding_window_view(self.buffer, _WORD).view("<u8")[:, 0]
        text = (windows[self.starts] & _FIRST_BYTES.take(lengths)).tobytes().translate(table)
        words = np.frombuffer(text, "<u8")
        distinct = sorted_set(words)
        which = distinct.searchsorted(words)
        firsts = np.full(len(distinct), len(words))
        np.minimum.at(firsts, which, np.arange(len(words)))
        order = firsts.argsort()
        return distinct[order].view(f"S{_WORD}").tolist(), order.argsort()[which]


def shape_of(text: str) -> str:
    return text.encode(errors="replace").translate(_TO_SHAPE).decode()


def whole_number(digits: NDArray[np.uint8]) -> NDArray[np.int64]:
    """Each row of at most 18 digits as a number."""
    total = np.zeros(len(digits), np.int64)
    for column in digits.T:
        total *= 10
        total += column
    return total


def grouped(codes: Ints, groups: int) -> list[Ints]:
    """The positions of each code, in order."""
    # numpy sorts 16-bit integers in linear time.
    order = np.argsort(codes.astype(np.uint16) if groups <= 2**16 else codes, kind="stable")
    return [*np.split(order, np.cumsum(np.bincount(codes, minlength=groups)))[:-1]]


def sorted_set(numbers: Ints) -> Ints:
    """As `np.unique`, whose hashing is many times slower on a long run of times."""
    ordered = np.sort(numbers)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]]


def runs_of(mask: Mask) -> list[list[int]]:
    """The start and stop of each run of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()


def carried_down(present: Mask) -> Ints:
    """For each position, the latest one at or before it that is present; 0 if there is none."""
    return np.maximum.accumulate(np.where(present, np.arange(len(present)), 0))


def _tidy(raw: bytes) -> str:
    """One line of printable text, with accents composed, so that equal names compare equal."""
    text = raw.decode(errors="replace").replace('""', '"')
    if raw.isalnum():
        return text
    if not text.isprintable():
        text = _COLOUR.sub("", text)
        text = "".join(c for c in text if c.isspace() or unicodedata.category(c) != "Cc")
    return " ".join(unicodedata.normalize("NFC", text).replace("\ufeff", "").split())
