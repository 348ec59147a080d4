"""What every reader and every feed returns.

numpy is imported where it is used, so that settings can be checked without it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeVar

from feeds.errors import InputError
from feeds.periods import Frequency

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Location(NamedTuple):
    """Where a station is: degrees north and east, and metres above the sea."""

    latitude: float
    longitude: float
    elevation: float | None = None


@dataclass(frozen=True, eq=False)
class Series:
    """Values by period, oldest first, each period once. NaN is a value published as missing."""

    name: str
    frequency: Frequency
    periods: NDArray[np.int64]
    values: NDArray[np.float64]
    unit: str = ""
    title: str = ""
    # The transform that the publisher prescribes, as FRED-MD's codes 1 to 7.
    transform_code: int | None = None
    # The source's own labels, such as Prometheus's.
    labels: Mapping[str, str] = field(default_factory=dict)
    location: Location | None = None
    # The coefficients of a base period's seasonal cycle, from which anomalies are taken.
    normals: tuple[float, ...] = ()

    def __len__(self) -> int:
        return len(self.periods)

    def between(self, first: int | None = None, last: int | None = None) -> Series:
        """The part from period `first` to period `last`, both included."""
        start = 0 if first is None else self.periods.searchsorted(first)
        stop = len(self) if last is None else self.periods.searchsorted(last, side="right")
        return self._part(slice(start, stop))

    def known(self) -> Series:
        """The series without its missing values."""
        import numpy as np

        return self._part(~np.isnan(self.values))

    def _part(self, rows: slice | NDArray[np.bool_]) -> Series:
        # As `dataclasses.replace`, in a third of the time.
        part = object.__new__(Series)
        vars(part).update(vars(self), periods=self.periods[rows], values=self.values[rows])
        return part

    def dense(self, first: int, last: int) -> NDArray[np.float64]:
        """One value for each period from `first` to `last`, NaN in the gaps."""
        import numpy as np

        part = self.between(first, last)
        values = np.full(max(last - first + 1, 0), np.nan)
        values[part.periods - first] = part.values
        return values


@dataclass(frozen=True, eq=False)
class Vintages:
    """Every published value of a series: a period repeats once for each revision."""

    periods: NDArray[np.int64]
    values: NDArray[np.float64]
    # Unix seconds at which the source published each value.
    published: NDArray[np.int64]


@dataclass(frozen=True)
class Reading:
    """The outcome of reading a file or polling a feed."""

    series: list[Series]
    # What was inferred and what was skipped, one sentence each.
    notes: list[str] = field(default_factory=list)
    # Earlier values by series name, where the source keeps them.
    vintages: dict[str, Vintages] = field(default_factory=dict)
    # Why each part of a feed failed while the other parts were read.
    failures: list[str] = field(default_factory=list)
    # Plain JSON data that the next poll gets back: validators, fingerprints, request counts.
    cursor: dict[str, object] = field(default_factory=dict)
    # The names of all the series that the source has now, changed or not, if the poll shows them.
    listed: frozenset[str] | None = None


class Titled(Protocol):
    """A series, or whatever stands for one."""

    @property
    def name(self) -> str: ...

    @property
    def title(self) -> str: ...


T = TypeVar("T", bound=Titled)


def select(available: Sequence[T], patterns: Sequence[str]) -> list[T]:
    """The series that the patterns name, in the patterns' order; all if there is no pattern.

    A pattern is a name or a glob. Failing that, it may be a name in another case, or a title.
    """
    by_name = {series.name: series for series in available}
    chosen: dict[str, T] = {}
    for pattern in patterns:
        folded = pattern.casefold()
        found = (
            ([by_name[pattern]] if pattern in by_name else [])
            or [series for series in available if fnmatchcase(series.name, pattern)]
            or [series for series in available if fnmatchcase(series.name.casefold(), folded)]
            or [s for s in available if s.title and fnmatchcase(s.title.casefold(), folded)]
        )
        if not found:
            raise InputError(f"there is no series {pattern!r}; {_suggestion(pattern, available)}")
        chosen.update((series.name, series) for series in found)
    return list(chosen.values()) if patterns else list(available)


def _suggestion(pattern: str, available: Sequence[Titled], most: int = 12) -> str:
    word = pattern.casefold()
    labels = {text.casefold(): text for s in available for text in (s.name, s.title) if text}
    close = [labels[text] for text in get_close_matches(word, labels, cutoff=0.7)]
    close += [labels[text] for text in labels if word in text]
    if close:
        return f"did you mean {' or '.join(map(repr, list(dict.fromkeys(close))[:4]))}?"
    more = f" and {len(available) - most:,} more" if len(available) > most else ""
    return f"the series are {', '.join(s.name for s in available[:most]) or 'none'}{more}"
