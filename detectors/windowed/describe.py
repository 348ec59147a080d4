"""From an onset to a `Change`: what moved, by how much, and how well the date is known."""

from collections.abc import Iterator

import numpy as np

from detectors.arrays import Array
from detectors.stats import winsorise
from detectors.windowed.change import Change, Kind

# Onsets whose deviance is within this of the best form a 95% confidence set (Siegmund 1988).
DEVIANCE_95 = 7.35
# The 1% point of chi-squared with one degree of freedom.
_MOVED = 6.63


def plausible_onsets(saved: Array, onset: int, offset: int = 0) -> tuple[int, int]:
    """The first and last row whose saving in deviance comes near that of `onset`."""
    near = np.flatnonzero(saved[1:] >= saved[onset] - DEVIANCE_95) + 1
    return offset + int(near[0]), offset + int(near[-1])


def with_neighbours(onsets: list[int], n: int) -> Iterator[tuple[int, int, int]]:
    """Each onset, between the start of the regime before it and the end of its own."""
    bounds = [0, *onsets, n]
    return zip(bounds, onsets, bounds[2:], strict=False)


def moved_columns(saved: Array) -> tuple[int, ...]:
    """The column that saves the most deviance, then the others that clearly save some."""
    order = np.argsort(-saved, kind="stable")
    return (int(order[0]), *(int(column) for column in order[1:] if saved[column] > _MOVED))


def slope(values: Array, times: Array) -> float:
    time = times - times.mean()
    return float(time @ (values - values.mean()) / (time @ time)) if len(time) > 1 else 0.0


def measure(kind: Kind, values: Array, times: Array | None = None) -> float:
    """What `before` and `after` hold for a change of this kind."""
    if kind == "trend":
        return slope(values, np.arange(len(values), dtype=np.float64) if times is None else times)
    if kind == "volatility":
        return _deviation(values) if len(values) > 1 else 0.0
    return float(values.mean())


def _deviation(values: Array) -> float:
    """The standard deviation, even in units whose squares would overflow or vanish."""
    exponent = int(np.frexp(np.abs(values).max())[1])
    return float(np.ldexp(np.ldexp(values, -exponent).std(ddof=1), exponent))


def measure_sides(
    kind: Kind, values: Array, old: slice, new: slice, times: Array | None = None
) -> tuple[float, float]:
    """`before` and `after` for a change found by ranks.

    Where a few wild values would reverse its direction, the outer 5% of each side are pulled in.
    """
    plain, winsorised = [], []
    for rows in (old, new):
        side, when = values[rows], None if times is None else times[rows]
        count = min(1 + len(side) // 20, (len(side) - 1) // 2)
        plain.append(measure(kind, side, when))
        winsorised.append(measure(kind, winsorise.by_count(side, count), when))
    reversed_ = np.sign(plain[1] - plain[0]) * np.sign(winsorised[1] - winsorised[0]) < 0
    before, after = winsorised if reversed_ and kind != "distribution" else plain
    return before, after


def make_change(
    onset: int,
    kind: Kind,
    sides: tuple[float, float],
    interval: tuple[int, int],
    columns: tuple[int, ...] = (),
    p_value: float | None = None,
) -> Change:
    """A shift in the level of several columns at once is of the kind `joint`."""
    before, after = sides
    return Change(
        onset=int(onset),
        kind="joint" if kind == "level" and len(columns) > 1 else kind,
        direction="up" if after > before else "down",
        before=float(before),
        after=float(after),
        p_value=p_value,
        interval=interval,
        columns=columns,
    )
