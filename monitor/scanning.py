"""Series through a windowed method: the choice of transform, and the findings by period."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from detectors import windowed
from feeds.errors import InputError
from feeds.periods import Frequency
from feeds.series import Series
from monitor.derive import describe, transformed

PRICE_WORDS = re.compile(
    r"cpi|hicp|ppi|(?<![a-z])(rpi|ipc|vpi)|pcepi|deflator|price.{0,3}index", re.I
)


@dataclass(frozen=True, eq=False)
class Prepared:
    """A series as it is scanned, and a sentence on any choice made for the user."""

    series: Series
    transform: str
    remark: str = ""


def prepare(series: Series, transform: str, method: str, file_name: str = "") -> Prepared:
    """Transform the series. Under `auto` it stays as plotted unless there is a reason."""
    if transform != "auto":
        return Prepared(*transformed(series, transform))
    plain = transformed(series, "none")[0]
    try:
        derived, suggested = transformed(series, "auto")
    except InputError:
        derived, suggested = plain, "none"
    if suggested == "none" or (suggested == "anomaly" and method == "auto"):
        return Prepared(plain, "none", "scanned as it is.")
    meaning = describe(suggested, series.frequency)
    if suggested == "anomaly":
        reason = "it has a seasonal cycle"
    elif method == "ks-volatility":
        reason = "the method needs returns"
    elif suggested in ("mom", "yoy") and _is_price_index(plain, file_name):
        reason = "it looks like a price index"
    else:
        hint = f"A monitor would watch it as --transform {suggested} ({meaning})."
        return Prepared(plain, "none", f"scanned as it is. {hint}")
    remark = (
        f"scanned as {suggested} ({meaning}), since {reason}; --transform none keeps it as it is."
    )
    return Prepared(derived, suggested, remark)


def _is_price_index(series: Series, file_name: str) -> bool:
    """Called one, or monthly or quarterly and rising steadily through its base of 100."""
    if PRICE_WORDS.search(f"{series.name} {series.title} {file_name}"):
        return True
    year = round(series.frequency.per_year or 0)
    values = series.values
    if year not in (4, 12) or len(values) <= year:
        return False
    rising = np.mean(values[year:] > values[:-year]) >= 0.85
    return bool(rising and 0 < values.min() <= 105 and values.max() >= 100)


@dataclass(frozen=True, eq=False)
class Regimes:
    """What a method found in one series, or in several taken together."""

    members: Sequence[Prepared]
    method: str
    periods: NDArray[np.int64]
    # One row for each of `periods`, one column for each member.
    table: NDArray[np.float64]
    scan: windowed.Scan

    @property
    def name(self) -> str:
        return "+".join(member.series.name for member in self.members)

    @property
    def frequency(self) -> Frequency:
        return self.members[0].series.frequency

    def records(self) -> Iterator[dict[str, object]]:
        """One for each change, as `scan --json` prints it."""
        for change in self.scan.changes:
            moved = [self.members[column] for column in change.columns]
            optional = {
                "p_value": change.p_value,
                "interval": change.interval and [self._period(row) for row in change.interval],
                "end": None if change.end is None else self._period(change.end),
                "columns": [member.series.name for member in moved] or None,
            }
            yield {
                "series": self.name,
                "onset": self._period(change.onset),
                "kind": change.kind,
                "direction": change.direction,
                "before": change.before,
                "after": change.after,
                "method": self.method,
                **{key: value for key, value in optional.items() if value is not None},
                "transform": (moved or self.members)[0].transform,
            }

    def _period(self, row: int) -> str:
        return self.frequency.format(int(self.periods[row]))


def find_regimes(
    members: Sequence[Prepared], method: str, options: windowed.ScanOptions
) -> Regimes:
    """Scan the members together. Raises InputError if they, or the options, do not suit."""
    first, *others = (member.series for member in members)
    for other in others:
        if other.frequency != first.frequency:
            raise InputError(
                f"--joint needs one frequency, but {first.name} is {first.frequency.name} "
                f"and {other.name} is {other.frequency.name}"
            )
    periods = np.unique(np.concatenate([member.series.periods for member in members]))
    table = np.full((len(periods), len(members)), np.nan)
    for column, member in zip(table.T, members, strict=True):
        column[np.searchsorted(periods, member.series.periods)] = member.series.values
    season = None if first.frequency.unit == "index" else first.frequency.season
    try:
        scan = windowed.scan(method, table, replace(options, season=season, positions=periods))
    except ValueError as error:
        raise InputError(str(error)) from None
    return Regimes(members, method, periods, table, scan)
