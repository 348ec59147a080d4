"""A shift in the user's own units: what it was before, and what it is now."""

from typing import Literal, NamedTuple

import numpy as np

from detectors.prepare.robust import Array, median, spread
from detectors.prepare.whitening import Whitened

Kind = Literal["level", "trend", "volatility", "distribution"]

# A series that keeps less than this share of a step in its errors has no lasting mean to quote.
_WANDERS = 0.3
_RECENT = 12


class Account(NamedTuple):
    """One explanation of the newest observations of a whitened stretch."""

    kind: Kind
    onset: int
    # The log-likelihood ratio against no change.
    ratio: float
    # The shift in units of the errors' scale; for volatility, only its sign counts.
    size: float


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


def measure(stretch: Whitened, account: Account, column: int) -> Shift:
    """Put numbers to an account."""
    onset, model = account.onset, stretch.model
    times = stretch.periods - stretch.periods[onset]
    wanders = stretch.response[-1] < _WANDERS
    detrended = stretch.adjusted - model.slope * times
    old, new = detrended[:onset], detrended[onset:]
    level_before, level_after = _mean(old[-_RECENT:] if wanders else old), _mean(new)
    if wanders and (level_after - level_before) * account.size <= 0:
        level_before = float(old[-1])

    # On a steady trend, both levels are quoted as they stand now.
    before, after = (level + model.slope * times[-1] for level in (level_before, level_after))
    if account.kind == "volatility":
        moves = np.diff(detrended, prepend=detrended[0]) if wanders else detrended
        before, after = _deviation(moves[int(wanders) : onset]), _deviation(moves[onset:])
    elif account.kind == "distribution":
        before, after = median(old), median(new)
    size = after - before
    if account.kind == "trend":
        before = model.slope
        after = before + account.size * model.noise.scale / model.noise.spacing
        size = (after - before) * (times[-1] + 1)
        level_before = float(old[-1]) if wanders else level_before
        level_after = float(stretch.adjusted[-1])
    numbers = (before, after, level_before, level_after, size)
    return Shift(account.kind, column, int(stretch.periods[onset]), *map(float, numbers))


def _mean(values: Array) -> float:
    """The mean, with wild values pulled in."""
    centre = median(values)
    reach = 6 * spread(values - centre) if len(values) > 2 else np.inf
    return float(centre + np.clip(values - centre, -reach, reach).mean())


def _deviation(values: Array) -> float:
    deviations = values - _mean(values)
    reach = 4 * spread(deviations)
    return float(np.sqrt(np.minimum(deviations**2, reach**2).sum() / max(len(values) - 1, 1)))
