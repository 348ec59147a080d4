"""CF's times: a count of units since a date, on one of several calendars."""

import re

import numpy as np

from feeds.files.cells import Floats
from feeds.files.dates.times import LAST_YEAR, dates
from feeds.files.formats.binary import library
from feeds.files.netcdf.variables import Group, Variable
from feeds.files.source import NoTable, Source
from feeds.periods import DAY_SECONDS
from feeds.phrases import counted, quoted

_SINCE = re.compile(r"(\w+?)s? since (\d+)(?:-(\d+))?", re.IGNORECASE)
_MONTHS_IN = {"month": 1, "year": 12}
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_SHORTEST_MONTH = 28 * DAY_SECONDS
_DAYS_OF_20TH_CENTURY = 36_524


def time_variables(group: Group, source: Source) -> list[Variable]:
    """The variables that hold times, those that are plainly the observations' own first."""
    variables = group.variables.values()
    bounds = {one.text(key) for one in variables for key in ("bounds", "climatology")}
    found = [
        one
        for one in variables
        if _SINCE.match(one.text("units")) and one.name not in bounds and not one.is_text
    ]
    if wanted := source.options.time_column:
        found = [one for one in found if one.name == wanted[0]]
    if not found:
        which = f"{quoted(wanted[0])} is no variable that" if wanted else "no variable"
        raise NoTable(f"{source.name}: {which} has times, in units such as `days since 1950-01-01`")

    def rank(one: Variable) -> tuple[bool, bool]:
        named = "time" in (one.name.lower(), one.text("standard_name")) or one.text("axis") == "T"
        return not one.dimensions, not named

    return sorted(found, key=rank)


def unix_seconds(time: Variable, group: Group, source: Source) -> Floats:
    """Each time, or NaN. A mean over days or months is dated by the start of its bounds."""
    seconds = _decoded(time.values, time, source)
    if lost := int((np.isnan(seconds) & ~np.isnan(time.values)).sum()):
        what = f"{counted(lost, 'time')} of the calendar {time.text('calendar')}"
        source.note(f"Left out {what} that no real year has, such as 30 February.")
    bounds = group.variables.get(time.text("bounds"))
    if bounds and not bounds.is_text and bounds.values.shape == (*time.values.shape, 2):
        start, end = (_decoded(pick(bounds.values, -1), time, source) for pick in (np.min, np.max))
        whole_days = (end - start >= DAY_SECONDS) & (start % DAY_SECONDS == 0)
        if (whole_days | (end - start >= _SHORTEST_MONTH))[~np.isnan(end - start)].all():
            return start
    return seconds


def _decoded(counts: Floats, time: Variable, source: Source) -> Floats:
    known, seconds = ~np.isnan(counts), np.full(np.shape(counts), np.nan)
    units, calendar = time.text("units"), time.text("calendar").lower() or "standard"
    try:
        seconds[known] = _seconds(np.asarray(counts)[known], units, calendar, source)
    except (ValueError, OverflowError, TypeError) as error:
        raise source.error(f"the times in {quoted(time.name)} cannot be read ({error})") from None
    if (seconds < dates(np.array(1), 1)[0]).any() or (
        seconds > dates(np.array(LAST_YEAR), 12)[0]
    ).any():
        raise source.error(f"{quoted(time.name)} has times outside the years 1 to {LAST_YEAR}")
    return seconds


def _seconds(counts: Floats, units: str, calendar: str, source: Source) -> Floats:
    since = _SINCE.match(units)
    assert since is not None
    # The library knows months only where all are equally long.
    if size := _MONTHS_IN.get(since[1].lower()):
        months = int(since[2]) * 12 + int(since[3] or 1) - 1 + np.floor(counts * size + 0.01)
        local, exists = dates(months.astype(np.int64) // 12, months.astype(np.int64) % 12 + 1)
        return np.where(exists, local, np.inf)
    if since[1].lower() == "nanosecond":
        counts, units = counts / 1000, f"microseconds {units.partition(' ')[2]}"
    cftime = library("cftime", "netcdf", "NetCDF", source)
    if calendar in _REAL_CALENDARS:
        # Three dates give the whole scale, which saves making an object of each time.
        marks = [cftime.datetime(year, 1, 1, calendar=calendar) for year in (1970, 1900, 2000)]
        epoch, first, last = map(float, cftime.date2num(marks, units, calendar))
        return np.round((counts - epoch) * (_DAYS_OF_20TH_CENTURY * DAY_SECONDS / (last - first)))
    distinct, which = np.unique(counts, return_inverse=True)
    fields = [
        (one.year, one.month, one.day, one.hour * 3600 + one.minute * 60 + one.second)
        for one in cftime.num2date(distinct, units, calendar)
    ]
    year, month, day, clock = np.array(fields, np.int64).reshape(-1, 4).T
    local, exists = dates(year, month, day)
    return np.where(year < 1, np.inf, np.where(exists, local + clock, np.nan))[which]
