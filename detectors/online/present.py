"""Where a series stands now."""

import math
from typing import NamedTuple

import numpy as np

from detectors.online.alarms import Alarms
from detectors.online.baseline import COUNT, LONG_RUN, SD, SLOPE
from detectors.online.column import Column
from detectors.online.evidence import LEVEL, RAMP
from detectors.online.review import Warned

_80_PERCENT = 1.2816
# About so many open warnings are of a real shift, on real series.
_WARNING_WEIGHT = 0.6
# For growth rates, from how well the level foretold the next year in half of the world's countries:
# the memory, the weight of rows before the last shift, and the usual rate in percent. The level
# reverts towards that by a share of the distance, but by no more than a share of the mean absolute
# deviation. Its standard error is a share of that too.
_MEMORY_YEARS, _EARLIER_REGIMES, _USUAL = 1.35, 0.4, 3.0
_REVERSION, _MOST_PULL, _ERROR = 0.3, 0.35, 0.55
# From the same: the last year's mean has up to this weight, and half of it at this mean absolute
# deviation, since calm inflation needs little smoothing.
_LAST_YEAR, _CALM = 0.7, 3.0
_HUBER_STEPS = 3


class Present(NamedTuple):
    # Each detector's score over its threshold.
    scores: dict[str, float]
    # How near a warning is, from -1 (of a fall) to 1 (of a rise).
    pressure: float
    # Of the first column, if it has a value in the last period: the underlying level, its 80%
    # interval, and the slope of its trend.
    level: float | None = None
    low: float | None = None
    high: float | None = None
    slope: float = 0.0


def present(alarms: Alarms, period: int, warned: Warned | None) -> Present:
    scores: dict[str, float] = {}
    limits, pressure = alarms.thresholds.model, 0.0
    columns = [column for column in alarms.columns if column.periods[-1] == period]
    for column in columns:
        for name, ratio in alarms.ratios(column, len(column.periods) - 1).items():
            scores[name] = max(scores.get(name, 0.0), ratio)
        deviates = column.deviates[-1].tolist()
        for test, name in ((LEVEL, "level"), (RAMP, "trend")):
            sides = deviates[test] / limits[name], -deviates[test + 1] / limits[name]
            pressure = max(pressure, *sides, key=abs)
    pressure = min(max(pressure, -1.0), 1.0)
    if not columns or columns[0].number:
        return Present(scores, pressure)
    lead = columns[0]
    level, error = _level_of_growth(lead) if lead.is_growth else _level(lead, warned)
    bounds = [lead.published(level + side * _80_PERCENT * error) for side in (0, -1, 1)]
    if not lead.is_growth and lead.values.min() >= 0:
        bounds = [max(bound, 0.0) for bound in bounds]
    level, low, high = bounds
    return Present(
        scores, pressure, level, low, high, lead.baseline_at(len(lead.periods) - 1)[SLOPE]
    )


def _level(column: Column, warned: Warned | None) -> tuple[float, float]:
    """The model's forecast for the next few rows, and the part of its error that is not noise."""
    row = len(column.periods) - 1
    baseline, spans = column.baseline_at(row), column.models.spans
    near = int(spans.searchsorted(column.plan.profile.typical // 3))
    forecasts, variances = (
        part[column.origins[row]] for part in (column.forecasts, column.variances)
    )
    level = float(forecasts[near] - baseline[SLOPE] * column.models.lead[near])
    of_mean = min(baseline[LONG_RUN] / baseline[COUNT], baseline[SD] ** 2)
    variance = min(max(variances[near] - baseline[SD] ** 2 / spans[near], of_mean), 4 * of_mean)
    move = warned.move if warned else None
    if move and move.column == column.number and move.kind == "level" and not move.slope:
        # While a warning is open, the level is between the old one and the mean since the onset.
        gap = float(column.as_of(row, column.row(move.onset)).mean()) - level
        level, variance = level + _WARNING_WEIGHT * gap, variance + (gap / 2) ** 2
    return level, math.sqrt(variance)


def _level_of_growth(column: Column) -> tuple[float, float]:
    """A discounted Huber mean, drawn towards the last year if calm, and usual inflation if not."""
    rows = len(column.periods)
    values = column.adjusted[-column.plan.profile.baseline :]
    ages = np.arange(len(values))[::-1]
    weights = np.exp(-ages / (_MEMORY_YEARS * column.plan.per_year))
    weights[ages >= rows - column.start] *= _EARLIER_REGIMES
    weights /= weights.sum()
    level = weights @ values
    for _ in range(_HUBER_STEPS):
        spread = weights @ np.abs(values - level)
        level = weights @ np.minimum(np.maximum(values, level - spread), level + spread)
    last_year = values[-max(round(column.plan.per_year), 1) :].mean()
    level += (last_year - level) * _LAST_YEAR / (1 + (spread / _CALM) ** 2)
    pull = min(max(_REVERSION * (level - _USUAL), -_MOST_PULL * spread), _MOST_PULL * spread)
    return float(level - pull), float(_ERROR * spread)
