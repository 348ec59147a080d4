"""One series out of its copies in several files."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from feeds.errors import InputError
from feeds.series import Series

# Fewer shared values than this cannot tell a revision from another series.
_ENOUGH_TO_COMPARE = 13
_ADVICE = (
    "set `merge: false` if they are different series, or `merge: true` if one revises the other"
)


@dataclass(frozen=True)
class Copy:
    file: str
    modified: float
    series: Series

    def rank(self) -> tuple[int, float, str]:
        """A later edition runs to a later period, whenever its file was copied or touched."""
        known = self.series.known().periods
        return int(known[-1] if len(known) else self.series.periods[0]), self.modified, self.file


def merge_copies(copies: list[Copy], check: bool, advice: str = _ADVICE) -> Series:
    """Each period takes its value from the latest edition that has one.

    With `check`, copies that disagree on most periods are refused as different series.
    """
    ranked = sorted(copies, key=Copy.rank, reverse=True)
    for newer, older in pairwise(ranked):
        _same_frequency(newer, older)
        if check:
            _same_series(newer, older, advice)
    periods = np.concatenate([copy.series.periods for copy in ranked])
    values = np.concatenate([copy.series.values for copy in ranked])
    known_first = np.argsort(np.isnan(values), kind="stable")
    periods, winners = np.unique(periods[known_first], return_index=True)
    return replace(ranked[0].series, periods=periods, values=values[known_first][winners])


def _same_frequency(one: Copy, other: Copy) -> None:
    if one.series.frequency != other.series.frequency:
        raise InputError(
            f"{one.series.name} is {one.series.frequency.name} in {one.file} but "
            f"{other.series.frequency.name} in {other.file}; set `frequency`, "
            "or `merge: false` if they are different series"
        )


def _same_series(one: Copy, other: Copy, advice: str) -> None:
    first, second = one.series.known(), other.series.known()
    shared, here, there = np.intersect1d(first.periods, second.periods, True, return_indices=True)
    different = int((~np.isclose(first.values[here], second.values[there], 1e-6, 0)).sum())
    if len(shared) >= _ENOUGH_TO_COMPARE and different > len(shared) / 2:
        raise InputError(
            f"{one.file} and {other.file} both hold {first.name}, but disagree on {different} of "
            f"{len(shared)} periods; {advice}"
        )
