"""The alert for a forecast that leaves the user's band."""

import hashlib
import json
import math
from dataclasses import asdict, replace
from functools import partial

from detectors.forecast.chance import chances_beyond, mean_of_path
from feeds.periods import Frequency
from monitor.analysis.forecasts.rolling import RollingForecast
from monitor.model.event import Event
from monitor.model.forecast_settings import Band
from monitor.model.forecast_subject import Subject

# To end an alert, the forecast must be inside by this share of its first 80% interval, or of the
# band if that is narrower. One that hovers at a limit then alerts once.
_MARGIN = 0.1
# With a `probability`, the chance must fall by this share of it, or of its distance from 1.
_CHANCE_MARGIN = 1 / 3
_PLACES = {"up": "above", "down": "below"}


def side(
    band: Band | None, forecast: RollingForecast, transform: str | None, alert: Event | None
) -> str | None:
    """`up` or `down` if the forecast is outside the band, or not yet clearly back; else None."""
    if band is None:
        return None
    if band.probability:
        margin = _CHANCE_MARGIN * min(band.probability, 1 - band.probability)
        chances = _chances(band, forecast, transform)
        outside = {direction: chance - band.probability for direction, chance in chances.items()}
    else:
        low = -math.inf if band.low is None else band.low
        high = math.inf if band.high is None else band.high
        margin = _MARGIN * min(forecast.path[0, 2] - forecast.path[0, 1], high - low)
        outside = {
            "up": _judged(band, forecast, transform, "up")[1] - high,
            "down": low - _judged(band, forecast, transform, "down")[1],
        }
    if alert and alert.direction and outside[alert.direction] > -margin:
        return alert.direction
    furthest = max(outside, key=lambda direction: outside[direction])
    return furthest if outside[furthest] > 0 else None


def changes(
    subject: Subject,
    forecast: RollingForecast | None,
    transform: str,
    alert: Event | None,
    serial: int,
) -> list[Event]:
    """The end of the open `alert` and the start of a new one, as far as the forecast calls for."""
    band = subject.settings.band if subject.settings.enabled else None
    if band is None or forecast is None:
        # A refit that gives no forecast says nothing about an open alert.
        message = f"{subject.label or subject.name}: the forecast is no longer held to a band."
        return [replace(alert, status="resolved", message=message)] if alert and not band else []
    direction = side(band, forecast, transform, alert)
    if direction == (alert.direction if alert else None):
        return []
    events = []
    if alert:
        _, level, message = _describe(
            subject, band, forecast, transform, alert.direction, direction
        )
        events.append(
            replace(alert, status="resolved", decided=forecast.origin, after=level, message=message)
        )
    if direction:
        onset, level, message = _describe(subject, band, forecast, transform, direction, direction)
        key = f"{subject.id_salt}\0{subject.name}\0band\0{forecast.origin}\0{serial}"
        events.append(
            Event(
                id=hashlib.sha256(key.encode()).hexdigest()[:12],
                series=subject.name,
                kind="band",
                direction=direction,
                status="warning",
                frequency=subject.frequency,
                onset=onset,
                detected=forecast.origin,
                decided=forecast.origin,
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


def _chances(band: Band, forecast: RollingForecast, transform: str | None) -> dict[str, float]:
    below, above = chances_beyond(
        forecast.path, forecast.response, band.low, band.high, band.judge, transform == "mom"
    )
    return {"up": above, "down": below}


def _judged(
    band: Band, forecast: RollingForecast, transform: str | None, direction: str | None
) -> tuple[int, float]:
    """The number that is held to the band on one side, after its steps ahead."""
    points = forecast.path[:, 0]
    if band.judge == "mean":
        return 1, float(mean_of_path(forecast.path, forecast.response, transform == "mom")[0])
    extreme = points.argmax() if direction == "up" else points.argmin()
    index = len(points) - 1 if band.judge == "last" else int(extreme)
    return index + 1, float(points[index])


def _describe(
    subject: Subject,
    band: Band,
    forecast: RollingForecast,
    transform: str,
    watched: str | None,
    now: str | None,
) -> tuple[int, float, str]:
    """The period and value judged on the `watched` side, and a sentence on where they are `now`."""
    from monitor.analysis.derive import describe, unit_after
    from monitor.model.spoken import spoken

    steps, level = _judged(band, forecast, transform, watched)
    when, unit = partial(spoken, subject.frequency), unit_after(transform, subject.unit)
    label = subject.label or subject.name
    if transform != "none":
        label += f" ({describe(transform, subject.frequency).removesuffix(' %').rstrip(',')})"
    amount = _amount(level, unit, band)
    if band.judge == "mean" and len(forecast.path) > 1:
        span = f"from {when(forecast.origin + 1)} to {when(forecast.origin + len(forecast.path))}"
        claim = f"to average {amount} {span}"
    else:
        claim = f"at {amount} for {when(forecast.origin + steps)}"
    if band.low is not None and band.high is not None:
        limits, back = f"the band of {band.low:,.12g} to {band.high:,.12g}", "back within"
    else:
        limit = band.high if band.low is None else band.low
        limits = f"the limit of {limit:,.12g}"
        back = "back below" if band.low is None else "back above"
    if band.probability and watched:
        chance = min(max(_chances(band, forecast, transform)[watched], 0.01), 0.99)
        odds = f"The chance that it turns out {_PLACES[watched]} {limits}{_suffix(unit)}"
        verb = "is" if now == watched else "has fallen to"
        message = f"{label} is forecast {claim}. {odds} {verb} {chance:.0%}."
    else:
        place = _PLACES[now] if now else back
        message = f"{label} is forecast {claim}, {place} {limits}{_suffix(unit)}."
    return forecast.origin + steps, level, message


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
