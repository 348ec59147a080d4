"""A finding as an event, with the sentence that people read."""

import hashlib
import math
from collections.abc import Sequence

from detectors.online.shift import Shift
from detectors.online.tracker import Finding
from detectors.prepare.stream import Transformer
from feeds.periods import Frequency
from monitor.analysis.derive import describe, unit_after
from monitor.model.event import Event
from monitor.model.spoken import spoken
from monitor.model.watch import Watch

_MOST_COLUMNS_TOLD = 4


def event_for(watch: Watch, transformers: Sequence[Transformer], finding: Finding) -> Event:
    shifts = [_offset(shift, transformers[shift.column].offset) for shift in finding.shifts]
    lead = shifts[0]
    identity = repr((watch.id_salt, watch.name, finding.detected)).encode()
    return Event(
        id=hashlib.sha256(identity).hexdigest()[:12],
        series=watch.name,
        kind="joint" if watch.columns else lead.kind,
        direction="up" if lead.size >= 0 else "down",
        status=finding.status,
        frequency=watch.frequency,
        onset=lead.onset,
        detected=finding.detected,
        decided=finding.decided,
        before=_rounded(lead.before),
        after=_rounded(lead.after),
        detectors=tuple(finding.evidence),
        message=_message(watch, transformers, finding, shifts),
        columns=tuple(watch.columns[shift.column] for shift in shifts) if watch.columns else (),
        evidence={name: round(ratio, 3) for name, ratio in finding.evidence.items()},
    )


def _offset(shift: Shift, base: float) -> Shift:
    """The shift as anomalies from the base period's mean."""
    levels = {"level_before": shift.level_before - base, "level_after": shift.level_after - base}
    if shift.kind in ("level", "distribution"):
        levels |= {"before": shift.before - base, "after": shift.after - base}
    return shift._replace(**levels)  # type: ignore[arg-type]


def _rounded(value: float) -> float:
    return float(f"{value:.10g}")


def _message(
    watch: Watch, transformers: Sequence[Transformer], finding: Finding, shifts: list[Shift]
) -> str:
    label, frequency = watch.label or watch.name, watch.frequency
    since = spoken(frequency, shifts[0].onset)
    transforms = [transformers[shift.column].name for shift in shifts]
    remarks = []
    if len(set(transforms)) == 1 and transforms[0] != "none":
        words = describe(transforms[0], frequency).removesuffix(" %").rstrip(",")
        remarks.append("anomaly" if transforms[0] == "anomaly" else words)
    if "anomaly" not in transforms and any(shift.adjusted for shift in shifts):
        remarks.append("seasonally adjusted")
    if remarks:
        label += f" ({', '.join(remarks)})"
    clauses = [
        _clause(shift, unit_after(transform, watch.unit), frequency)
        for shift, transform in zip(shifts, transforms, strict=True)
    ]
    sentence = f"{label} has {clauses[0][0]} since {since}, {clauses[0][1]}."
    if watch.columns:
        told = [
            f"{watch.columns[shift.column]} has {change}, {numbers}"
            for shift, (change, numbers) in zip(shifts[:_MOST_COLUMNS_TOLD], clauses, strict=False)
        ]
        if len(shifts) > len(told):
            told.append(f"{len(shifts) - len(told)} more moved too")
        sentence = f"{label} has shifted since {since}: {'; '.join(told)}."
    if finding.status == "warning":
        return f"{sentence} This is an early warning, not yet confirmed."
    if finding.status == "confirmed":
        return f"{sentence} Confirmed by data to {spoken(frequency, finding.decided)}."
    reason = (
        "show a change that is too small to report, or not in the direction watched"
        if finding.unwanted
        else "do not confirm a lasting shift"
    )
    return (
        f"{label}: the warning of a change since {since} is withdrawn. "
        f"Data to {spoken(frequency, finding.decided)} {reason}."
    )


def _clause(shift: Shift, unit: str, frequency: Frequency) -> tuple[str, str]:
    """What the series has done, and the numbers."""
    rising = shift.size >= 0
    before, after = _pair(shift.before, shift.after, unit)
    if shift.kind == "trend":
        span, periods = _slope_span(frequency)
        before, after = _pair(shift.before * periods, shift.after * periods, unit, signed=True)
        was = before if abs(shift.before) > abs(shift.after) / 10 else "flat"
        start, now = _pair(shift.level_before, shift.level_after, unit)
        return (
            f"turned {'upward' if rising else 'downward'}",
            f"going from {start} to {now}; its trend was {was} and is now {after} {span}",
        )
    if shift.kind == "volatility":
        change = f"become {'more' if rising else 'less'} volatile"
        return change, f"from a standard deviation of {before} to {after}"
    if shift.kind == "distribution":
        return (
            "changed in the shape of its distribution",
            f"its median going from {before} to {after}",
        )
    if shift.on_trend:
        change = f"{'risen above' if rising else 'fallen below'} its trend"
        return change, f"averaging {after} where the trend pointed to {before}"
    return "risen" if rising else "fallen", f"from an average of {before} to {after}"


def _slope_span(frequency: Frequency) -> tuple[str, float]:
    if frequency.per_year is None:
        return "a row", 1.0
    return (
        ("a day", frequency.season)
        if frequency.unit == "second"
        else ("a year", frequency.per_year)
    )


def _pair(first: float, second: float, unit: str, signed: bool = False) -> tuple[str, str]:
    """Two numbers with just the digits that tell them apart."""
    gap = abs(second - first) or abs(first) or 1.0
    decimals = 1 if 0.5 <= gap < 20 else max(1 - math.floor(math.log10(2 * gap)), 0)
    suffix = unit if unit in ("", "%") else f" {unit}"
    style = f"{'+' if signed else ''}z,.{decimals}f" if decimals <= 8 and gap < 1e15 else ".3g"
    return f"{first:{style}}{suffix}", f"{second:{style}}{suffix}"
