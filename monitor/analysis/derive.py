"""Series made from series: transformed, aggregated, or taken against neighbours."""

from dataclasses import replace

import numpy as np

from detectors.prepare.stream import Transformer
from feeds.errors import InputError
from feeds.periods import DAILY, MONTHLY, Frequency
from feeds.series import Series
from monitor.model.watch import Watch

_REDUCERS: dict[str, np.ufunc] = {
    "mean": np.add,
    "sum": np.add,
    "min": np.minimum,
    "max": np.maximum,
}


def transformer_for(watch: Watch) -> Transformer:
    """A fresh transformer for one column of the watch."""
    is_rate = "%" in watch.unit or "percent" in watch.unit.lower().replace(" ", "")
    name = "none" if watch.transform == "auto" and is_rate else watch.transform
    season = watch.frequency.season if watch.season is None else watch.season
    return Transformer(name, watch.frequency.per_year, season, watch.profile().warmup)


def transformed(
    series: Series, transform: str = "auto", warmup: int | None = None, season: float | None = None
) -> tuple[Series, str]:
    """The transformed series without its gaps, and the transform that was used."""
    known = series.known()
    watch = Watch(
        series.name,
        series.frequency,
        unit=series.unit,
        transform=transform,
        warmup=warmup,
        season=season,
    )
    transformer = transformer_for(watch)
    try:
        transformer.decide(known.periods, known.values)
        values = transformer.apply(known.periods, known.values)
    except ValueError as error:
        raise InputError(f"{series.name}: transform {transform}: {error}") from None
    unit = unit_after(transformer.name, series.unit)
    return replace(known, values=values, unit=unit).known(), transformer.name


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
        "anomaly": "anomaly against the seasonal cycle of its first years",
    }.get(transform, transform)


def aggregated(series: Series, how: str, min_days: int | None = None) -> Series:
    """Days, or finer periods, as months.

    A month with fewer than `min_days` valid days is missing. By default a sum needs every day
    and the others four in five. The month in progress is left out.
    """
    frequency = series.frequency
    if frequency.unit in ("month", "index") or (frequency.per_year or 0) < 250:
        raise InputError(
            f"{series.name}: aggregate turns days into months, but the series is {frequency.name}"
        )
    if not len(series):
        return replace(series, frequency=MONTHLY)
    first, unfinished = MONTHLY.periods_of(
        frequency.starts([series.periods[0], series.periods[-1] + 1])
    )
    months = np.arange(first, unfinished)
    known = series.known()
    times = frequency.starts(known.periods)
    slots = MONTHLY.periods_of(times) - first
    complete = slots < len(months)
    slots, times, readings = slots[complete], times[complete], known.values[complete]

    values = np.full(len(months), np.nan)
    filled, starts, counts = np.unique(slots, return_index=True, return_counts=True)
    if len(filled):
        values[filled] = _REDUCERS[how].reduceat(readings, starts) / (
            counts if how == "mean" else 1
        )
    day_starts = np.unique(DAILY.periods_of(times), return_index=True)[1]
    valid_days = np.bincount(slots[day_starts], minlength=len(months))
    values[valid_days < _days_needed(months, frequency, how, min_days)] = np.nan
    return replace(series, frequency=MONTHLY, periods=months, values=values)


def _days_needed(
    months: np.ndarray, frequency: Frequency, how: str, min_days: int | None
) -> np.ndarray:
    starts, ends = (MONTHLY.starts(months + step).astype("datetime64[D]") for step in (0, 1))
    business = frequency.unit == "business"
    days = np.busday_count(starts, ends) if business else (ends - starts).astype(np.int64)
    if min_days is not None:
        return np.minimum(days, min_days)
    # Markets close on holidays, so a sum of business days cannot ask for all of them.
    return days if how == "sum" and not business else np.ceil(0.8 * days)


def minus_reference(series: Series, neighbours: list[Series]) -> Series:
    """The series' difference from its neighbours, using the past only.

    Each neighbour's usual difference is learned from the first periods that the two share, so a
    neighbour that joins or drops out makes no step. The median of the neighbours is taken, so one
    faulty neighbour among three or more makes none either.
    """
    known = series.known()
    differences = np.full((len(neighbours), len(known)), np.nan)
    for row, neighbour in zip(differences, neighbours, strict=True):
        if neighbour.frequency != series.frequency:
            raise InputError(
                f"{series.name} is {series.frequency.name}, but its reference "
                f"{neighbour.name} is {neighbour.frequency.name}"
            )
        _, own, other = np.intersect1d(known.periods, neighbour.periods, return_indices=True)
        row[own] = known.values[own] - neighbour.values[other]
    base_length = Watch(series.name, series.frequency).profile().warmup
    return replace(known, values=_combined(differences, base_length)).known()


def _combined(differences: np.ndarray, base_length: int) -> np.ndarray:
    """The median of the rows, each aligned on those that began before it."""
    rows = sorted(
        (r for r in differences if np.isfinite(r).any()), key=lambda r: np.isnan(r).argmin()
    )
    aligned = np.full((max(len(rows), 1), differences.shape[1]), np.nan)
    for number, row in enumerate(rows):
        if number == 0:
            aligned[0] = row
            continue
        gap = row - _median(aligned[:number])
        shared = np.flatnonzero(np.isfinite(gap))
        if len(shared):
            # The offset is the running mean of the gap, fixed once the base period is over.
            base = shared[:base_length]
            offsets = np.cumsum(gap[base]) / np.arange(1, len(base) + 1)
            seen = np.searchsorted(base, np.arange(len(row)), side="right")
            aligned[number] = np.where(seen > 0, row - offsets[seen - 1], np.nan)
    return _median(aligned)


def _median(rows: np.ndarray) -> np.ndarray:
    medians = np.full(rows.shape[1], np.nan)
    present = np.isfinite(rows).any(axis=0)
    medians[present] = np.nanmedian(rows[:, present], axis=0)
    return medians
