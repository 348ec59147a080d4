"""Cells that name a part of a year: months, quarters, halves or seasons."""

import re

import numpy as np

from feeds.files.cells import Cells, Ints
from feeds.files.dates.spellings import MONTHS_IN, Grain, part_of_year
from feeds.files.words import plain

_NO_PART = (0, 0)
_SHORT_CODE = re.compile(r"[ahkmst] ?\d|i+|iv")
_CYCLES = [{"m1", "m12"}, {"t1", "t2", "t3", "t4"}, {"h1", "h2"}, {"i", "ii", "iii", "iv"}]
# Running three-month seasons, each standing for its middle month.
_SEASONS = {"djfmamjjasondj"[at : at + 3]: at + 1 for at in range(12)}
# The months' initials: from Latin; in Romanian, Finnish, Polish, Czech, Croatian, Lithuanian,
# Greek and Ukrainian; and as Roman numerals. Ten that match are no chance.
_INITIALS = (
    "jfmamjjasond ifmamiiasond thmhtkheslmj slmkmclswplg lubdkccszrlp svotslskrlsp svkbgblrrslg "
    "ιφμαμιιασονδ слбктчлсвжлг iiiivvvvixxx"
)
_MATCHING_INITIALS = 10
# Twelve months, with a few labels and totals beside them.
_MOST_LABELS = 20


def parts_of_year(cells: Cells, expected: bool = False) -> tuple[Ints, Ints]:
    """The grain and first month that each cell names; 0 for a cell that names none.

    M1 and M2 are also money, so unless parts are `expected`, such codes need their whole cycle.
    """
    few = len(cells) <= _MOST_LABELS  # J, F, M, A, M has its own repeats
    codes, texts = (np.arange(len(cells)), cells.texts()) if few else cells.distinct()
    texts = [text.casefold() for text in texts]
    if len(_SEASONS.keys() & texts) >= min(len({*texts}), 10) > 1:
        found = [(Grain.MONTH, _SEASONS[text]) if text in _SEASONS else _NO_PART for text in texts]
    else:
        trusted = expected or any(cycle <= set(texts) for cycle in _CYCLES)
        found = [
            (part_of_year(text) if trusted or not _SHORT_CODE.fullmatch(text) else None) or _NO_PART
            for text in texts
        ]
        if len(texts) <= _MOST_LABELS and sum(grain == Grain.MONTH for grain, _ in found) < 12:
            for at, month in _months_by_initials(texts).items():
                found[at] = (Grain.MONTH, month)
    grains, months = np.array(found, np.int32).reshape(-1, 2).T
    return grains[codes], months[codes]


def parts_in_header(cells: Cells) -> tuple[Ints, Ints]:
    """As `parts_of_year`, but bare numbers count too if they run through a year again and again."""
    numbers = np.array([int(t) if t.isdecimal() and len(t) < 3 else 0 for t in cells.texts()], int)
    numbers[numbers == 13] = 0  # the year's total
    counted = numbers[numbers > 0]
    for grain, count in ((Grain.MONTH, 12), (Grain.QUARTER, 4)):
        in_turn = {*np.diff(counted) % count} in ({1}, {count - 1})
        if in_turn and counted.max() == count and len(counted) >= max(count, 8):
            return grain * (numbers > 0), ((numbers - 1) * MONTHS_IN[grain] + 1) * (numbers > 0)
    return parts_of_year(cells)


def _months_by_initials(texts: list[str]) -> dict[int, int]:
    """The position and month of twelve texts in a row, in either order, from any month on."""
    best, most = {}, _MATCHING_INITIALS - 1
    for start in range(len(texts) - 11):
        twelve = texts[start : start + 12]
        if re.search(r"[-/\d]", "".join(twelve)):  # periods, or spans of months
            continue
        # The first letters that differ, as in `rain jan` and `rain feb`.
        letters = zip(*map(plain, twelve), strict=False)
        initials = next((column for column in letters if len({*column}) > 1), [""] * 12)
        for months in (
            (first + way * np.arange(12)) % 12 for way in (1, -1) for first in range(12)
        ):
            for language in _INITIALS.split():
                count = sum(language[m] == one for m, one in zip(months, initials, strict=True))
                if count > most:
                    best, most = dict(enumerate((months + 1).tolist(), start)), count
    return best
