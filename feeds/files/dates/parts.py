"""Cells that name a part of a year: months, quarters, halves or seasons."""

import re

import numpy as np

from feeds.files.cells import Cells, Ints
from feeds.files.dates.spellings import SEASONS, Grain, part_of_year

_NO_PART = (0, 0)
_SHORT_CODE = re.compile(r"[ahkmst] ?\d|i+|iv")
_CYCLES = [{"m1", "m12"}, {"t1", "t2", "t3", "t4"}, {"h1", "h2"}, {"i", "ii", "iii", "iv"}]


def parts_of_year(cells: Cells, expected: bool = False) -> tuple[Ints, Ints]:
    """The grain and first month that each cell names; 0 for a cell that names none.

    M1 and M2 are also money, so unless parts are `expected`, such codes need their whole cycle.
    """
    codes, texts = cells.distinct()
    texts = [text.casefold() for text in texts]
    if len(SEASONS.keys() & texts) >= min(len(texts), 10) > 1:
        found = [(Grain.MONTH, SEASONS[text]) if text in SEASONS else _NO_PART for text in texts]
    else:
        trusted = expected or any(cycle <= set(texts) for cycle in _CYCLES)
        found = [
            _NO_PART
            if not trusted and _SHORT_CODE.fullmatch(text)
            else part_of_year(text) or _NO_PART
            for text in texts
        ]
    grains, months = np.array(found, np.int32).reshape(-1, 2).T
    return grains[codes], months[codes]
