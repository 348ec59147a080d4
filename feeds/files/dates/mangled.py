"""Dates that are each valid, but together show that they mean something else."""

import numpy as np

from feeds.files.cells import Cells, Ints
from feeds.files.dates.order import turns
from feeds.files.dates.spellings import Grain
from feeds.files.dates.times import dates
from feeds.files.options import hint
from feeds.files.source import Source
from feeds.periods import DAY_SECONDS
from feeds.phrases import quoted


def refuse_mangled(fields: dict[str, Ints], cells: Cells, lines: Ints, source: Source) -> None:
    """Raises InputError for the usual ways in which a spreadsheet spoils a column of dates."""
    if (at := _half_converted(fields)) is not None:
        cause = (
            "seems to have its day and month swapped, as when a spreadsheet converts only the "
            "dates up to the 12th; import the original again with the dates as text"
        )
    elif source.options.frequency:
        return
    elif (at := _months_as_days(fields)) is not None:
        cause = (
            "seems to have its day and month swapped, as all dates are 1 to 12 January; "
            f"use {hint('date_format', '%Y-%d-%m')}, or if it is right {hint('frequency', 'daily')}"
        )
    elif (at := _days_as_years(fields)) is not None:
        cause = (
            "seems to be a day without its year; add the year, "
            f"or if it is a month use {hint('frequency', 'monthly')}"
        )
    else:
        return
    raise source.error(f"{quoted(cells.text(at))} {cause}", int(lines[at]))


def _half_converted(fields: dict[str, Ints]) -> int | None:
    """The first of dates such as 2024-02-01 that stand for 02/01/2024, among 13/01/2024."""
    if "has_first" not in fields or (fields["grain"] != Grain.DAY).any():
        return None
    year, month, day = fields["year"], fields["month"], fields["day"]
    converted = fields["has_first"] == 0
    if not converted.any() or (converted != (day <= 12)).any():
        return None
    swapped = dates(year, np.where(converted, day, month), np.where(converted, month, day))[0]
    if turns(swapped) >= turns(dates(year, month, day)[0]):
        return None
    return int((converted & (day != month)).argmax())


def _months_as_days(fields: dict[str, Ints]) -> int | None:
    """The first of the months 2023-02, 2023-03 that were turned into 2 and 3 January."""
    year, day = fields["year"], fields["day"]
    if (fields["month"] != 1).any() or not 10 <= day.max() <= 12 or "has_first" in fields:
        return None
    several_a_year = np.ptp(year) and len(np.unique(year * 12 + day)) > 2 * len(np.unique(year))
    return int((day > 1).argmax()) if several_a_year else None


def _days_as_years(fields: dict[str, Ints]) -> int | None:
    """The first of Jan 30, Jan 31, Feb 01, which would be months of 2030, 2031 and 2001."""
    if "short_year" not in fields or (fields["grain"] != Grain.MONTH).any():
        return None
    month = fields["month"]
    local, exists = dates(np.full(len(month), 2000), month, fields["year"] % 100)
    days = np.abs(np.diff(local)) // DAY_SECONDS
    days = days[days > 0]
    return 0 if exists.all() and np.ptp(month) and (days <= 7).mean() > 0.8 else None
