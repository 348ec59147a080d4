"""What the detector expected of each value, and what it made of it without the seasons."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from detectors.arrays import Array, Indices
from feeds.errors import InputError
from feeds.series import Series
from monitor.analysis.derive import transformed, transformer_for
from monitor.model.watch import Watch

if TYPE_CHECKING:
    from detectors.online.column import Column

_95_PERCENT = 1.96


class Expected(NamedTuple):
    periods: Indices
    # For each period: the expected value, and the low and high end of its 95% interval.
    rows: Array

    def thinned(self, points: int) -> "Expected":
        """At most so many periods, each with the widest ends of the stretch that it begins."""
        if len(self.periods) <= points:
            return self
        starts = np.arange(points) * len(self.periods) // points
        low = np.minimum.reduceat(self.rows[:, 1], starts)
        high = np.maximum.reduceat(self.rows[:, 2], starts)
        return Expected(self.periods[starts], np.column_stack([self.rows[starts, 0], low, high]))


NO_BAND = Expected(np.empty(0, np.int64), np.empty((0, 3)))


class Judged(NamedTuple):
    """A series as its detector saw it, in the watched units."""

    # The one-step forecasts.
    expected: Expected
    # None if no season was taken out.
    adjusted: Series | None


def judged(raw: Series, watch: Watch, first: int | None = None) -> Judged:
    """Run the watch's detector over one column, and keep what it did from the period `first` on."""
    from detectors.online.tracker import Tracker
    from monitor.analysis.plan import plan_for
    from monitor.analysis.seasons import without_holidays

    try:
        watched, transform = transformed(raw, watch.transform, watch.warmup, watch.season)
    except InputError:
        return Judged(NO_BAND, None)
    watch = replace(watch, transform=transform)
    tracker = Tracker.start(plan_for(watch, [transformer_for(watch)]))
    memory = tracker.plan.profile.memory
    periods, values = without_holidays(watch, watched.periods, watched.values)
    # Older values are forgotten by then.
    start = 0 if first is None else max(int(periods.searchsorted(first)) - memory, 0)
    periods, values = periods[start:], values[start:]
    rows, adjusted = np.full((len(periods), 3), np.nan), np.full(len(periods), np.nan)

    def note(columns: list["Column"], last: int) -> None:
        (column,) = columns
        offset, stop = int(periods.searchsorted(column.periods[0])), column.row(last + 1)
        mean, error = column.expected(stop)
        band = _published(mean[:, None] + _95_PERCENT * np.outer(error, [0, -1, 1]), column)
        if column.values[: column.learned].min() >= 0 and not column.is_growth:
            band = np.maximum(band, 0)
        rows[offset + column.first : offset + stop] = band
        if column.seasons is not None:
            # Rows keep what they were when judged, as messages do. Older ones wait for a season.
            window = adjusted[offset : offset + stop]
            missing = np.isnan(window)
            window[missing] = _published(column.adjusted[:stop][missing], column)

    tracker.on_judged = note
    tracker.observe(periods, values[:, None])
    shown = np.full(len(periods), True) if first is None else periods >= first
    banded, is_adjusted = shown & ~np.isnan(rows[:, 0]), ~np.isnan(adjusted)
    expected = Expected(periods[banded], rows[banded])
    if not is_adjusted.any():
        return Judged(expected, None)
    values = np.where(is_adjusted, adjusted, values)
    return Judged(expected, replace(watched, periods=periods[shown], values=values[shown]))


def _published(values: Array, column: "Column") -> Array:
    return 100 * np.expm1(np.minimum(values / 100, 700)) if column.is_growth else values
