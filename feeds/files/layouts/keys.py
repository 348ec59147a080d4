"""Which columns of a long table name its series."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from feeds.files.cells import Ints, carried_down, grouped
from feeds.files.limits import MAX_SERIES
from feeds.files.source import Source

# A code for each row, and the text of each code.
Labels = tuple[Ints, list[str]]


@dataclass
class Groups:
    """Rows grouped by the keys so far. A key is added only if it splits some group."""

    source: Source
    codes: Ints
    count: int = 1
    keys: dict[int, Labels] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: int, source: Source) -> "Groups":
        return cls(source, np.zeros(rows, np.int32))

    def split_by(self, column: int, labels: Labels, always: bool = False) -> "Groups":
        codes, texts = labels
        count = len(texts)
        if self.count > 1:
            pairs = self.codes.astype(np.int64) * count + codes
            _, firsts, codes = np.unique(pairs, return_index=True, return_inverse=True)
            codes, count = np.argsort(np.argsort(firsts))[codes], len(firsts)
        if count == self.count and not always:
            return self
        return Groups(self.source, codes, count, self.keys | {column: labels})

    def repeats(self, moments: Ints) -> int:
        """How many rows have the group and the time of another. Times are codes from 0."""
        pairs = np.sort(self.codes.astype(np.int64) * (int(moments.max()) + 1) + moments)
        return int((pairs[1:] == pairs[:-1]).sum())

    def rows(self) -> list[Ints]:
        if self.count > MAX_SERIES:
            raise self.source.error(f"there are more than {MAX_SERIES:,} series")
        return grouped(self.codes, self.count)

    def name(self, row: int) -> str:
        labels = (self.keys[column] for column in sorted(self.keys))
        return ".".join(filter(None, (texts[codes[row]] for codes, texts in labels)))

    def describes(self, labels: Labels) -> bool:
        """Whether a column has one text for each group."""
        per_group = np.zeros(self.count, np.int64)
        per_group[self.codes] = labels[0]
        return bool((per_group[self.codes] == labels[0]).all())


def filled_down(labels: Labels) -> Labels:
    """Labels that are written only on the first row of their block, as merged cells export."""
    codes, texts = labels
    if "" not in texts or texts[codes[0]] == "":
        return labels
    blank = texts.index("")
    codes = codes[carried_down(codes != blank)]
    return codes - (codes > blank), texts[:blank] + texts[blank + 1 :]


def split_until_unique(
    groups: Groups, moments: Ints, columns: Iterable[int], labels_of: Callable[[int], Labels]
) -> Groups:
    """Add the keys that tell apart the many rows that share a time, and no column of remarks."""
    repeats = groups.repeats(moments)
    for column in columns:
        if not repeats:
            break
        split = groups.split_by(column, labels_of(column))
        left = split.repeats(moments)
        sizes = np.bincount(split.codes)
        moved = len(moments) - np.sort(sizes)[-groups.count :].sum()
        lasting = sizes.mean() >= 2 or moments.max() == 0
        if left < repeats and lasting and repeats - left >= 0.3 * moved:
            groups, repeats = split, left
    return groups
