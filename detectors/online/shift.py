"""A move as it is suspected, and as it is reported."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array
from detectors.online.baseline import COUNT, FOLLOWS, LONG_RUN, MEAN, SD, SLOPE
from detectors.online.column import Column

# Onsets within this log-likelihood of the best are plausible: about 90% (Siegmund 1988).
PLAUSIBLE = 3.0
# What is quoted may differ from what was tested by this share of the move: the level before from
# the forecast, and the published means from the seasonally adjusted ones.
_BEFORE_TOLERANCE, _SEASON_TOLERANCE = 0.25, 0.1
# A move does not begin with a spike of this many standard deviations to the other side.
_SPIKE = 3.0
# From here on a series wanders, and its volatility is that of its changes.
_WANDERS_FROM = 0.6


class Move(NamedTuple):
    """A change in one column, in the column's adjusted units."""

    column: int
    # level, trend, volatility or distribution
    kind: str
    side: int
    onset: int
    # The earliest and the latest plausible onset.
    earliest: int
    latest: int
    # The mean that was forecast for the rows from the onset to the period `seen`, and theirs.
    expected: float
    mean: float
    seen: int
    # The baseline before it, and the observations behind its mean.
    slope: float
    sd: float
    long_run: float
    support: float
    # Whether it was found over the whole regime, and not against a recent baseline.
    is_drift: bool = False


class Shift(NamedTuple):
    """A move in the series' own units: each number is a statistic of stated rows."""

    column: int
    kind: str
    side: int
    onset: int
    interval: tuple[int, int]
    # Means, standard deviations, slopes per period or medians, by kind. `after` covers the rows
    # from the onset on, and `before` those from `since` to the onset.
    before: float
    after: float
    # None if `before` is a forecast, or a level that was reported earlier.
    since: int | None
    level_before: float
    level_after: float
    adjusted: bool = False
    on_trend: bool = False


class Ended(NamedTuple):
    """An episode that is over: the period of its warning, its onset, and what it amounted to."""

    detected: int
    onset: int
    average: float
    peak: float
    peak_period: int


class Finding(NamedTuple):
    """One status of one event."""

    status: str
    detected: int
    decided: int
    # One for each column that moved, the clearest first.
    shifts: tuple[Shift, ...]
    # Each detector that fired or agrees, and its score over its threshold.
    evidence: Mapping[str, float]
    ended: Ended | None = None
    # A retraction of a shift that is real, but too small or in the other direction.
    unwanted: bool = False


def located(column: Column, row: int, span: int, side: int) -> Move:
    """The step to that side which best explains the last rows, by generalised least squares."""
    low = max(row + 1 - min(2 * span + 2, column.plan.profile.longest_span), column.floor + 1)
    low, origin = min(low, row - 1), max(row - span, low - 1)
    before = column.baseline_at(origin)
    gaps = column.as_of(row, low - 1) - before[MEAN]
    if before[SLOPE]:
        gaps -= before[SLOPE] * (column.periods[low - 1 : row + 1] - column.periods[origin])
    errors, free = gaps[1:] - before[FOLLOWS] * gaps[:-1], 1 - before[FOLLOWS]
    later = errors[::-1].cumsum()[::-1] - errors
    fits = side * (errors + free * later) / np.sqrt(1 + np.arange(len(errors))[::-1] * free**2)
    spikes = column.adjusted[low:row] - column.despiked[0, low:row]
    fits = np.maximum(fits[:-1], 0) ** 2 * (side * spikes > -_SPIKE * before[SD])
    plausible = np.flatnonzero(fits >= fits.max() - 2 * PLAUSIBLE * before[SD] ** 2) + low
    return moved(column, row, "level", side, low + int(fits.argmax()), plausible[[0, -1]].tolist())


def located_in_volatility(column: Column, row: int, side: int) -> Move:
    """The likeliest onset of a change in the size of the changes, taken as exponential."""
    profile = column.plan.profile
    start = max(column.variance_start, row - profile.baseline, 0)
    sizes = np.abs(np.diff(column.adjusted[start : row + 1])) / column.spread[start + 1 : row + 1]
    lengths = np.arange(2, max(min(profile.longest_span, len(sizes) - 1), 2) + 1)
    sizes += 0.01 * sizes.mean() + 1e-300  # A run of ties is no variance of zero.
    new = sizes[::-1].cumsum()[lengths - 1] / lengths
    old = (sizes.sum() - new * lengths) / (len(sizes) - lengths)
    fits = -lengths * np.log(new) - (len(sizes) - lengths) * np.log(old)
    fits[side * (new - old) <= 0] = fits.min()
    plausible = row + 1 - lengths[fits >= fits.max() - PLAUSIBLE]
    onset = row + 1 - int(lengths[fits.argmax()])
    return moved(column, row, "volatility", side, onset, plausible[[-1, 0]].tolist())


def moved(
    column: Column, row: int, kind: str, side: int, onset: int, interval: list[int] | None = None
) -> Move:
    """The move from the row `onset` to `row`. A side of 0 is taken from the data."""
    origin = max(onset - 1, row - column.plan.profile.longest_span - 1)
    before, periods = column.baseline_at(origin), column.periods
    expected, mean = column.forecast(origin + 1, row), float(column.as_of(row, onset).mean())
    expected += before[SLOPE] * (onset - 1 - origin) / 2
    earliest, latest = interval or (onset, onset)
    return Move(
        column.number,
        kind,
        side or (1 if mean >= expected else -1),
        int(periods[onset]),
        int(periods[earliest]),
        int(periods[latest]),
        expected,
        mean,
        int(periods[row]),
        before[SLOPE],
        before[SD],
        before[LONG_RUN],
        before[COUNT],
    )


def measured(column: Column, row: int, move: Move, reported: float | None = None) -> Shift:
    """The numbers to quote. `reported` is a level to quote as the one before."""
    onset = max(column.row(move.onset), 1)
    start = column.start_before(onset)
    if not move.is_drift:
        start = max(start, onset - column.plan.profile.recent)
    if move.kind == "level" and not (move.slope or move.is_drift):
        start = _start_of_level(column.adjusted, start, onset, move)
    values, is_adjusted = _quoted(column, start, onset, row, move)
    old, new = values[start:onset], values[onset : row + 1]
    since: int | None = int(column.periods[start])
    levels = before, after = column.published(old.mean()), column.published(new.mean())
    side, on_trend = move.side, move.kind == "level" and bool(move.slope)
    if move.kind == "volatility":
        wanders = column.baseline_at(row)[FOLLOWS] > _WANDERS_FROM
        before, after = _deviation(old, wanders), _deviation(new, wanders)
        if side * (after - before) <= 0:
            before, after = _deviation(old, not wanders), _deviation(new, not wanders)
    elif move.kind == "distribution":
        before, after = (column.published(np.median(part)) for part in (old, new))
    elif move.kind == "trend":
        times = column.periods[onset : row + 1] - column.periods[onset : row + 1].mean()
        before, after = move.slope, float(times @ (new - new.mean()) / (times @ times or 1))
        recent = max(len(new) // 4, 1)
        levels = float(old[-recent:].mean()), float(new[-recent:].mean())
    elif reported is not None:
        before, since = reported, None
    elif on_trend or side * (after - before) <= 0:
        before, since = column.published(move.expected), None
        if values[: row + 1].min() >= 0:
            before = max(before, 0.0)
    side = side if before == after else 1 if after > before else -1
    interval = (min(move.earliest, move.onset), max(move.latest, move.onset))
    return Shift(
        move.column, move.kind, side, move.onset, interval, before, after, since, *levels,
        is_adjusted, on_trend,
    )  # fmt: skip


def episode_between(
    column: Column, detected: int, onset: int, end: int, side: int, adjusted: bool
) -> Ended:
    """What the periods from `onset` up to `end` amounted to."""
    first = min(column.row(onset), column.row(end) - 1)
    values = (_possible(column, column.row(end)) if adjusted else column.values)[
        first : column.row(end)
    ]
    peak = int((side * values).argmax())
    average, highest = column.published(values.mean()), column.published(values[peak])
    return Ended(detected, onset, average, highest, int(column.periods[first + peak]))


def _start_of_level(values: Array, start: int, onset: int, move: Move) -> int:
    """The longest stretch before the onset that was at the level from which the series moved."""
    means = values[start:onset][::-1].cumsum() / np.arange(1, onset - start + 1)
    misses = np.abs(means - move.expected)
    near = misses <= max(_BEFORE_TOLERANCE * abs(move.mean - move.expected), misses.min())
    return onset - 1 - int(np.flatnonzero(near)[-1])


def _quoted(column: Column, start: int, onset: int, row: int, move: Move) -> tuple[Array, bool]:
    """The published values, unless the seasons would distort what is said of them."""
    if column.seasons is None:
        return column.values, False
    season = column.values - column.adjusted
    distortion = abs(season[start:onset].mean()) + abs(season[onset : row + 1].mean())
    gap = move.mean - move.expected if move.kind == "level" else move.sd
    distortion += season[start : row + 1].std() * (move.kind != "level")
    if distortion <= _SEASON_TOLERANCE * abs(gap):
        return column.values, False
    return _possible(column, row), bool(season[start : row + 1].any())


def _possible(column: Column, row: int) -> Array:
    """The adjusted values, kept from passing zero if the series up to that row never has."""
    return np.maximum(column.adjusted, 0.0 if column.values[: row + 1].min() >= 0 else -math.inf)


def _deviation(values: Array, of_changes: bool) -> float:
    if of_changes and len(values) > 1:
        return math.sqrt(np.mean(np.diff(values) ** 2))
    return float(values.std(ddof=1)) if len(values) > 1 else 0.0
