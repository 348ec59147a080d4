"""One false-alarm budget, shared out among a series' detectors as thresholds."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from detectors.online import (
    DEFAULT_CHECKS,
    DEFAULT_DETECTORS,
    DETECTORS,
    OF_ANY_KIND,
    OF_VOLATILITY,
)
from detectors.online.profile import Profile

_CHECK_WEIGHT = 0.25
# A check's level holds for independent noise; whitened noise is only nearly that.
_CHECK_CAUTION = 0.5
# Minus the logarithm of the p-value at which later data confirm a change of distribution.
_DISTRIBUTION_BAR = 3.0


@dataclass(frozen=True)
class Plan:
    profile: Profile
    # Each online detector's threshold, in each column.
    thresholds: Mapping[str, float]
    # The threshold on all columns together; infinite for one column.
    pooled_threshold: float
    checks: tuple[str, ...]
    # The chance of a false alarm that each check may spend per observation and column.
    check_rate: float
    # The evidence that each kind of shift needs for a warning; a confirmation needs more.
    bars: Mapping[str, float]
    # What the review may make of a warning.
    kinds: frozenset[str]
    min_shift: float = 0.0
    # 1 for rises only, -1 for falls only, 0 for both.
    direction: int = 0


@cache
def make_plan(
    profile: Profile,
    detectors: tuple[str, ...] | None = None,
    checks: tuple[str, ...] | None = None,
    columns: int = 1,
    min_shift: float = 0.0,
    direction: int = 0,
) -> Plan:
    """Share the profile's budget out. Naming detectors alone turns the default checks off."""
    if checks is None:
        checks = DEFAULT_CHECKS if detectors is None else ()
    detectors = DEFAULT_DETECTORS if detectors is None else detectors
    weights = {name: DETECTORS[name][2] for name in detectors}
    table = _tables()[profile.table]
    rate = 1 / profile.false_alarm_every
    # Detectors often raise the same false alarm. That is measured for the default set.
    if set(DEFAULT_DETECTORS) <= set(detectors):
        rate *= _interpolate(table, "overlap", rate, extrapolate=False)
    kinds = frozenset().union(*map(_kinds_seen_by, (*detectors, *checks)))
    pools = columns > 1 and bool(detectors) and "level" in kinds
    pooled_rate = rate / 6 if pools else 0.0
    if columns > 1:
        rate *= (0.7 if pools else 1.0) / columns
    share = rate / (sum(weights.values()) + _CHECK_WEIGHT * len(checks) or 1)

    thresholds = {name: _interpolate(table, name, share * w) for name, w in weights.items()}
    total = sum(DETECTORS[name][2] for name in DEFAULT_DETECTORS)
    bars = {
        name: thresholds.get(name) or _interpolate(table, name, rate * DETECTORS[name][2] / total)
        for name in DEFAULT_DETECTORS
    }
    return Plan(
        profile,
        thresholds,
        _interpolate(table, "level", pooled_rate) if pools else math.inf,
        checks,
        share * _CHECK_WEIGHT * _CHECK_CAUTION,
        {**bars, "distribution": _DISTRIBUTION_BAR},
        kinds,
        min_shift,
        direction,
    )


def _kinds_seen_by(name: str) -> set[str]:
    if name in OF_ANY_KIND or name == "auto":
        return {"level", "volatility", "distribution"}
    return {"volatility" if name in OF_VOLATILITY else "level"}


def _interpolate(table: dict, name: str, rate: float, extrapolate: bool = True) -> float:
    """The table's value at this rate of false alarms, linear in the rate's logarithm."""
    spans, values, wanted = np.log(table["every"]), table[name], -math.log(rate)
    if extrapolate and wanted > spans[-1]:
        slope = (values[-1] - values[-3]) / (spans[-1] - spans[-3])
        return float(values[-1] + slope * (wanted - spans[-1]))
    return float(np.interp(wanted, spans, values))


@cache
def _tables() -> dict:
    return json.loads(files(__package__).joinpath("thresholds.json").read_text())
