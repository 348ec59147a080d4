"""Rows dated far from all the others, as by a slip in the year."""

import numpy as np

from feeds.files.cells import Mask, sorted_set
from feeds.files.dates.order import turns
from feeds.files.dates.spellings import Grain
from feeds.files.dates.times import Times
from feeds.periods import DAY_SECONDS

# A slip in the year moves a row by about a year at least. A gap of this many usual steps, with
# hardly a row beyond it, is no pause in the record.
_LEAST_GAP = 300 * DAY_SECONDS
_STEPS_AWAY = 100
_ROWS_FOR_EACH_STRAY = 50
_MOST_STRAYS = 5
# What a clock that was never set shows, and a spreadsheet's empty date.
_EPOCHS = np.array(["1899-12-30", "1900-01-01", "1970-01-01"], "datetime64[D]").astype(np.int64)
_EARLIEST_RECORD = 1600


def stray_rows(times: Times) -> Mask:
    """The rows that lie alone far after the others, or far before them and cannot be right."""
    local = times.local
    strays = np.zeros(len(local), bool)
    if times.grains[0] == Grain.INDEX or np.ptp(local) < _LEAST_GAP:
        return strays
    distinct = sorted_set(local)
    if len(distinct) < 5:
        return strays
    gaps = np.diff(distinct)
    wide = np.flatnonzero(gaps > max(_LEAST_GAP, _STEPS_AWAY * np.median(gaps)))
    most = min(1 + len(distinct) // _ROWS_FOR_EACH_STRAY, _MOST_STRAYS)
    first = distinct[max(wide[wide < most], default=-1) + 1]
    last = distinct[min(wide[wide >= len(gaps) - most], default=-1)]
    before, after = local < first, local > last
    if not (before | after).any():
        return strays
    # In a file that is otherwise in order, a row's place shows that its date is wrong.
    inside = np.flatnonzero(~before & ~after)
    if not turns(local[inside]):
        strays[inside[0] : inside[-1]] = (before | after)[inside[0] : inside[-1]]
    unset = np.isin(local // DAY_SECONDS, _EPOCHS) & (first - local > last - first)
    strays |= before & (unset | (times.years < _EARLIEST_RECORD))
    return strays | (after & (local - last > last - first))
