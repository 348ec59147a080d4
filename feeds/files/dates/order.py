"""What 01/02/03 means: which number is the day, and which century."""

from datetime import UTC, datetime

import numpy as np

from feeds.files.cells import Cells, Floats, Ints
from feeds.files.dates.times import dates
from feeds.files.options import hint
from feeds.files.source import Source
from feeds.phrases import quoted

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# A two-digit year is taken to lie at most this far ahead.
_YEARS_AHEAD = 10


def settle_order(
    fields: dict[str, Ints], cells: Cells, lines: Ints, source: Source, gaps: set[str | None]
) -> None:
    """Set the year, month and day of the dates that are written as three numbers."""
    at = np.flatnonzero(fields["has_first"])
    first, middle, last = (fields[key][at] for key in ("first", "middle", "year"))
    short = "short_year" in fields
    readings = {"dmy": (last, middle, first), "mdy": (last, first, middle)}
    if short and fields["short_year"][at].all():
        readings["ymd"] = (first, middle, last)
    order: str | None = source.options.date_order
    if order is None:
        order = _inferred(readings, gaps, cells[at], lines[at], source)
        if not np.array_equal(first, middle):
            source.note(f"Dates are read {_ORDER_NAMES[order]}.")
    elif order not in readings:
        raise source.error(f"{quoted(cells.text(at[0]))} does not start with a year", lines[at[0]])
    fields["year"][at], fields["month"][at], fields["day"][at] = readings[order]


def settle_century(fields: dict[str, Ints], source: Source) -> None:
    at = np.flatnonzero(fields["short_year"])
    years, latest = fields["year"][at], datetime.now(UTC).year + _YEARS_AHEAD
    running = np.unwrap(years, period=100).astype(np.int64)
    steps = np.diff(running)
    if np.abs(steps).max(initial=0) <= 10 and ((steps >= 0).all() or (steps <= 0).all()):
        full = running + (latest - running.max()) // 100 * 100
    else:
        full = years + (latest - years) // 100 * 100
    fields["year"][at] = full
    source.note(f"Two-digit years are read as {full.min()} to {full.max()}.")


def _inferred(
    readings: dict[str, tuple[Ints, Ints, Ints]],
    gaps: set[str | None],
    cells: Cells,
    lines: Ints,
    source: Source,
) -> str:
    tried = {order: dates(y + 2000 * (y < 100), m, d) for order, (y, m, d) in readings.items()}
    possible = [order for order, (_, exists) in tried.items() if exists.all()]
    advice = hint("date_order", *readings)
    if not possible:
        best = max(tried, key=lambda order: tried[order][1].sum())
        at = int(tried[best][1].argmin())
        cause = f"is no date when read {_ORDER_NAMES[best]}, as the others are"
        raise source.error(f"{quoted(cells.text(at))} {cause}", lines[at])
    if "ymd" in possible and len(possible) > 1:
        counts = {order: turns(tried[order][0]) for order in possible}
        others = min(count for order, count in counts.items() if order != "ymd")
        if counts["ymd"] * 4 < others:
            return "ymd"
        if "-" not in gaps or others * 4 < counts["ymd"]:
            possible.remove("ymd")
    if possible == ["dmy", "mdy"]:
        year, middle, first = readings["dmy"]
        # Points are not used month first.
        if "." in gaps or np.array_equal(first, middle) or _is_fixed_day(first, middle, year):
            return "dmy"
        if _is_fixed_day(middle, first, year):
            return "mdy"
    if len(possible) > 1:
        at = int((tried[possible[0]][0] != tried[possible[1]][0]).argmax())
        ways = " or ".join(_ORDER_NAMES[order] for order in possible)
        raise source.error(
            f"{quoted(cells.text(at))} may be {ways}; choose with {advice}", lines[at]
        )
    return possible[0]


def _is_fixed_day(day: Ints, month: Ints, year: Ints) -> bool:
    """A number that stays the same from year to year, while the other changes, is the day."""
    if np.ptp(day) or not np.ptp(year) or len(year) < 3:
        return False
    return bool(day[0] == 1 or len(np.unique(month)) != 2)


def turns(times: Ints | Floats) -> int:
    """How many steps go against the usual direction."""
    steps = np.diff(times)
    return int(min((steps > 0).sum(), (steps < 0).sum()))
