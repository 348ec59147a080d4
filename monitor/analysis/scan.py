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
from monitor.analysis.derive import describe, transformed

PRICE_WORDS = re.compile(
    r"cpi|hicp|pcepi|deflator|price.{0,3}index|(?<![a-z])(ppi|rpi|ipc|vpi)(?![a-z])", re.IGNORECASE
)
# A series is seasonal if its anomalies have less than this share of its variance.
SEASONAL_SHARE = 0.7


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
    _, watched = _attempt(plain, "auto")
    wanted, reason = _choose(plain, watched, method, file_name)
    derived, used = _attempt(plain, wanted)
    if used != "none":
        meaning = describe(used, series.frequency)
        remark = (
            f"Scanned as {used} ({meaning}), since {reason}. --transform none leaves it as it is."
        )
        return Prepared(derived, used, remark)
    hint = "" if watched == "none" else f" A monitor would apply --transform {watched}."
    return Prepared(plain, "none", f"Scanned as it is.{hint}")


def _attempt(series: Series, transform: str) -> tuple[Series, str]:
    try:
        return transformed(series, transform)
    except InputError:
        return series, "none"


def _choose(series: Series, watched: str, method: str, file_name: str) -> tuple[str, str]:
    """The transform and the reason for it, given the one that a monitor would apply."""
    if _is_price_index(series, watched, file_name):
        return "mom", "it looks like a price index"
    if method == "ks-volatility" and watched != "none":
        return watched, "the method needs returns"
    if method != "auto" and _is_seasonal(series):
        return "anomaly", "it is seasonal and the method does not allow for that"
    return "none", ""


def _is_price_index(series: Series, watched: str, file_name: str) -> bool:
    """It grows as an index does, and is called one or rises steadily through a base of 100."""
    values, year = series.values, round(series.frequency.per_year or 0)
    if not 1 <= year <= 12 or len(values) <= year or values.min() < 0:
        return False
    rising = np.mean(values[year:] >= values[:-year]) >= 0.85
    if PRICE_WORDS.search(f"{series.name} {series.title} {file_name}"):
        # After a hyperinflation the early values are too coarsely rounded to judge by.
        return watched == "mom" or bool(rising and values[-1] > 100 * values[0])
    return bool(
        watched == "mom" and year > 1 and rising and values.min() <= 105 and values.max() >= 100
    )


def _is_seasonal(series: Series) -> bool:
    if series.frequency.season < 2 or len(series) < 3 * series.frequency.season:
        return False
    anomalies, _ = _attempt(series, "anomaly")
    return bool(anomalies.values.var() < SEASONAL_SHARE * series.values.var())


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
