"""Where a series stands now."""

import math
from typing import NamedTuple

from detectors.online.alarms import Alarms
from detectors.online.baseline import COUNT, LONG_RUN, SLOPE
from detectors.online.column import Column
from detectors.online.evidence import LEVEL, RAMP
from detectors.online.review import Warned

_80_PERCENT = 1.2816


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
    level, error = _level(lead, warned)
    bounds = [lead.published(level + side * _80_PERCENT * error) for side in (0, -1, 1)]
    if lead.values.min() >= 0:
        bounds = [max(bound, 0.0) for bound in bounds]
    level, low, high = bounds
    return Present(
        scores, pressure, level, low, high, lead.baseline_at(len(lead.periods) - 1)[SLOPE]
    )


def _level(column: Column, warned: Warned | None) -> tuple[float, float]:
    row = len(column.periods) - 1
    baseline = column.baseline_at(row)
    return float(column.forecasts[-1, 2]) - 2.5 * baseline[SLOPE], math.sqrt(
        baseline[LONG_RUN] / baseline[COUNT]
    )
