"""What a basket adds to a brief."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from feeds.series import Series
from monitor.analysis.basket import BREADTH, CONTRIBUTION, MEDIAN, TRIMMED_MEAN
from monitor.analysis.basket.drivers import item_name


class Contribution(NamedTuple):
    """In points of the annual rate."""

    item: str
    points: float
    # Since the period before; NaN if that has none.
    change: float


class Measure(NamedTuple):
    """One period's value, and the average of the last quarter and of the last year."""

    title: str
    latest: float
    quarter: float
    year: float


@dataclass(frozen=True)
class Components:
    # The largest first, whatever the sign.
    contributions: list[Contribution]
    # `median`, `trimmed_mean` and `breadth`.
    measures: dict[str, Measure]


def components(basket: Sequence[Series], period: int) -> Components | None:
    """The basket's series at the period; None if they have nothing for it."""
    contributions, measures = [], {}
    for series in basket:
        year = max(round(series.frequency.per_year or 1), 2)
        values = series.dense(period - year + 1, period)
        if np.isnan(latest := float(values[-1])):
            continue
        if series.name.startswith(CONTRIBUTION):
            contributions.append(
                Contribution(item_name(series), latest, latest - float(values[-2]))
            )
        elif series.name in (MEDIAN, TRIMMED_MEAN, BREADTH):
            quarter = float(np.nanmean(values[-max(year // 4, 1) :]))
            measures[series.name] = Measure(
                series.title, latest, quarter, float(np.nanmean(values))
            )
    contributions.sort(key=lambda contribution: -abs(contribution.points))
    return Components(contributions, measures) if contributions or measures else None
