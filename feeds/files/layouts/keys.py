"""Rows grouped into series by the columns that name them."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from feeds.files import words
from feeds.files.cells import Cells, Ints, carried_down, grouped, shape_of
from feeds.files.dates.texts import SPELT, time_kind
from feeds.files.layouts.header import column_label
from feeds.files.options import hint
from feeds.files.source import Implausible, Source
from feeds.phrases import listed, quoted

# From this many very short series on, their key is more likely an hour or a day than a name.
_MANY_SERIES = 24


class Labels(NamedTuple):
    """A code for each row, and the text of each code."""

    codes: Ints
    texts: list[str]

    def text(self, row: int) -> str:
        return self.texts[self.codes[row]]


def labels_of(cells: Cells, column: int) -> Labels:
    """A first column may have each label only where it starts, as merged cells are exported."""
    filled = cells.filled
    if column == 0 and filled[0] and filled.mean() < 0.7:
        cells = cells[carried_down(filled)]
    return Labels(*cells.distinct())


@dataclass
class Groups:
    source: Source
    codes: Ints
    count: int = 1
    keys: dict[int, Labels] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: int, source: Source) -> "Groups":
        return cls(source, np.zeros(rows, np.int32))

    def split_by(self, column: int, labels: Labels, always: bool = False) -> "Groups":
        """The groups with one more key. Unless `always`, a key that splits no group is ignored."""
        if not always and self.describes(labels):
            return self
        codes, count = labels.codes, len(labels.texts)
        if self.count > 1:
            pairs = self.codes.astype(np.int64) * count + codes
            _, firsts, codes = np.unique(pairs, return_index=True, return_inverse=True)
            codes, count = np.argsort(np.argsort(firsts))[codes], len(firsts)
        return Groups(self.source, codes, count, self.keys | {column: labels})

    def describes(self, labels: Labels) -> bool:
        """Whether a column has one text for each group."""
        per_group = np.zeros(self.count, np.int32)
        per_group[self.codes] = labels.codes
        return bool((per_group[self.codes] == labels.codes).all())

    def repeats(self, moments: Ints) -> int:
        """How many rows have the group and the time of another. Times are codes from 0."""
        pairs = np.sort(self.codes.astype(np.int64) * (int(moments.max()) + 1) + moments)
        return int((pairs[1:] == pairs[:-1]).sum())

    @cached_property
    def rows(self) -> list[Ints]:
        return grouped(self.codes, self.count)

    def name(self, row: int) -> str:
        return ".".join(filter(None, (self.keys[column].text(row) for column in sorted(self.keys))))

    def titles(self, columns: Iterable[Labels]) -> Labels | None:
        """The first of the columns that gives each group another name, in words."""
        fitting = (labels for labels in columns if len(labels.texts) == self.count > 1)
        return next((c for c in fitting if re.search(r"[a-zà-ÿ]{2}", c.texts[0])), None)


def split_until_unique(
    groups: Groups, moments: Ints, columns: Iterable[int], labels: Callable[[int], Labels]
) -> Groups:
    """Add the keys that tell apart the many rows that share a time, and no column of remarks."""
    repeats = groups.repeats(moments)
    for column in columns:
        if not repeats:
            break
        split = groups.split_by(column, labels(column))
        settled = repeats - split.repeats(moments)
        sizes = np.sort(np.bincount(split.codes))
        moved = sizes[: -groups.count].sum()
        # A key must not leave groups of one row, as a remark or a text that never repeats would.
        lasting = (
            np.median(sizes) >= 2 and (sizes[-groups.count - 1 :].min() > 1)
        ) or moments.max() == 0
        if settled > 0 and settled >= 0.3 * moved and lasting:
            groups, repeats = split, repeats - settled
    return groups


def doubt_keys(names: list[str], groups: Groups, values: int, remedy: str) -> None:
    """Raises Implausible if many short series would be named by what counts days or hours."""
    for column, (_, keys) in groups.keys.items():
        short = len(keys) >= _MANY_SERIES and values / len(keys) <= len(keys) / 2
        if short and names[column] not in words.CATEGORY and _count_time(keys):
            raise Implausible(
                f"{groups.source.name}: {quoted(column_label(names, column))} would name "
                f"{len(keys):,} short series ({listed(keys, 3)}); if it is a part of the time, "
                f"{remedy}, or else confirm it with {hint('series_column')}"
            )


def _count_time(keys: list[str]) -> bool:
    """Whether keys are numbers in a row, or dates that lack their year."""
    if all(key.isdecimal() and len(key) < 5 for key in keys):
        return bool(np.median(np.diff(sorted(map(int, keys)))) <= 1)
    return all(time_kind(shape_of(f"{key}-2000")) == SPELT for key in keys)


def note_keys(names: list[str], groups: Groups) -> None:
    if groups.keys:
        keys = listed([column_label(names, column) for column in sorted(groups.keys)])
        counts = all(text.isdecimal() for labels in groups.keys.values() for text in labels.texts)
        unsure = counts and not any(names[column] in words.CATEGORY for column in groups.keys)
        advice = ", or if that is a part of the time --time-column" * unsure
        groups.source.note(f"Series are named by {keys}; see --series-column{advice}.")
    for labels in groups.keys.values():
        firsts: dict[str, str] = {}
        for text in labels.texts:
            first = firsts.setdefault(normalize("NFKC", text).casefold().rstrip("."), text)
            if first != text:
                pair = f"{quoted(first)} and {quoted(text)}"
                groups.source.note(f"{pair} name different series; if they are one, correct it.")
                break
