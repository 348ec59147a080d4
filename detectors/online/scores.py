"""One-step errors as standard scores, and the detectors and checks that read them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from detectors import windowed
from detectors.arrays import Array, Indices
from detectors.compiled import kernel
from detectors.online import DEFAULT_CHECKS, DEFAULT_DETECTORS, LEAST_BASELINE, detector
from detectors.online.baseline import MEAN, MODEL, SD, SLOPE
from detectors.online.column import FEWEST, Column
from detectors.online.noise_models import GAIN, PERSISTENCE

# The checks look at no more of the newest scores than this, and no fewer.
_LONGEST_CHECK, _SHORTEST_CHECK = 160, 24
_LARGEST_SCORE = 4.0
# The default KS check is run only if the share of scores above one of these cuts differs by this
# many standard errors across some split. At the level that the budget gives it, it needs four.
_CUTS, _CUT_SPACING, _LEAST_CONTRAST, _SHORTEST_PART = 9, 0.35, 3.8, 6


class Scores(NamedTuple):
    periods: Indices
    values: Array


class Trace(NamedTuple):
    """For each of some periods, a detector's score over its threshold, and the onset it sees."""

    periods: Indices
    ratios: Array
    onsets: Indices


def scores_of(column: Column, stop: int) -> Scores:
    """The regime's scores before the row `stop`, by a baseline from before its round."""
    origin = max(column.learned - column.plan.profile.typical - 1, column.since, FEWEST)
    origin = min(origin, stop - 1)
    start = max(column.start, origin - _LONGEST_CHECK)
    before, periods = column.baseline_at(origin), column.periods[start:stop]
    gaps = column.despiked[1, start:stop] - before[MEAN]
    if before[SLOPE]:
        gaps -= before[SLOPE] * (periods - column.periods[origin])
    model = column.models.parameters[:, int(before[MODEL])]
    scale = before[SD] + 1e-9 * abs(before[MEAN]) + 1e-150
    values = _whitened(gaps, column.spread[start:stop], model[PERSISTENCE], model[GAIN], scale)
    return Scores(periods[1:], values[1:])


def traces(column: Column, floor: int) -> dict[str, Trace]:
    """What the detectors beyond the default ones make of the rows from the column's first."""
    thresholds = column.plan.thresholds.detectors
    names = [name for name in thresholds if name not in DEFAULT_DETECTORS]
    if not names or column.first == len(column.periods):
        return {}
    periods, values = scores_of(column, len(column.periods))
    first, lowest = periods.searchsorted((column.periods[column.first], floor)).tolist()
    found = {}
    for name in names if first < len(periods) else ():
        scores, onsets = detector(name)(values, first, lowest)
        onsets = periods[np.minimum(onsets, len(periods) - 1)]
        found[name] = Trace(periods[first:], scores / thresholds[name], onsets)
    return found


def checked(column: Column, row: int, names: Sequence[str], alpha: float) -> dict[str, int]:
    """The onset of each of these windowed checks that finds a change in the scores up to `row`."""
    if not names:
        return {}
    scores = scores_of(column, row + 1)
    periods, values = scores.periods[-_LONGEST_CHECK:], scores.values[-_LONGEST_CHECK:]
    if len(values) < _SHORTEST_CHECK:
        return {}
    is_default = column.plan.thresholds.checks == DEFAULT_CHECKS
    if is_default and not (_may_differ(values) and _has_one_shape(column, row)):
        return {}
    onsets = {name: windowed.check_onset(name, values, alpha) for name in names}
    return {name: int(periods[at]) for name, at in onsets.items() if at and at >= LEAST_BASELINE}


def _has_one_shape(column: Column, row: int) -> bool:
    """Not where the scores' shape follows the rounding of an index, the season of a count, or the
    teeth of a sawtooth."""
    values = column.values[max(row - _LONGEST_CHECK, 0) : row + 1]
    is_discrete = 2 * len(np.unique(values)) < len(values)
    is_patterned = column.is_sparse or (column.seasons if is_discrete else column.lumps)
    return not (column.is_growth or column.is_in_doubt(column.start) or is_patterned)


@kernel
def _whitened(gaps: Array, spread: Array, persistence: float, gain: float, sd: float) -> Array:
    scores, predicted = np.zeros(len(gaps)), gaps[0] * gain / (1 - persistence + gain)
    for row in range(len(gaps)):
        error = gaps[row] - predicted
        predicted = persistence * predicted + gain * error
        scores[row] = min(max(error / (sd * spread[row]), -_LARGEST_SCORE), _LARGEST_SCORE)
    return scores


@kernel
def _may_differ(scores: Array) -> bool:
    count = len(scores)
    above = np.zeros(count + 1)
    for number in range(_CUTS):
        cut = _CUT_SPACING * (number - _CUTS // 2)
        for row in range(count):
            above[row + 1] = above[row] + (scores[row] > cut)
        share = above[count] / count
        bound = _LEAST_CONTRAST**2 * max(share * (1 - share), 0.1) / count
        for split in range(_SHORTEST_PART, count - _SHORTEST_PART + 1):
            excess = above[split] - split * share
            if excess * excess > bound * split * (count - split):
                return True
    return False
