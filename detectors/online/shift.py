"""A shift in the user's own units: what it was before, and what it is now."""

from typing import Literal, NamedTuple

import numpy as np

from detectors.arrays import Array
from detectors.prepare.robust import clipped, mean, median, spread
from detectors.prepare.whitening import Whitened

Kind = Literal["level", "trend", "volatility", "distribution"]

# A series that keeps less than this share of a step in its errors has no lasting mean to quote.
WANDERS = 0.3
_RECENT = 12
# Fewer observations than this show that a series has moved, but not at what pace.
_SHORTEST_TREND = 6
_YOUNG_TREND = 48


class Account(NamedTuple):
    """One explanation of the newest observations of a whitened stretch."""

    kind: Kind
    onset: int
    # The log-likelihood ratio against no change.
    ratio: float
    # The shift in units of the errors' scale; for volatility, only its sign counts.
    size: float
    # Whether a change of slope fits about as well, or better.
    may_slope: bool = False


class Shift(NamedTuple):
    kind: Kind
    column: int
    # The first period of the new regime.
    onset: int
    # Means, standard deviations, slopes per period, or medians, by kind.
    before: float
    after: float
    # The level just before the onset, and the level now.
    level_before: float
    level_after: float
    # The signed change that `min_shift` is held against; for a trend, the distance it has covered.
    size: float
    # Whether the old regime had a trend that matters beside the shift.
    on_trend: bool
    # Whether a seasonal cycle that matters was taken out of these numbers.
    adjusted: bool


def measure(stretch: Whitened, account: Account, column: int) -> Shift:
    """Put numbers to an account."""
    onset, model = account.onset, stretch.model
    if account.kind == "trend" and len(stretch.periods) - onset < _SHORTEST_TREND:
        account = account._replace(kind="level")
    if account.kind == "distribution" and abs(account.size) > 0.5:
        account = account._replace(kind="level")
    times = stretch.periods - stretch.periods[onset]
    wanders = stretch.response[-1] < WANDERS
    detrended = stretch.adjusted - model.slope * times
    old, new = detrended[:onset], detrended[onset:]
    level_before, level_after = _tame_mean(old[-_RECENT:] if wanders else old), _tame_mean(new)
    if wanders and (level_after - level_before) * account.size <= 0:
        level_before = float(old[-1])

    # On a trend, `before` is what the trend pointed to for the periods since the onset.
    drift = model.slope * times[onset:].mean()
    before, after = level_before + drift, level_after + drift
    on_trend = abs(drift) + abs(model.slope * times[0]) > abs(after - before) / 2
    lately = _tame_mean(stretch.adjusted[:onset][-_RECENT // 2 :])
    reversed_ = model.slope * account.size < 0 and (after - lately) * account.size > 0
    if reversed_ and on_trend and onset < _YOUNG_TREND:
        # Where a young trend has reversed, the place it pointed to means nothing.
        before, on_trend = lately, False
    if account.kind == "volatility":
        moves = np.diff(detrended, prepend=detrended[0]) if wanders else detrended
        before, after = _tame_deviation(moves[int(wanders) : onset]), _tame_deviation(moves[onset:])
    elif account.kind == "distribution":
        before, after = median(stretch.adjusted[:onset]), median(stretch.adjusted[onset:])
    size = after - before
    if account.kind == "trend":
        before = model.slope
        after = before + account.size * model.noise.scale / model.noise.spacing
        size = (after - before) * (times[-1] + 1)
        level_before = float(old[-1]) if wanders else level_before
    level_after = (
        float(stretch.adjusted[-1])
        if account.kind == "trend"
        else _tame_mean(stretch.adjusted[onset:][-6:])
    )
    return Shift(
        kind=account.kind,
        column=column,
        onset=int(stretch.periods[onset]),
        before=float(before),
        after=float(after),
        level_before=level_before,
        level_after=level_after,
        size=float(size),
        on_trend=bool(on_trend),
        adjusted=bool(model.shapes.size and np.abs(model.shapes).max() > 1.5 * model.noise.scale),
    )


def _tame_mean(values: Array) -> float:
    """The mean, with wild values pulled in."""
    centre = median(values)
    deviations = values - centre
    reach = 6 * spread(deviations) if len(values) > 2 else np.inf
    return float(centre + mean(clipped(deviations, reach)))


def _tame_deviation(values: Array) -> float:
    deviations = values - _tame_mean(values)
    reach = 4 * spread(deviations)
    return float(np.sqrt(np.minimum(deviations**2, reach**2).sum() / max(len(values) - 1, 1)))
