"""The screen of a watch, and whole series as it leaves them."""

from dataclasses import replace

import numpy as np

from detectors.prepare.quantity import quantity_of
from detectors.quality.fault import Fault
from detectors.quality.limits import UNLIMITED, natural_limits
from detectors.quality.screen import Screen
from detectors.quality.suspicion import Kind
from feeds.series import Series
from monitor.analysis.derive import watch_of
from monitor.model.watch import Watch


def screen_for(watch: Watch, column: str = "") -> Screen:
    """A fresh screen for the watch, or for one column of a joint one."""
    name = column or f"{watch.name} {watch.title}"
    quantity = quantity_of(name, watch.unit)
    kind = Kind(watch.frequency.per_year, quantity)
    return Screen(kind, watch.valid or UNLIMITED, natural_limits(quantity, name, watch.unit))


def screened(
    series: Series, valid: tuple[float, float] | None = None
) -> tuple[Series, list[Fault]]:
    """The series with its bad values missing or converted back, and all that was said of them."""
    finite = np.isfinite(series.values)
    values, faults = np.full(len(series), np.nan), []
    screen = screen_for(watch_of(series, valid=valid))
    for found in screen.take(series.periods[finite], series.values[finite]):
        if not isinstance(found, Fault):
            if not found.on_trial:
                values[series.periods.searchsorted(found.periods)] = found.values
            continue
        faults.append(found)
        if found.check == "stuck":
            values[(series.periods >= found.onset) & (series.periods <= found.detected)] = np.nan
    # Nothing is known against a last value that is held without an alert.
    if screen.held and not (faults and faults[-1].onset == screen.held[0]):
        values[series.periods == screen.held[0]] = screen.converted(screen.held[1])
    return replace(series, values=values), faults
