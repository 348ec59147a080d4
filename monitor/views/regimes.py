"""The stretches between a series' shifts, described in hindsight."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Array
from feeds.series import Series
from monitor.model.event import Event


@dataclass(frozen=True)
class Regime:
    """The stretch between two shifts."""

    number: int
    # Its first and last period, both included.
    first: int
    last: int
    observations: int
    mean: float
    sd: float | None
    # The shift that began it; None for the first.
    event: Event | None

    def line(self, series: Series, at: Array) -> tuple[Array, float]:
        """Its mean, or its trend if it began with one, at some periods, and the sd around that."""
        if not (self.event and self.event.kind == "trend" and self.observations > 2):
            return np.full(len(at), self.mean), self.sd or 0.0
        part = series.between(self.first, self.last)
        trend = np.polynomial.Polynomial.fit(part.periods, part.values, 1)
        return trend(at), float(np.std(part.values - trend(part.periods), ddof=2))


def regimes(
    series: Series, events: Iterable[Event], tentative: bool = False, compounded: bool = False
) -> list[Regime]:
    """The stretches between confirmed shifts that hold values.

    With `tentative`, an undecided warning begins a stretch too. The mean of `compounded` growth
    rates is the rate at which their index grew.
    """
    statuses = ("confirmed", "warning") if tentative else ("confirmed",)
    shifts = [e for e in events if e.begins_regime and e.status in statuses]
    shifts.sort(key=lambda event: event.onset)
    starts = np.searchsorted(series.periods, [event.onset for event in shifts])
    stretches = zip([None, *shifts], np.split(series.values, starts), strict=True)
    found = []
    for number, (event, values) in enumerate(stretches):
        if not len(values):
            continue
        first = int(series.periods[0])
        last = shifts[number].onset - 1 if number < len(shifts) else int(series.periods[-1])
        sd = float(values.std(ddof=1)) if len(values) > 1 else None
        first = max(event.onset, first) if event else first
        mean = _compound_rate(values) if compounded else float(values.mean())
        found.append(Regime(number, first, last, len(values), mean, sd, event))
    return found


def _compound_rate(rates: Array) -> float:
    with np.errstate(divide="ignore"):
        return float(100 * np.expm1(np.log1p(np.maximum(rates / 100, -1)).mean()))
