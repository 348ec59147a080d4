"""From a watch's settings to what its tracker is told."""

from collections.abc import Sequence
from dataclasses import replace

from detectors.online.plan import Plan, thresholds_for
from detectors.prepare.quantity import Quantity
from detectors.prepare.stream import Transformer
from detectors.prepare.transforms import RATIOS
from monitor.analysis.derive import least_shift
from monitor.analysis.seasons import cycles_of
from monitor.model.watch import Watch

# In percentage points. Less than this is the rounding of an index, not inflation.
_LEAST_RATE_SHIFT = 0.05
_DIRECTIONS = {"both": 0, "up": 1, "down": -1}


def plan_for(watch: Watch, transformers: Sequence[Transformer]) -> Plan:
    profile, lead, frequency = watch.profile(), transformers[0], watch.frequency
    if lead.base_length > profile.warmup:
        profile = replace(profile, warmup=lead.base_length)
    names = [transformer.name for transformer in transformers]
    min_shift, min_share = least_shift(watch, lead)
    if set(names) <= {"mom", "yoy"}:
        min_shift = max(min_shift, _LEAST_RATE_SHIFT)
    growth = tuple(name == "mom" for name in names)
    is_rate = lead.name in RATIOS or (
        frequency.unit == "month" and lead.quantity in (Quantity.RATE, Quantity.PERCENTAGE)
    )
    table = (
        f"{profile.table} growth" if all(growth) and frequency.unit == "month" else profile.table
    )
    if set(names) == {"log_return"}:
        profile = profile.for_returns()
    if all(growth):
        profile = profile.for_growth()
    elif watch.checks:
        profile = profile.attentive()
    every, per_year = profile.false_alarm_every, frequency.per_year or 1.0
    return Plan(
        profile,
        thresholds_for(table, every, watch.detectors, watch.checks, len(names)),
        *cycles_of(frequency, watch.season, watch.timezone, profile.memory),
        growth,
        tuple({"mom": 100 * per_year, "log_return": 1.0}.get(name, 0.0) for name in names),
        per_year,
        not (is_rate or any(growth)),
        min_shift,
        min_share,
        _DIRECTIONS[watch.direction],
    )
