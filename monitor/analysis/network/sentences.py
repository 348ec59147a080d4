"""What an event on a difference from neighbours means, in an analyst's words."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from monitor.analysis.network.stations import is_temperature
from monitor.model.event import Event
from monitor.model.spoken import spoken
from monitor.model.watch import Watch


class Standing(NamedTuple):
    """A station's neighbours, or a region's stations, in one period."""

    present: int
    # Those that showed no break of their own.
    agreeing: int
    by_ratio: bool
    is_region: bool


def explained(
    events: list[Event], watch: Watch, transform: str | None, standing: Callable[[int], Standing]
) -> list[Event]:
    """The events of one series, with messages that say where the cause probably lies."""
    plain = transform in ("none", "anomaly")
    return [
        replace(event, message=_message(event, watch, plain, standing(event.decided)))
        if event.status != "resolved" and event.check != "future"
        else event
        for event in events
    ]


def _message(event: Event, watch: Watch, plain: bool, standing: Standing) -> str:
    name, count = watch.label or watch.name, standing.present
    neighbours = "its neighbour" if count == 1 else f"its {count} neighbours"
    is_step = event.kind == "level" and plain
    if event.status == "retracted":
        # The warning of a step gave the name alone, without remarks on the transform.
        _, opening, rest = event.message.partition(": the warning of ")
        return f"{name}{opening}{rest}" if is_step and opening else event.message
    if not is_step or event.before is None or event.after is None:
        if standing.is_region:
            return f"{event.message} This is the mean of {count} stations."
        return f"{event.message} This is its difference from {neighbours}; {_cause(standing)}."
    change = _change(event.after - event.before, watch, standing)
    since = spoken(event.frequency, event.onset)
    if standing.is_region:
        sentence = (
            f"{name}: the whole region has read {change} since {since}, in the mean of "
            f"{count} stations; a change that they share is not put down to any of them."
        )
    elif event.ends:
        sentence = (
            f"{name} has moved back towards {neighbours} since {since}, reading {change} than "
            "before, which ends its earlier shift."
        )
    else:
        sentence = f"{name} has read {change} than {neighbours} since {since}; {_cause(standing)}."
    if event.status == "warning":
        return f"{sentence} This is an early warning, not yet confirmed."
    return f"{sentence} Confirmed by data to {spoken(event.frequency, event.decided)}."


def _change(size: float, watch: Watch, standing: Standing) -> str:
    if standing.by_ratio:
        return f"{abs(math.expm1(size / 100)):.0%} {'more' if size > 0 else 'less'}"
    warm = is_temperature(watch.name, watch.unit)
    up, down = ("warmer", "cooler") if warm else ("higher", "lower")
    decimals = 1 if 0.25 <= abs(size) < 10 else max(1 - math.floor(math.log10(abs(size) or 1)), 0)
    unit = {"%": "points", "degC": "°C"}.get(watch.unit, watch.unit)
    return f"{abs(size):,.{decimals}f} {unit}".rstrip() + f" {up if size > 0 else down}"


def _cause(standing: Standing) -> str:
    present, agreeing = standing.present, standing.agreeing
    if present < 2:
        return "the cause may be at either"
    if agreeing < 2 or 2 * agreeing <= present:
        return "they disagree among themselves, so the cause may lie with them"
    who = "they" if agreeing == present else f"{agreeing} of them"
    return f"{who} agree with each other, so the cause is probably at the station"
