"""A series' watch, and the series under its transform."""

from dataclasses import replace
from typing import Any

import numpy as np

from detectors.prepare.quantity import Quantity, quantity_of
from detectors.prepare.stream import Transformer
from detectors.prepare.transforms import fit_normals
from feeds.errors import InputError
from feeds.periods import Frequency
from feeds.series import Series
from monitor.model.base_period import base_periods
from monitor.model.min_shift import MinShift
from monitor.model.watch import Watch

# A base period must have values in each of this many parts of the cycle.
_SEASONS = 12


def transformer_for(watch: Watch, column: str = "") -> Transformer:
    """A fresh transformer for the watch, or for one column of a joint one."""
    season = watch.frequency.season if watch.season is None else watch.season
    cycles = np.array(watch.normals if watch.transform == "anomaly" else (), np.float64)
    if column:
        cycles = np.split(cycles, len(watch.columns))[watch.columns.index(column)]
    return Transformer(
        watch.transform,
        watch.frequency.per_year,
        season,
        watch.profile().warmup,
        quantity_of(column or f"{watch.name} {watch.title}", watch.unit),
        cycles,
    )


def least_shift(watch: Watch, lead: Transformer) -> MinShift:
    """On a series that is itself in percent, a percentage means points."""
    in_percent = lead.name in ("mom", "yoy") or (
        lead.quantity in (Quantity.PERCENTAGE, Quantity.HUMIDITY)
        or (lead.quantity is Quantity.RATE and watch.frequency.unit == "month")
    )
    if lead.name == "log_return":
        return MinShift(max(watch.min_shift, watch.min_share))
    if in_percent:
        return MinShift(max(watch.min_shift, 100 * watch.min_share))
    return MinShift(watch.min_shift, watch.min_share)


def watch_of(series: Series, **settings: Any) -> Watch:
    """The watch of a series by itself."""
    described: dict[str, Any] = {
        "unit": series.unit,
        "title": series.title,
        "normals": series.normals,
    }
    return Watch(series.name, series.frequency, **(described | settings))


def transformed(
    series: Series, transform: str = "auto", warmup: int | None = None, season: float | None = None
) -> tuple[Series, str]:
    """The transformed series without its gaps, and the transform, as a monitor would end with."""
    known = series.known()
    transformer = transformer_for(
        watch_of(series, transform=transform, warmup=warmup, season=season)
    )
    try:
        transformer.decide(known.periods, known.values)
        seen: int | None = 0
        while seen is not None:
            seen = transformer.review(known.periods, known.values, len(known) - seen, len(known))
        values = transformer.apply(known.periods, known.values)
    except ValueError as error:
        raise InputError(f"{series.name}: transform {transform}: {error}") from None
    unit = unit_after(transformer.name, series.unit)
    return replace(known, values=values, unit=unit).known(), transformer.name


def with_normals(
    series: Series, base: str | None = None, warmup: int | None = None, season: float | None = None
) -> Series:
    """The series with the cycle of its base period, which stays when the series is cut.

    `base` is like `1961-1990`; by default it is the first years. A series that is still too short
    for the default is returned as it is.
    """
    watch = watch_of(series, transform="anomaly", warmup=warmup, season=season, normals=())
    transformer, known = transformer_for(watch), series.known()
    if base is None:
        if len(known) < transformer.base_length:
            return series
        part = known.between(last=int(known.periods[transformer.base_length - 1]))
    else:
        try:
            first, last = base_periods(base, series.frequency)
        except ValueError as error:
            raise InputError(f"{series.name}: base period: {error}") from None
        part = known.between(first, last)
        seasons = min(round(transformer.season), _SEASONS)
        covered = np.unique(part.periods % transformer.season * seasons // transformer.season)
        if len(covered) < seasons or len(part) < (last - first + 1) / 2:
            raise InputError(
                f"{series.name}: the base period {base} has {len(part):,} of its "
                f"{last - first + 1:,} values; it needs half of them, and some in every season"
            )
    coefficients = fit_normals(part.periods, part.values, transformer.season)
    return replace(series, normals=tuple(coefficients.tolist()))


def normals_of(columns: list[Series]) -> tuple[float, ...]:
    """The columns' cycles as a watch holds them, one after another, if they all have one."""
    if not all(column.normals for column in columns):
        return ()
    return tuple(coefficient for column in columns for coefficient in column.normals)


def unit_after(transform: str, unit: str) -> str:
    return {"mom": "%", "yoy": "%", "log_return": ""}.get(transform, unit)


def describe(transform: str, frequency: Frequency) -> str:
    """The transform in words."""
    names = {"monthly": "month", "quarterly": "quarter", "annual": "year", "weekly": "week"}
    period = names.get(frequency.name, "day" if "daily" in frequency.name else "period")
    return {
        "none": "as published",
        "diff": f"change on the {period} before",
        "log_return": "log return",
        "mom": f"{period} on {period}, {'' if period == 'year' else 'annualised '}%",
        "yoy": "year on year, %",
        "anomaly": "anomaly against the seasonal cycle of its base period",
    }.get(transform, transform)
