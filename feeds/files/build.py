"""Times and values into a series."""

import numpy as np

from feeds.periods import ANNUAL, BUSINESS_DAILY, DAILY, HOURLY, MONTHLY, NUMBERED, QUARTERLY
from feeds.series import Series


def build_series(name, times, values, options=None, *, unit="", title="", notes=None):
    """A series from ISO times and their values."""
    numbers = np.array([np.nan if v in (None, "", ".", "-", "NA") else float(v) for v in values])
    if str(times[0]) == "0":
        return Series(name, NUMBERED, np.array(times).astype(np.int64), numbers, unit, title)
    stamps = np.array([str(time).removesuffix("Z") for time in times], dtype="datetime64[s]")
    order = np.argsort(stamps)
    for frequency in (ANNUAL, QUARTERLY, MONTHLY, BUSINESS_DAILY, DAILY, HOURLY):
        periods = frequency.periods_of(stamps[order])
        if (frequency.starts(periods) == stamps[order]).all():
            break
    return Series(name, frequency, periods, numbers[order], unit, title)
