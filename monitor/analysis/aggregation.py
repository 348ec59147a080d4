"""Days, or finer periods, as months."""

from dataclasses import replace

import numpy as np

from feeds.directions import full_turn, mean_directions
from feeds.errors import InputError
from feeds.periods import DAILY, MONTHLY, Frequency
from feeds.series import Series
from monitor.model.watch import LEAST_DAYS_A_YEAR

# The share of its days that a month needs by default, except for a sum.
_LEAST_PRESENT = 0.8
_REDUCERS: dict[str, np.ufunc] = {
    "mean": np.add,
    "sum": np.add,
    "min": np.minimum,
    "max": np.maximum,
}


def aggregated(series: Series, how: str, min_days: int | None = None) -> Series:
    """Days, or finer periods, as months.

    A month with fewer than `min_days` valid days is missing. By default a sum needs every day
    and the others four in five. The month in progress is left out.
    """
    frequency = series.frequency
    if frequency.unit in ("month", "index") or (frequency.per_year or 0) < LEAST_DAYS_A_YEAR:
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
    turn = full_turn(series.name, series.title, series.unit)
    if len(filled) and how == "mean" and turn:
        values[filled] = mean_directions(readings, starts, turn)
    elif len(filled):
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
    return days if how == "sum" and not business else np.ceil(_LEAST_PRESENT * days)
