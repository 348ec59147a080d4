"""Running a plan's detectors and checks over a window."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from detectors import windowed
from detectors.online import DEFAULT_CHECKS, DEFAULT_DETECTORS, detector
from detectors.online.plan import Plan
from detectors.online.pooled import direction, pool, pooled
from detectors.online.screen import LONGEST_CHECK, stirs
from detectors.online.trace import HINT, LEAST_BASELINE
from detectors.online.window import Window, one_column
from detectors.prepare.robust import detrended
from detectors.prepare.whitening import Whitened

_SHORTEST_CHECK = 24
# The level at which a check is said to agree with a shift that has been found.
_AGREEMENT = 0.01


class Alarm(NamedTuple):
    period: int
    onset: int
    # The blend of columns in which it was seen.
    weights: tuple[float, ...]
    # Each detector that fired, and its score over its threshold.
    evidence: Mapping[str, float]


class Sweep(NamedTuple):
    alarm: Alarm | None
    # Each detector's last score over its threshold.
    scores: dict[str, float]
    # The onset of a shift that the last observation hints at, short of an alarm.
    suspect: int | None


def sweep(plan: Plan, window: Window, since: int, floor: int) -> Sweep:
    """Find the first alarm from period `since` on, with an onset from period `floor` on."""
    columns = window.values.shape[1]
    stretches = window.columns()
    latest = dict.fromkeys(plan.thresholds, 0.0)
    alarms, suspects = [], []
    for column, stretch in stretches.items():
        first, lowest = stretch.periods.searchsorted((since, floor)).tolist()
        if first == len(stretch.periods):
            continue
        for name, threshold in plan.thresholds.items():
            scores, onsets = detector(name)(stretch, first, lowest)
            listed = scores.tolist()
            latest[name] = max(latest[name], listed[-1] / threshold)
            if listed[-1] > HINT and name in DEFAULT_DETECTORS:
                suspects.append(int(stretch.periods[onsets[-1]]))
            if max(listed) >= threshold:
                at = int((scores >= threshold).argmax())
                period, onset = stretch.periods[[first + at, onsets[at]]].tolist()
                evidence = {name: float(scores[at]) / threshold}
                alarms.append(Alarm(period, onset, one_column(column, columns), evidence))
    if len(stretches) > 1 and plan.pooled_threshold < np.inf:
        alarm, latest["joint"] = _pooled_alarm(plan, window, stretches, since, floor)
        alarms += [alarm] if alarm else []
    return Sweep(_merged(alarms), latest, min(suspects, default=None))


def checked_alarm(plan: Plan, window: Window, floor: int, observations: int) -> Alarm | None:
    """An alarm from the windowed checks, which spend the budget of this many observations."""
    alarms = []
    for column, stretch in window.columns().items() if plan.checks else ():
        if plan.checks == DEFAULT_CHECKS and not stirs(stretch.plain_scores[1:][-LONGEST_CHECK:]):
            continue
        alpha = plan.check_rate * observations
        for name, onset in _changes(plan, stretch, alpha, LONGEST_CHECK).items():
            if onset >= max(floor, stretch.periods[LEAST_BASELINE]):
                weights = one_column(column, window.values.shape[1])
                alarms.append(Alarm(int(window.periods[-1]), onset, weights, {name: 1.0}))
    return _merged(alarms)


def agreeing(plan: Plan, stretch: Whitened, onset: int, floor: int) -> dict[str, float]:
    """The detectors that fire now, and the checks that find a change near position `onset`."""
    last = len(stretch.periods) - 1
    evidence = {
        name: float(detector(name)(stretch, last, floor).scores[0]) / threshold
        for name, threshold in plan.thresholds.items()
    }
    for name, found in _changes(plan, stretch, _AGREEMENT, last - onset + 60).items():
        if abs(stretch.periods.searchsorted(found) - onset) <= max(3, (last - onset) // 2):
            evidence[name] = 1.0
    return {name: ratio for name, ratio in evidence.items() if ratio >= 1}


def _changes(plan: Plan, stretch: Whitened, alpha: float, longest: int) -> dict[str, int]:
    """The onset period of each check that finds a change."""
    scores, periods = stretch.plain_scores[1:][-longest:], stretch.periods[1:][-longest:]
    if len(scores) < _SHORTEST_CHECK:
        return {}
    if stretch.model.slope != 0:
        # The slope is an estimate, and its error would pass for a change.
        scores = detrended(scores)
    onsets = {name: windowed.check_onset(name, scores, alpha) for name in plan.checks}
    return {name: int(periods[onset]) for name, onset in onsets.items() if onset is not None}


def _pooled_alarm(
    plan: Plan, window: Window, stretches: Mapping[int, Whitened], since: int, floor: int
) -> tuple[Alarm | None, float]:
    periods = window.periods[window.regime_start :]
    first, lowest = periods.searchsorted((since, floor)).tolist()
    columns = pool(window, stretches)
    scores, onsets = pooled(columns, first, lowest)
    ratios = scores / plan.pooled_threshold
    alarm = None
    for at in np.flatnonzero(ratios >= 1).tolist():
        weights = direction(columns, int(onsets[at]), first + at + 1)
        if window.blend(weights) is not None and any(weights):
            period, onset = periods[[first + at, onsets[at]]].tolist()
            alarm = Alarm(period, onset, weights, {"joint": float(ratios[at])})
            break
    return alarm, float(ratios[-1])


def _merged(alarms: list[Alarm]) -> Alarm | None:
    """The strongest of the earliest alarms, with the evidence of all that came with it."""
    if not alarms:
        return None
    earliest = min(alarm.period for alarm in alarms)
    together = [alarm for alarm in alarms if alarm.period == earliest]
    together.sort(key=lambda alarm: max(alarm.evidence.values()))
    evidence = {name: ratio for alarm in together for name, ratio in alarm.evidence.items()}
    # A step places its onset more sharply than any other shape does.
    steps = [a for a in together if "level" in a.evidence and a.weights == together[-1].weights]
    return (steps or together)[-1]._replace(evidence=evidence)
