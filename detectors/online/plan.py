"""All that a tracker is told, with one false-alarm budget shared out as thresholds."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from detectors.arrays import Indices
from detectors.online import DEFAULT_CHECKS, DEFAULT_DETECTORS, DETECTORS
from detectors.online.profile import Profile
from detectors.prepare.cycle import Cycle

# A check's weight in the budget, beside those in `DETECTORS`.
_CHECK_WEIGHT = 0.25
# A check's level holds for independent noise; whitened noise is only nearly that.
_CHECK_CAUTION = 0.5
# The detectors often raise the same false alarm, and each is calibrated on the noise that is worst
# for it. So their rates add up to less than the sum, by this factor in simulations.
_OVERLAP = 1.15
# The lines are fitted where heavy tails set the threshold. Under this log-likelihood ratio ordinary
# noise does, whose line is no steeper than this.
_TAILS_FROM, _BODY_SLOPE = 5.0, 1.5
# A joint watch's share of the budget for the test on all its columns together.
_POOLED_SHARE = 0.2


@dataclass(frozen=True)
class Thresholds:
    # Those of the detectors that may raise a warning, in each column.
    detectors: Mapping[str, float]
    # Those of the model's own tests, which review any warning.
    model: Mapping[str, float]
    # The threshold on all columns together; infinite for one column.
    pooled: float
    checks: tuple[str, ...]
    # The chance of a false alarm that each check may spend per observation and column.
    check_rate: float


@dataclass(frozen=True)
class Plan:
    profile: Profile
    thresholds: Thresholds
    cycles: tuple[Cycle, ...]
    # Each period's position in each cycle, a row a cycle.
    positions: Callable[[Indices], Indices]
    # For each column: whether it is a compounded growth rate in percent, which is averaged in logs.
    growth: tuple[bool, ...]
    # For each column: its value for a change of 1 in the logarithm of a price, or 0.
    per_log: tuple[float, ...]
    per_year: float
    # A rate is taken to have no lasting trend.
    may_trend: bool = True
    # Smaller shifts are not reported: in the series' units, and as a share of the level before.
    min_shift: float = 0.0
    min_share: float = 0.0
    # 1 for rises only, -1 for falls only, 0 for both.
    direction: int = 0


@cache
def thresholds_for(
    table_name: str,
    false_alarm_every: float,
    detectors: tuple[str, ...] | None = None,
    checks: tuple[str, ...] | None = None,
    columns: int = 1,
) -> Thresholds:
    """Share the budget out. Naming detectors alone turns the default checks off."""
    if checks is None:
        checks = DEFAULT_CHECKS if detectors is None else ()
    detectors = DEFAULT_DETECTORS if detectors is None else detectors
    table, rate = _tables()["any"] | _tables()[table_name], 1 / false_alarm_every
    if set(DEFAULT_DETECTORS) <= set(detectors):
        rate *= _OVERLAP
    pools = columns > 1 and bool(set(detectors) - {"volatility"})
    pooled = _threshold(table, "joint", _POOLED_SHARE * rate) if pools else math.inf
    rate *= (1 - _POOLED_SHARE * pools) / columns

    def shared(names: tuple[str, ...]) -> tuple[dict[str, float], float]:
        unit = rate / (sum(DETECTORS[name][1] for name in names) + _CHECK_WEIGHT * len(checks) or 1)
        return {name: _threshold(table, name, unit * DETECTORS[name][1]) for name in names}, unit

    own, unit = shared(detectors)
    model = {name: own.get(name, usual) for name, usual in shared(DEFAULT_DETECTORS)[0].items()}
    return Thresholds(own, model, pooled, checks, unit * _CHECK_WEIGHT * _CHECK_CAUTION)


def _threshold(table: dict, name: str, rate: float) -> float:
    """A log-likelihood ratio, or a deviate's square, is linear in the logarithm of its rate."""
    intercept, slope, power = table[name]
    value, knee = intercept - slope * math.log(rate), _TAILS_FROM * power
    if value < knee:
        value = knee - (knee - value) * min(_BODY_SLOPE * power / slope, 1.0)
    return float(max(value, 1.0) ** (1 / power))


@cache
def _tables() -> dict:
    return json.loads(files(__package__).joinpath("thresholds.json").read_text())
