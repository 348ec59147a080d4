"""A predictor on the calendar of the series that it helps to forecast."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from detectors.arrays import Array, Indices
from detectors.forecast.leads import lead_levels
from feeds.errors import InputError
from feeds.periods import DAY_SECONDS, Frequency
from feeds.series import Series

# Just under five days in seven, so that business days may predict days.
_BUSINESS_SHARE = 0.7


def ahead(
    predictor: Series, frequency: Frequency, first: int, last: int, furthest: int, is_due: bool
) -> tuple[Array, int] | None:
    """`Lead.levels` for the periods `first` to `last`, and the predictor's last period in them.

    None unless the predictor has values dated after `last`. Those more than `furthest` periods
    after it are ignored. Every earlier period is cut as far in as the predictor now reaches;
    or if it `is_due`, not at all, and it counts as reaching that far wherever it ends.
    """
    own = predictor.frequency
    holding = _dated_in(frequency, own, predictor.periods)
    count = int(np.searchsorted(holding, last + furthest, side="right"))
    reach = furthest if is_due or not count else int(holding[count - 1]) - last
    if not count or reach <= 0:
        return None
    periods, rows = predictor.periods[:count], holding[:count] - first
    # A value's place in its period goes by the calendar, so that a holiday does not move the cut.
    opening = own.periods_of(frequency.starts(holding[:count]))
    places = periods - opening - (_dated_in(frequency, own, opening) < holding[:count])
    is_whole = count < len(predictor) or (
        _dated_in(frequency, own, periods[-1:] + 1)[0] > holding[count - 1]
    )
    is_early = (is_whole or is_due) | (places <= places[-1])
    levels = lead_levels(rows, predictor.values[:count], is_early, last - first + 1, reach)
    return levels, int(periods[-1])


def averaged(series: Series, frequency: Frequency, last: int) -> Series:
    """The mean of the values in each period up to `last`, of a frequency that is no finer."""
    if series.frequency == frequency:
        return series.between(last=last)
    own, wanted = series.frequency.per_year, frequency.per_year
    if own is None or wanted is None or own < _BUSINESS_SHARE * wanted:
        raise InputError(
            f"{series.name} is {series.frequency.name}; a predictor must be {frequency.name}"
            + (" or finer" if wanted else "")
        )
    arrivals = _known_in(
        frequency, series.frequency, series.periods + _shortfall(series, frequency, last)
    )
    periods, index = np.unique(arrivals, return_inverse=True)
    means = (np.bincount(index, series.values) / np.bincount(index)).astype(np.float64)
    return replace(series, frequency=frequency, periods=periods, values=means).between(last=last)


def _shortfall(series: Series, frequency: Frequency, last: int) -> int:
    """How many values a finer series lacks of the period in which it stops, if that is due.

    It is taken to be so late throughout. Otherwise every period but the last would be averaged
    over values that had not yet been published.
    """
    own = series.frequency
    stop = _known_in(frequency, own, series.periods[-1:])
    if not len(stop) or stop[0] > last:
        return 0
    due = own.periods_of(_ends(frequency, stop))
    due -= _known_in(frequency, own, due) > stop
    return int(due[0] - series.periods[-1])


def _known_in(frequency: Frequency, own: Frequency, periods: ArrayLike) -> Indices:
    """The first period of `frequency` by whose end each of `own`'s periods is complete.

    A week that ends in May belongs to May, and a Saturday to the business day after it.
    """
    ends = _ends(own, periods)
    holding = frequency.periods_of(ends)
    return holding + (ends > _ends(frequency, holding))


def _ends(frequency: Frequency, periods: ArrayLike) -> NDArray[np.datetime64]:
    """The last second of each period."""
    if frequency.unit == "business":
        return frequency.starts(periods) + np.timedelta64(DAY_SECONDS - 1, "s")
    return frequency.starts(np.add(periods, 1)) - np.timedelta64(1, "s")


def _dated_in(frequency: Frequency, own: Frequency, periods: ArrayLike) -> Indices:
    """The period of `frequency` that holds each date. A weekend goes to the next business day."""
    dates = own.starts(periods)
    holding = frequency.periods_of(dates)
    return holding + (dates > _ends(frequency, holding))
