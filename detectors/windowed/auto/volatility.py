"""Changes of volatility are changes of level in the size of the noise."""

import numpy as np

from detectors.windowed.auto.price import Pricing
from detectors.windowed.auto.regimes import Mark, Regimes
from detectors.windowed.change import Change, Floats
from detectors.windowed.describe import make_change
from detectors.windowed.noise import lag_one

LEAST_SIZE = 10
# To be seen, the deviation must change by this factor, and reach this share of the series' own.
LEAST_RATIO = 1.5
LEAST_SHARE = 0.2


def volatility_changes(
    table: Floats, fitted: Floats, marks: list[Mark], times: Floats, pricing: Pricing, min_size: int
) -> list[Change]:
    """Those that can be seen, and that do not come with one of the `marks` of level or trend."""
    least = max(min_size, LEAST_SIZE)
    spread = np.maximum(np.abs(table).max(axis=0), 1e-300)
    residuals = (table - fitted) / spread
    if len(table) < 3 * least:
        return []
    surprises = residuals.copy()
    surprises[1:] -= np.clip(lag_one(residuals), 0.0, 1.0) * residuals[:-1]
    typical = np.maximum(np.abs(surprises).mean(axis=0), 1e-6)
    # Nearly as telling as squares under normal noise, and unmoved by heavy tails.
    sizes = np.log1p((surprises / (1.5 * typical)) ** 2)
    found = Regimes(sizes, times, pricing, least).marks

    changes = []
    bounds = [0, *(mark.onset for mark in found), len(table)]
    for mark, start, stop in zip(found, bounds, bounds[2:], strict=False):
        column, sides = mark.columns[0], (np.s_[start : mark.onset], np.s_[mark.onset : stop])
        quiet, loud = sorted(surprises[side, column].std() for side in sides)
        visible = loud >= max(
            LEAST_RATIO * quiet, LEAST_SHARE * (table[:, column] / spread[column]).std()
        )
        first, last = mark.interval
        first, last = min(first, mark.onset - least), max(last, mark.onset + least)
        if (
            mark.kind == "level"
            and visible
            and not any(first <= other.onset <= last for other in marks)
        ):
            before, after = (spread[column] * residuals[side, column].std() for side in sides)
            changes.append(
                make_change(mark.onset, "volatility", (before, after), mark.interval, mark.columns)
            )
    return changes
