"""A price that leaps once and stays there, as in a devaluation.

Its growth rate has one spike, which the tests of the model leave out.
"""

import math

import numpy as np

from detectors.online.baseline import MEAN, ROUGHNESS
from detectors.online.column import Column
from detectors.online.shift import Shift

# A jump is at least this large in logs, which tax rises and the rounding of an index seldom reach,
# and this many times the usual change of the rate, which t(3) noise reaches once in 7,000 values.
_LEAST_SIZE, _LEAST_CHANGES = math.log(1.15), 15.0
# The share of it that must be left, with the spikes in the rows on either side.
_KEPT = 2 / 3


def jumps(column: Column) -> dict[int, Shift]:
    """The jumps, by the period after each, which shows that it has lasted."""
    scale, first = column.plan.per_log[column.number], max(column.first - 1, 1)
    if not scale:
        return {}
    spikes = column.adjusted - column.despiked[0]
    found = {}
    for row in (np.flatnonzero(np.abs(spikes[first:-1]) >= scale * _LEAST_SIZE) + first).tolist():
        before, onset = column.baseline_at(row - 1), int(column.periods[row])
        around = spikes[row - 1] + column.adjusted[row + 1] - column.despiked[1, row + 1]
        is_clear = abs(spikes[row]) >= _LEAST_CHANGES * before[ROUGHNESS]
        if is_clear and 1 + around / spikes[row] >= _KEPT and row > column.floor:
            rates = column.published(before[MEAN]), column.published(column.values[row])
            side = 1 if spikes[row] > 0 else -1
            shift = Shift(column.number, "jump", side, onset, (onset, onset), *rates, None, *rates)
            found[int(column.periods[row + 1])] = shift
    return found
