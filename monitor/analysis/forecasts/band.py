"""The alert for a forecast that leaves the user's band."""

import hashlib
import json
import math
from dataclasses import asdict, replace
from functools import partial

from feeds.periods import Frequency
from monitor.analysis.forecasts.plan import Plan
from monitor.model.event import Event
from monitor.model.forecast_settings import Band
from monitor.model.forecast_subject import Subject

# To end an alert, the forecast must be inside by this share of its first 80% interval, or of the
# band if that is narrower. One that hovers at a limit then alerts once.
_MARGIN = 0.1


def side(band: Band | None, plan: Plan, alert: Event | None) -> str | None:
    """`up` or `down` if the forecast is outside the band, or not yet clearly back; else None."""
    if band is None:
        return None
    low = -math.inf if band.low is None else band.low
    high = math.inf if band.high is None else band.high
    margin = _MARGIN * min(plan.path[0, 2] - plan.path[0, 1], high - low)
    outside = {
        "up": _judged(band, plan, "up")[1] - high,
        "down": low - _judged(band, plan, "down")[1],
    }
    if alert and alert.direction and outside[alert.direction] > -margin:
        return alert.direction
    furthest = max(outside, key=lambda direction: outside[direction])
    return furthest if outside[furthest] > 0 else None


def changes(
    subject: Subject, plan: Plan | None, transform: str, alert: Event | None, serial: int
) -> list[Event]:
    """The end of the open `alert` and the start of a new one, as far as the forecast calls for."""
    band = subject.settings.band if subject.settings.enabled else None
    if band is None or plan is None:
        # A refit that gives no forecast says nothing about an open alert.
        message = f"{subject.label or subject.name}: the forecast is no longer held to a band."
        return [replace(alert, status="resolved", message=message)] if alert and not band else []
    direction = side(band, plan, alert)
    if direction == (alert.direction if alert else None):
        return []
    events = []
    if alert:
        _, level, message = _describe(subject, band, plan, transform, alert.direction, direction)
        events.append(
            replace(alert, status="resolved", decided=plan.origin, after=level, message=message)
        )
    if direction:
        onset, level, message = _describe(subject, band, plan, transform, direction, direction)
        key = f"{subject.id_salt}\0{subject.name}\0band\0{plan.origin}\0{serial}"
        events.append(
            Event(
                id=hashlib.sha256(key.encode()).hexdigest()[:12],
                series=subject.name,
                kind="band",
                direction=direction,
                status="warning",
                frequency=subject.frequency,
                onset=onset,
                detected=plan.origin,
                decided=plan.origin,
                before=band.high if direction == "up" else band.low,
                after=level,
                detectors=("forecast",),
                message=message,
            )
        )
    return events


def to_text(alert: Event) -> str:
    return json.dumps(asdict(alert) | {"frequency": alert.frequency.code})


def from_text(text: str | None) -> Event | None:
    if text is None:
        return None
    fields = json.loads(text)
    lists = {key: tuple(fields[key]) for key in ("detectors", "columns")}
    return Event(**fields | lists | {"frequency": Frequency.from_code(fields["frequency"])})


def _judged(band: Band, plan: Plan, direction: str | None) -> tuple[int, float]:
    """The number that is held to the band on one side, after its steps ahead."""
    points = plan.path[:, 0]
    if band.judge == "mean":
        return 1, float(points.mean())
    extreme = points.argmax() if direction == "up" else points.argmin()
    index = len(points) - 1 if band.judge == "last" else int(extreme)
    return index + 1, float(points[index])


def _describe(
    subject: Subject, band: Band, plan: Plan, transform: str, watched: str | None, now: str | None
) -> tuple[int, float, str]:
    """The period and value judged on the `watched` side, and a sentence on where they are `now`."""
    from monitor.analysis.derive import describe, unit_after
    from monitor.analysis.sentences import spoken

    steps, level = _judged(band, plan, watched)
    when, unit = partial(spoken, subject.frequency), unit_after(transform, subject.unit)
    label = subject.label or subject.name
    if transform != "none":
        label += f" ({describe(transform, subject.frequency).removesuffix(' %').rstrip(',')})"
    amount = _amount(level, unit, band)
    if band.judge == "mean" and len(plan.path) > 1:
        span = f"from {when(plan.origin + 1)} to {when(plan.origin + len(plan.path))}"
        claim = f"to average {amount} {span}"
    else:
        claim = f"at {amount} for {when(plan.origin + steps)}"
    if band.low is not None and band.high is not None:
        limits, back = f"the band of {band.low:,.12g} to {band.high:,.12g}", "back within"
    else:
        limit = band.high if band.low is None else band.low
        limits = f"the limit of {limit:,.12g}"
        back = "back below" if band.low is None else "back above"
    place = {"up": "above", "down": "below", None: back}[now]
    message = f"{label} is forecast {claim}, {place} {limits}{_suffix(unit)}."
    return plan.origin + steps, level, message


def _amount(level: float, unit: str, band: Band) -> str:
    """The level, with the digits that it takes to show on which side of each limit it lies."""
    limits = [limit for limit in (band.low, band.high) if limit is not None]
    digits = max(3, len(f"{abs(level):.0f}"))
    while digits < 12 and any(
        (float(f"{level:.{digits}g}") - limit) * (level - limit) <= 0 for limit in limits
    ):
        digits += 1
    return f"{level:,.{digits}g}{_suffix(unit)}"


def _suffix(unit: str) -> str:
    return unit if unit in ("", "%") else f" {unit}"
