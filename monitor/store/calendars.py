"""One series keeps one calendar, though each poll infers its frequency anew."""

from dataclasses import replace

import numpy as np

from feeds.periods import BUSINESS_DAILY, DAILY, Frequency
from feeds.series import Series

# So few dates do not show their frequency.
_FEW = 3
_LONG_WEEKEND = np.timedelta64(3, "D")


def shared_frequency(stored: Series, incoming: Series) -> Frequency | None:
    """The frequency that holds both, or None if the series has really changed its frequency.

    Of the stored series, the last few periods are enough.
    """
    old, new = stored.frequency, incoming.frequency
    if "index" in (old.unit, new.unit):
        return None
    if _fits(incoming, old) and (len(incoming) <= _FEW or {old, new} == {DAILY, BUSINESS_DAILY}):
        return old
    if (old, new) == (BUSINESS_DAILY, DAILY) or (len(stored) <= _FEW and _fits(stored, new)):
        return new
    return None


def in_frequency(series: Series, frequency: Frequency) -> Series:
    """The series with each value in the period of the other frequency that holds its date."""
    periods = frequency.periods_of(series.frequency.starts(series.periods))
    return replace(series, frequency=frequency, periods=periods)


def _fits(series: Series, frequency: Frequency) -> bool:
    """Whether each date stands for a period of its own: its start, or the end of its month."""
    times = series.frequency.starts(series.periods)
    periods = frequency.periods_of(times)
    fits = frequency.starts(periods) == times
    if frequency.unit == "month" and series.frequency.unit in ("day", "business"):
        fits |= frequency.starts(periods + 1) - times <= _LONG_WEEKEND
    return bool(fits.all() and (np.diff(periods) > 0).all())
