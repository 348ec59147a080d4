"""The coming year, and the chances that it ends outside a target."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from detectors.arrays import Array
from detectors.forecast.chance import as_inflation, chances_beyond, mean_of_path
from detectors.forecast.models import LONGEST_HORIZON
from feeds.periods import Frequency
from monitor.analysis.brief.rates import Index
from monitor.model.forecast_settings import Band

_ROWS_AHEAD = 12
# The transforms that watch a wandering series, such as an exchange rate, by its changes.
CHANGES = ("diff", "log_return")


class Ahead(NamedTuple):
    """A forecast in the watched units: rows of value, lo80, hi80, lo95 and hi95."""

    path: Array
    response: Array
    model: str


@dataclass(frozen=True)
class Outlook:
    model: str
    # What the fan shows: the annual rate of an index, else the watched values.
    path: Array
    # The outcome that is held to the target is the path's mean, or its last row.
    judge: Literal["mean", "last"]
    outcome: Array
    p_below: float | None
    p_above: float | None
    # The forecast of the published values, where their changes are watched.
    published: Array | None


def horizon_of(frequency: Frequency) -> int:
    """A year; a day, for series finer than days."""
    if frequency.unit == "index":
        return _ROWS_AHEAD
    return min(round(frequency.season), LONGEST_HORIZON)


def outlook(
    ahead: Ahead,
    transform: str,
    index: Index | None,
    target: Band | None,
    latest: float,
    published: Array | None,
) -> Outlook:
    """`latest` is the last published value, and `published` any forecast of those that follow."""
    path, response = ahead.path, ahead.response
    is_annual = index is not None or transform == "yoy"
    if index and transform == "mom":
        path = _annual_rates(path, response, index)
    judge: Literal["mean", "last"] = "mean"
    if is_annual or (target and target.judge == "last"):
        judge = "last"
    compounded = transform == "mom" and not index
    outcome = path[-1] if judge == "last" else mean_of_path(path, response, compounded)
    if judge == "mean" and published is not None:
        # Errors too small to show in one day's change would add up over a year of them.
        if transform == "diff":
            outcome = (published[-1] - latest) / len(published)
        elif (published[-1] > 0).all():
            outcome = np.log(published[-1] / latest) / len(published)
    below = above = None
    if target and np.isfinite(outcome).all():
        below, above = chances_beyond(outcome[None], response, target.low, target.high, "last")
    return Outlook(ahead.model, path, judge, outcome, below, above, published)


def _annual_rates(path: Array, response: Array, index: Index) -> Array:
    """Each coming annual rate: the part of its year that is known, and the forecast of the rest."""
    year, bridged = index.per_year, index.bridged()
    rates = np.empty(path.shape)
    for steps in range(1, len(path) + 1):
        known = bridged.growth(year - steps)[-1] if steps < year else 0.0
        coming = np.log1p(mean_of_path(path[:steps], response, compounded=True) / 100)
        rates[steps - 1] = 100 * np.expm1(known + coming * steps / year)
    return as_inflation(rates, np.arange(1, len(path) + 1) / year)
