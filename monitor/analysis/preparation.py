"""Series of a file made ready for use: screened, aggregated, given their normals, and cut."""

import time
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from detectors.quality.fault import Fault
from feeds.series import Series
from monitor.analysis.aggregation import aggregated
from monitor.analysis.context import Context
from monitor.analysis.derive import watch_of, with_normals
from monitor.analysis.fault_events import fault_event
from monitor.analysis.future import count_timely, latest_plausible
from monitor.analysis.screening import screened, screened_days, without_future
from monitor.model.event import Event, latest
from monitor.model.watch import Watch

if TYPE_CHECKING:
    from monitor.analysis.selection import Alerts, Selection, Use

_MOST_NOTES = 5


def prepared(
    selection: "Selection",
    chosen: list[Series],
    context: Context,
    use: "Use",
    alerts: "Alerts | None",
) -> list[Series]:
    """See `Selection.narrow`."""
    found: list[Event] = []
    whole = [_whole(selection, series, use, found) for series in chosen]
    kept = selection.cut(whole, context)
    # The values before --from tell what to expect, and those after --to were not known yet.
    asked_for = selection.valid is not None and use == "show"
    if selection.quality and (use in ("scan", "model") or asked_for):
        uncut, valid = {s.name: s for s in whole}, None if selection.aggregate else selection.valid
        for number, part in enumerate(kept):
            if len(part):
                clean, faults = screened(uncut[part.name].between(last=part.periods[-1]), valid)
                kept[number] = replace(part, values=clean.values[-len(part) :])
                found += _events(part, faults, valid)
    found = _within(found, kept) if selection.start or selection.end else found
    if alerts is None:
        _note(found, context)
    else:
        for event in found:
            alerts.setdefault(event.series, []).append(event)
    return kept


def _whole(selection: "Selection", series: Series, use: "Use", found: list[Event]) -> Series:
    if selection.quality and use in ("model", "step"):
        series, faults = without_future(series, time.time())
        found += _events(series, faults)
    if selection.aggregate:
        if selection.quality:
            series, faults = screened_days(series, selection.valid)
            found += _events(series, faults, selection.valid)
        series = aggregated(series, selection.aggregate, selection.min_days)
    moved = selection.start and not series.normals
    if selection.transform == "anomaly" and (selection.base_period or moved):
        valid = None if selection.aggregate else selection.valid
        clean = screened(series, valid)[0] if selection.quality else series
        series = replace(series, normals=with_normals(clean, selection.base_period).normals)
    return series


def _events(
    series: Series, faults: list[Fault], valid: tuple[float, float] | None = None
) -> list[Event]:
    return [fault_event(watch_of(series, valid=valid), fault) for fault in faults]


def _within(events: list[Event], kept: list[Series]) -> list[Event]:
    """The alerts about the periods that were selected. A change of unit reaches all later ones."""
    spans = {
        s.name: [s.frequency.timestamp(int(p)) for p in (s.periods[0], s.periods[-1] + 1)]
        for s in kept
        if len(s)
    }

    def concerns(event: Event) -> bool:
        start, stop = spans.get(event.series, (np.inf, -np.inf))
        at = event.frequency.timestamp(event.detected if event.check == "future" else event.onset)
        return at < stop and (at >= start or event.check == "unit")

    return list(filter(concerns, events))


def _note(events: list[Event], context: Context) -> None:
    """Say what was left out, in the words of its last warning."""
    warnings = latest(event for event in events if event.status == "warning")
    for event in warnings[:_MOST_NOTES]:
        context.note(f"Note: {event.message}")
    if warnings:
        more = len(warnings) - _MOST_NOTES
        listed = f"{more:,} more like these; `replay` lists them. " if more > 0 else ""
        context.note(f"Note: {listed}--no-quality takes every value as published.")


def future_alert(watch: Watch, last: int | None, period: int, value: float) -> Event | None:
    """The alert for a single value whose date jumps from the past far beyond the clock."""
    if last is None or not watch.quality or period == last + 1:
        return None
    limit = latest_plausible(watch.frequency, time.time())
    if last > limit or count_timely(np.array([last, period]), limit) == 2:
        return None
    return fault_event(watch, Fault("future", period, last, last, float(value), float(value)))
