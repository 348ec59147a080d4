"""One series out of its editions or pieces in several files."""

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
    if len(copies) == 1:
        return copies[0].series
    ranked = sorted(copies, key=Copy.rank, reverse=True)
    for newer, older in pairwise(ranked):
        _same_frequency(newer, older)
        if check and (difference := _difference(newer.series, older.series)):
            both = f"{newer.file} and {older.file} both hold {newer.series.name}"
            raise InputError(f"{both}, but {difference}; {advice}")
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


def are_editions(copies: list[Copy]) -> bool:
    """Whether the copies can be of one series."""
    ranked = sorted(copies, key=Copy.rank, reverse=True)
    return not any(_difference(newer.series, older.series) for newer, older in pairwise(ranked))


def _difference(one: Series, other: Series) -> str:
    """What shows that two series are not the same one; empty if nothing does."""
    stations = [series.labels.get("station") for series in (one, other)]
    if all(stations) and stations[0] != stations[1]:
        return f"are of the stations {stations[0]} and {stations[1]}"
    first, second = one.known(), other.known()
    if one.frequency != other.frequency:
        return "differ in frequency" * (min(len(first), len(second)) >= _ENOUGH_TO_COMPARE)
    _, here, there = np.intersect1d(first.periods, second.periods, True, return_indices=True)
    ours, theirs = first.values[here], second.values[there]
    # Any two rain gauges agree on most days.
    shared = int(((ours != 0) | (theirs != 0)).sum())
    different = int((~np.isclose(ours, theirs, 1e-6, 0)).sum())
    if shared >= _ENOUGH_TO_COMPARE and different > shared / 2:
        return f"disagree on {different} of {shared} periods"
    return ""
