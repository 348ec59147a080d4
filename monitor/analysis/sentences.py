"""A finding as an event, with the sentence that people read."""

import hashlib
import math
from collections.abc import Sequence

from detectors.online.shift import Ended, Finding, Shift
from detectors.prepare.quantity import Quantity
from detectors.prepare.stream import Transformer
from feeds.periods import Frequency
from monitor.analysis.derive import describe, unit_after
from monitor.model.event import Event
from monitor.model.spoken import lasting, spoken
from monitor.model.watch import Watch

_MOST_COLUMNS_TOLD = 4


def event_for(watch: Watch, transformers: Sequence[Transformer], finding: Finding) -> Event:
    lead, ended = finding.shifts[0], finding.ended
    return Event(
        id=_identity(watch, finding.detected),
        series=watch.name,
        kind="joint" if watch.columns else lead.kind,
        direction="up" if lead.side > 0 else "down",
        status=finding.status,  # type: ignore[arg-type]
        frequency=watch.frequency,
        onset=lead.onset,
        detected=finding.detected,
        decided=finding.decided,
        before=_rounded(lead.before),
        after=_rounded(lead.after),
        detectors=tuple(finding.evidence),
        message=_message(watch, transformers, finding),
        columns=tuple(watch.columns[s.column] for s in finding.shifts) if watch.columns else (),
        evidence={name: round(ratio, 3) for name, ratio in finding.evidence.items()},
        ends=_identity(watch, ended.detected) if ended else None,
        interval=(lead.interval[0], lead.interval[1]),
    )


def _identity(watch: Watch, detected: int) -> str:
    return hashlib.sha256(repr((watch.id_salt, watch.name, detected)).encode()).hexdigest()[:12]


def _rounded(value: float) -> float:
    return float(f"{value:.10g}")


def _message(watch: Watch, transformers: Sequence[Transformer], finding: Finding) -> str:
    shifts, frequency = finding.shifts, watch.frequency
    used = [transformers[shift.column] for shift in shifts]
    label = _label(watch, {one.name for one in used}, any(shift.adjusted for shift in shifts))
    since, decided = spoken(frequency, shifts[0].onset), spoken(frequency, finding.decided)
    if finding.status == "retracted":
        reason = (
            "show a change that is too small to report, or not in the direction watched"
            if finding.unwanted
            else "do not bear it out"
        )
        warning = f"the warning of {_suspected(shifts[0], bool(watch.columns))} since {since}"
        return f"{label}: {warning} is withdrawn. Data to {decided} {reason}."

    if shifts[0].kind == "jump":
        return _jump(watch, used[0], finding)

    clauses = [_clause(shift, watch, one) for shift, one in zip(shifts, used, strict=True)]
    sentence = f"{label} has {clauses[0][0]} since {since}, {clauses[0][1]}."
    if watch.columns:
        told = [
            f"{watch.columns[shift.column]} has {change}, {numbers}"
            for shift, (change, numbers) in zip(shifts[:_MOST_COLUMNS_TOLD], clauses, strict=False)
        ]
        if len(shifts) > len(told):
            told.append(f"{len(shifts) - len(told)} more moved too")
        sentence = f"{label} has shifted since {since}: {'; '.join(told)}."
    if finding.ended:
        unit = unit_after(used[0].name, watch.unit)
        sentence += f" {_ending(finding.ended, shifts[0], unit, frequency)}"
    if finding.status == "confirmed":
        return f"{sentence} Confirmed by data to {decided}."
    is_early = finding.detected - shifts[0].onset < min(
        watch.profile().typical, max(frequency.per_year or math.inf, 2)
    )
    return f"{sentence} This is {'an early' if is_early else 'a'} warning, not yet confirmed."


def _jump(watch: Watch, transformer: Transformer, finding: Finding) -> str:
    """In terms of the price itself, since one period's annualised rate means little."""
    shift, frequency = finding.shifts[0], watch.frequency
    growth = shift.after
    if transformer.name == "mom":
        growth = math.log1p(shift.after / 100) / (frequency.per_year or 1.0)
    return (
        f"{watch.label or watch.name} {'rose' if shift.side > 0 else 'fell'} by "
        f"{abs(math.expm1(growth)):,.0%} at once ({spoken(frequency, shift.onset)}), and had "
        f"not gone back by {spoken(frequency, finding.decided)}."
    )


def _suspected(shift: Shift, is_joint: bool) -> str:
    if is_joint or shift.kind == "distribution":
        return "a change"
    if shift.kind == "volatility":
        return f"{'more' if shift.side > 0 else 'less'} volatility"
    return "a rise" if shift.side > 0 else "a fall"


def _label(watch: Watch, transforms: set[str], adjusted: bool) -> str:
    remarks = []
    if transforms == {"anomaly"}:
        remarks.append("anomaly")
    elif len(transforms) == 1 and transforms != {"none"}:
        remarks.append(describe(min(transforms), watch.frequency).removesuffix(" %").rstrip(","))
    if adjusted:
        remarks.append("seasonally adjusted")
    label = watch.label or watch.name
    return f"{label} ({', '.join(remarks)})" if remarks else label


def _clause(shift: Shift, watch: Watch, transformer: Transformer) -> tuple[str, str]:
    """What the series has done, and the numbers."""
    rising, unit = shift.side > 0, unit_after(transformer.name, watch.unit)
    before, after = amounts(shift.before, shift.after, unit=unit)
    if shift.kind == "trend":
        return _turn(shift, unit, watch.frequency)
    if shift.kind == "volatility":
        change = f"become {'more' if rising else 'less'} volatile"
        return change, f"from a standard deviation of {before} to {after}"
    if shift.kind == "distribution":
        medians = "has barely moved" if before == after else f"went from {before} to {after}"
        return "changed in the shape of its distribution", f"while its median {medians}"
    if _is_natural_in_percent(shift, watch, transformer):
        after += f" ({shift.after / shift.before - 1:+,.0%})"
    if shift.on_trend:
        change = f"{'risen above' if rising else 'fallen below'} its trend"
        return change, f"averaging {after} where the trend pointed to {before}"
    return "risen" if rising else "fallen", f"from an average of {before} to {after}"


def _is_natural_in_percent(shift: Shift, watch: Watch, transformer: Transformer) -> bool:
    """For traffic, latency and rain, whose zero means none; not for rates and temperatures."""
    quantity = transformer.quantity
    is_amount = quantity is Quantity.WEATHER_TOTAL or (
        quantity is Quantity.UNKNOWN and watch.frequency.unit == "second"
    )
    is_plain = transformer.name == "none" and shift.before > 0 and shift.after >= 0
    return is_amount and is_plain and 0.005 < abs(shift.after / shift.before - 1) < 10


def _turn(shift: Shift, unit: str, frequency: Frequency) -> tuple[str, str]:
    """A trend is named for where it now goes, which need not be the way it turned."""
    span, periods = ("a year", frequency.per_year or 1.0)
    if frequency.per_year is None:
        span = "a row"
    elif frequency.unit == "second":
        span, periods = "a day", frequency.season
    was, now = amounts(shift.before * periods, shift.after * periods, unit=unit, signed=True)
    trends = f"its trend going from {was if shift.before else 'flat'} to {now} {span}"
    if shift.side * shift.after <= 0 or abs(shift.after) < abs(shift.before) / 3:
        return f"{'risen' if shift.before > 0 else 'fallen'} more slowly or levelled off", trends
    change = f"turned {'upward' if shift.side > 0 else 'downward'}"
    if shift.side * (shift.level_after - shift.level_before) <= 0:
        return change, trends
    start, end = amounts(shift.level_before, shift.level_after, unit=unit)
    return change, f"from {start} to {end}, {trends}"


def _ending(ended: Ended, shift: Shift, unit: str, frequency: Frequency) -> str:
    began, lasted = spoken(frequency, ended.onset), lasting(frequency, shift.onset - ended.onset)
    if shift.kind == "volatility":
        spell = "volatile" if shift.side < 0 else "calm"
        return f"That ends the {spell} spell since {began}, which lasted {lasted}."
    _, _, average, peak = amounts(shift.before, shift.after, ended.average, ended.peak, unit=unit)
    move, extreme = ("rise", "peaked") if shift.side < 0 else ("fall", "was lowest")
    return (
        f"That ends the {move} of {began}, which lasted {lasted}, averaged {average} and "
        f"{extreme} at {peak} ({spoken(frequency, ended.peak_period)})."
    )


def amounts(
    first: float, second: float, *more: float, unit: str, signed: bool = False
) -> list[str]:
    """Numbers with just the digits that tell the first two apart."""
    gap = abs(second - first) or abs(first) or 1.0
    decimals = 1 if 0.5 <= gap < 20 else max(1 - math.floor(math.log10(2 * gap)), 0)
    suffix = unit if unit in ("", "%") else f" {unit}"
    style = f"{'+' if signed else ''}z,.{decimals}f" if decimals <= 8 and gap < 1e15 else ".3g"
    return [f"{number:{style}}{suffix}" for number in (first, second, *more)]
