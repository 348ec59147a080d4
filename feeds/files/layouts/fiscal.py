"""Months or quarters under a year that does not start in January."""

import re

import numpy as np

from feeds.files.cells import Ints
from feeds.files.dates.spellings import MONTHS_IN, Grain

UNCLEAR_YEAR = (
    "the months span two years and it is unclear which year is named; "
    "write 2023-24, or each month's calendar year"
)
_TWO_YEARS = re.compile(r"\d\d(\d\d)[-/](?:\d\d)?(\d\d)(?![-/\d])")


def names_two_years(label: str) -> bool:
    """Whether a year is written as 2023-24 or 2023/2024."""
    match = _TWO_YEARS.match(label)
    return match is not None and int(match[2]) == (int(match[1]) + 1) % 100


def calendar_years(label: str, years: Ints, grains: Ints, months: Ints) -> Ints | None:
    """The calendar year of each month, given in the file's order; None if that is unclear.

    `label` is one of the years as written. Under 2023-24, the months after December are of 2024.
    Under 2024 or FY2024 they may be of either year.
    """
    grain = Grain(grains.max())
    if grain == Grain.YEAR or grain not in MONTHS_IN:
        return years
    fine, length = grains == grain, MONTHS_IN[grain]
    run = (years * 12 + months - 1)[fine]
    run = run[np.append(True, np.diff(run) != 0)]
    run = max(run, run[::-1], key=lambda order: (np.diff(order) % 12 == length).sum())
    steps = np.diff(run)
    if ((steps == length) & (run[1:] % 12 == 0)).any():  # the year turns in January
        return years
    in_turn = 2 * (steps % 12 == length).sum() >= len(steps)
    turned_back, leapt = steps == length - 12, steps == length + 12
    if not names_two_years(label):
        one_series = leapt.any() or len(np.unique(run)) == len(run)
        in_order = (steps % 12 == length).sum() >= max(0.8 * len(steps), 2)
        return None if in_order and turned_back.any() and one_series else years
    if not in_turn and grain == Grain.MONTH:
        return None
    if leapt.any():
        first_month = run[leapt.argmax() + 1] % 12 + 1
    elif turned_back.any():
        fullest = np.bincount(run // 12).argmax()
        first_month = run[(run // 12 == fullest).argmax()] % 12 + 1
    else:
        return years
    return years + (fine & (months < first_month))
