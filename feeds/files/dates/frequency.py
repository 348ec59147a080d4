"""Which calendar a set of times follows, and the period of each."""

import re
from typing import NamedTuple

import numpy as np

from feeds.files.cells import Ints, sorted_set
from feeds.files.dates.spellings import MONTHS_IN, Grain
from feeds.files.dates.times import NO_ZONE, Times, first_days, months_of, weekdays
from feeds.files.dates.zones import in_utc, on_the_wall
from feeds.files.options import ReadOptions, hint
from feeds.files.source import Source
from feeds.periods import BUSINESS_DAILY, DAILY, DAY_SECONDS, HOURLY, NUMBERED, Frequency, Unit

_NAMED = {
    frequency.name: frequency
    for frequency in (
        *(Frequency("month", step) for step in MONTHS_IN.values()),
        *(Frequency("day", 7), DAILY, BUSINESS_DAILY, HOURLY, NUMBERED),
    )
}
_SECONDS_IN = {"s": 1, "min": 60, "h": 3600, "d": DAY_SECONDS}
_CLOCK_STEPS = np.outer([1, 60, 3600], [1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30]).ravel()


class Placing(NamedTuple):
    frequency: Frequency
    # The period of each time, in the order given.
    periods: Ints
    note: str = ""


def named_frequency(text: str) -> Frequency:
    """The frequency that the option of that name stands for."""
    if step := re.fullmatch(r"(\d+)(s|min|h|d)", text):
        days, rest = divmod(seconds := int(step[1]) * _SECONDS_IN[step[2]], DAY_SECONDS)
        return Frequency("second", seconds) if rest else Frequency("day", days)
    return _NAMED.get(text) or Frequency.from_code(text)


def calendar_of(times: Times, source: Source) -> Placing:
    """The calendar of times that all have one grain."""
    grain = Grain(times.grains[0])
    if source.options.frequency:
        return _given(source.options.frequency, times, source)
    if grain == Grain.INDEX:
        return _on_grid("index", times.local, _usual_step(sorted_set(times.local)))
    wall = on_the_wall(times, source)
    days = wall // DAY_SECONDS
    if grain in MONTHS_IN:
        months = months_of(days)
        distinct = sorted_set(months)
        step = _month_step(distinct) if len(distinct) > 2 else 1
        return _on_months(months, step if step % MONTHS_IN[grain] == 0 else MONTHS_IN[grain])
    if grain == Grain.WEEK:
        return _on_grid("day", days, 7)
    if not (wall % DAY_SECONDS).any():
        return _of_days(days)
    if _within_days(sorted_set(wall)):
        found = _of_seconds(in_utc(times, source), source.options)
        if not source.options.data_timezone and (times.offsets == NO_ZONE).any():
            source.note("Times name no zone and are read as UTC; see --data-timezone.")
        return found
    advice = "; for local dates see --data-timezone" * (not source.options.data_timezone)
    source.note(f"There is at most one value a day, so the time of day is left out{advice}.")
    return _of_days(days)


def calendar_advice(seconds: Ints, options: ReadOptions) -> str:
    """The options that put irregular times on a calendar about as fine as they are."""
    distinct = sorted_set(seconds)
    days = sorted_set(distinct // DAY_SECONDS)
    usual = float(np.median(np.diff(distinct)))
    if len(distinct) < 3 * len(days) or usual > _CLOCK_STEPS[-1] / 5:
        step, text = DAY_SECONDS, "business-daily" if (weekdays(days) < 5).all() else "daily"
    else:
        step = next(int(s) for s in _CLOCK_STEPS if s >= usual and DAY_SECONDS % s == 0)
        unit = next(unit for unit in ("h", "min", "s") if step % _SECONDS_IN[unit] == 0)
        text = f"{step // _SECONDS_IN[unit]}{unit}"
    advice = f"choose longer periods, as with {hint('frequency', text)}"
    if options.duplicates == "refuse" and len(sorted_set(distinct // step)) < len(seconds):
        rules = hint("duplicates", "first", "last", "mean", "sum")
        advice += f", and one of a period's several values with {rules}"
    return advice


def _within_days(distinct: Ints) -> bool:
    close = np.diff(distinct) <= DAY_SECONDS // 2
    return bool(close.any() or (np.diff(distinct // DAY_SECONDS) == 0).any())


def _given(text: str, times: Times, source: Source) -> Placing:
    frequency = named_frequency(text)
    if (times.grains[0] == Grain.INDEX) != (frequency.unit == "index"):
        if frequency.unit != "index":
            raise source.error(f"there are no dates, so the frequency cannot be {text}")
        return Placing(frequency, np.unique(in_utc(times, source), return_inverse=True)[1])
    if frequency.unit == "index":
        return Placing(frequency, (times.local - frequency.offset) // frequency.step)
    seconds = in_utc(times, source) if frequency.unit == "second" else on_the_wall(times, source)
    days = seconds // DAY_SECONDS
    if frequency.unit == "day" and ":" not in text:
        frequency = Frequency("day", frequency.step, _commonest(days % frequency.step))
    if frequency.unit == "second" and ":" not in text and np.ptp(seconds % frequency.step) == 0:
        frequency = Frequency("second", frequency.step, int(seconds[0] % frequency.step))
    return Placing(frequency, frequency.periods_of(seconds.astype("datetime64[s]")))


def _of_days(days: Ints) -> Placing:
    """Months and longer, then even steps of days, then business days, then days."""
    distinct = sorted_set(days)
    gaps = np.diff(distinct)
    if len(distinct) == 1:
        months = months_of(days)
        found = _on_months(months, 1) if first_days(months)[0] == days[0] else Placing(DAILY, days)
        return found._replace(note=f"one date is taken as {found.frequency.name}; see --frequency.")
    usual = _commonest(gaps)
    if np.median(gaps) >= 26 and _keeps_to_months(distinct):
        months = months_of(days)
        return _on_months(months, _month_step(sorted_set(months)))
    step = _usual_step(distinct)
    if step > 1 and (step % 7 == 0 or len(gaps) > 3):
        return _on_grid("day", days, step)
    weekday = _commonest(days % usual)
    is_weekly = usual in (7, 14) and (days % usual == weekday).mean() >= 0.7
    if is_weekly and (weeks := _nearly("day", days, usual, weekday)):
        return weeks._replace(note="dates off the usual weekday are moved to it.")
    note = ""
    if np.median(gaps) > 3:
        note = "the dates are irregular, so they are read as days with gaps; see --frequency."
    spans_weekend = (distinct[-1] + 3) // 7 > (distinct[0] + 3) // 7
    if spans_weekend and (weekdays(distinct) < 5).all():
        return Placing(
            BUSINESS_DAILY, BUSINESS_DAILY.periods_of(days.astype("datetime64[D]")), note
        )
    return Placing(DAILY, days, note)


def _keeps_to_months(days: Ints) -> bool:
    """Whether distinct dates lie one to a month, or nearly all at the same point of a month."""
    months, gaps = months_of(days), np.diff(days)
    if len(gaps) > 1 and (gaps == 28).all():
        return False
    month_gaps = np.diff(months)
    if (month_gaps > 0).all() and len(gaps) > 2 and (month_gaps == 1).mean() >= 0.9:
        return True
    for position in (days - first_days(months), first_days(months + 1) - days):
        if (month_gaps > 0).all() and np.ptp(position) <= 6:
            return True
        if (position == _commonest(position)).mean() >= 0.9:
            return True
    return False


def _month_step(months: Ints) -> int:
    step = int(np.gcd.reduce(np.diff(months)))
    if step % 12 == 0 and len(months) > 3 and _usual_step(months) == step:
        return step
    # A few months are often two or four apart by chance.
    sizes = (12, 6, 4, 3, 2, 1) if len(months) > 5 else (12, 6, 3, 1)
    return next(size for size in sizes if step % size == 0)


def _on_months(months: Ints, step: int) -> Placing:
    """Quarters, halves and years are the calendar's, whichever of their months names them."""
    within = 12 if step % 12 == 0 else step if step in (3, 6) else 1
    return _on_grid("month", months // within * within, step)


def _of_seconds(seconds: Ints, options: ReadOptions) -> Placing:
    distinct = sorted_set(seconds)
    gaps = np.diff(distinct)
    if not len(gaps):
        return _on_grid("second", seconds, 1)
    exact, usual = int(np.gcd.reduce(gaps)), float(np.median(gaps))
    if usual <= 3 * exact:
        return _on_grid("second", seconds, exact)
    step = int(_CLOCK_STEPS[np.abs(np.log(_CLOCK_STEPS / usual)).argmin()])
    # Times near half a step could round to the same point, so shifted grids are tried too.
    for offset in np.arange(4) * step // 4 if abs(usual / step - 1) < 0.1 else ():
        if found := _nearly("second", seconds, step, int(offset)):
            return found._replace(note=f"times are rounded to steps of {step} seconds.")
    advice = calendar_advice(seconds, options)
    note = f"the times are irregular, so they are read as steps with gaps; {advice}."
    return _on_grid("second", seconds, exact)._replace(note=note)


def _nearly(unit: Unit, points: Ints, step: int, offset: int) -> Placing | None:
    """The nearest points of a grid, if that keeps them apart."""
    slots = (points - offset + step // 2) // step
    if len(sorted_set(slots)) < len(sorted_set(points)):
        return None
    return Placing(Frequency(unit, step, offset), slots)


def _on_grid(unit: Unit, points: Ints, step: int) -> Placing:
    return Placing(Frequency(unit, step, int(points[0] % step)), points // step)


def _usual_step(distinct: Ints) -> int:
    """The step that divides every gap, if it is also a common gap; else 1."""
    gaps = np.diff(distinct)
    step = int(np.gcd.reduce(gaps))
    return step if len(gaps) and (gaps == step).mean() >= 1 / 3 else 1


def _commonest(numbers: Ints) -> int:
    distinct, counts = np.unique(numbers, return_counts=True)
    return int(distinct[counts.argmax()])
