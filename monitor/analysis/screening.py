"""The screen of a watch, and whole series as it leaves them."""

from dataclasses import replace

import numpy as np

from detectors.prepare.quantity import quantity_of
from detectors.quality.fault import Fault
from detectors.quality.limits import UNLIMITED, natural_limits
from detectors.quality.screen import Screen
from detectors.quality.traits import Traits
from feeds.periods import MONTHLY
from feeds.series import Series
from monitor.analysis.derive import watch_of
from monitor.analysis.future import count_timely, latest_plausible
from monitor.model.valid import Limits
from monitor.model.watch import Watch

# At most this many future dates are reported. A longer run may be projections.
_STRAYS = 3


def screen_for(watch: Watch, column: str = "") -> Screen:
    """A fresh screen for the watch, or for one column of a joint one."""
    name = column or f"{watch.name} {watch.title}"
    quantity = quantity_of(name, watch.unit)
    traits = Traits(watch.frequency.per_year, quantity)
    return Screen(traits, watch.valid or UNLIMITED, natural_limits(quantity, name, watch.unit))


def screened(series: Series, valid: Limits | None = None) -> tuple[Series, list[Fault]]:
    """The series with its bad values missing or converted back, and all that was said of them."""
    clean, faults, held = _screened(series, valid)
    for fault in faults:
        if fault.check == "stuck":
            clean.between(fault.onset, fault.detected).values[:] = np.nan
    # A last value that is held but has raised no alert is kept.
    if held and not (faults and faults[-1].onset == held[0]):
        clean.between(held[0], held[0]).values[:] = held[1]
    return clean, faults


def screened_days(series: Series, valid: Limits | None = None) -> tuple[Series, list[Fault]]:
    """As `screened`, but a month that is complete is never changed by later days."""
    clean, faults, held = _screened(series, valid)
    for fault in faults:
        if fault.check == "stuck":
            month = MONTHLY.period_at(series.frequency.timestamp(fault.detected))
            first = series.frequency.period_at(MONTHLY.timestamp(month) - 1) + 1
            clean.between(max(fault.onset, first), fault.detected).values[:] = np.nan
    return clean.between(last=held[0] - 1) if held else clean, faults


def _screened(
    series: Series, valid: Limits | None
) -> tuple[Series, list[Fault], tuple[int, float] | None]:
    """What passed, the faults, and the period and value that are still held."""
    finite = np.isfinite(series.values)
    values, faults = np.full(len(series), np.nan), []
    screen = screen_for(watch_of(series, valid=valid))
    for found in screen.take(series.periods[finite], series.values[finite]):
        if isinstance(found, Fault):
            faults.append(found)
        elif not found.on_trial:
            values[series.periods.searchsorted(found.periods)] = found.values
    held = screen.held and (screen.held[0], screen.converted(screen.held[1]))
    return replace(series, values=values), faults, held


def without_future(series: Series, now: float) -> tuple[Series, list[Fault]]:
    """The series without the values whose date jumps from the past far beyond the clock."""
    known, latest = series.known(), latest_plausible(series.frequency, now)
    count = count_timely(known.periods, latest)
    # Within projections, a jump that many values follow is a gap and not a mistyped date.
    if count == len(known) or (known.periods[count - 1] > latest and len(known) - count > _STRAYS):
        return series, []
    last = int(known.periods[count - 1])
    strays = zip(known.periods[count:].tolist(), known.values[count:].tolist(), strict=True)
    faults = [Fault("future", period, last, last, value, value) for period, value in strays]
    return series.between(last=last), faults[:_STRAYS]
