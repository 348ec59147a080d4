"""What the detector expected of each value before it came."""

from typing import NamedTuple

import numpy as np

from detectors.arrays import Array, Indices
from feeds.errors import InputError
from feeds.series import Series
from monitor.analysis.derive import transformed, transformer_for, watch_of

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


def expected_band(
    raw: Series, transform: str, first: int | None, season: float | None, warmup: int | None
) -> Expected:
    """The detector's one-step forecasts in the watched units, from the period `first` on."""
    from detectors.online.column import Column
    from detectors.online.tracker import Tracker
    from monitor.analysis.plan import plan_for

    try:
        watched, transform = transformed(raw, transform, warmup, season)
    except InputError:
        return NO_BAND
    watch = watch_of(raw, transform=transform, season=season, warmup=warmup, checks=())
    tracker = Tracker.start(plan_for(watch, [transformer_for(watch)]))
    parts = [NO_BAND]

    def note(columns: list[Column], last: int) -> None:
        (column,) = columns
        stop = column.row(last + 1)
        mean, error = column.expected(stop)
        rows = mean[:, None] + _95_PERCENT * np.outer(error, [0, -1, 1])
        if column.is_growth:
            rows = 100 * np.expm1(np.minimum(rows / 100, 700))
        elif column.values[: column.learned].min() >= 0:
            rows = np.maximum(rows, 0)
        parts.append(Expected(column.periods[column.first : stop], rows))

    tracker.on_judged = note
    # Older values are forgotten by then.
    start = max(int(watched.periods.searchsorted(first or 0)) - tracker.plan.profile.memory, 0)
    start *= first is not None
    tracker.observe(watched.periods[start:], watched.values[start:, None])
    periods, rows = (np.concatenate(column) for column in zip(*parts, strict=True))
    shown = slice(0 if first is None else periods.searchsorted(first), None)
    return Expected(periods[shown], rows[shown])
