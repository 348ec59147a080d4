"""Times that are written as bare numbers: 2024, 202401, 20240115, 2024.04, serials, Unix time."""

import re

import numpy as np

from feeds.files import words
from feeds.files.cells import Cells, Floats, Ints, Mask, whole_number
from feeds.files.dates.eras import western_years
from feeds.files.dates.order import settle_century
from feeds.files.dates.spellings import MONTHS_IN, Grain
from feeds.files.dates.times import (
    Times,
    dates,
    days_of_year,
    first_days,
    iso_weeks,
    months_of,
    numbered,
)
from feeds.files.source import Source
from feeds.periods import DAY_SECONDS
from feeds.phrases import quoted

PLAIN = re.compile(r"(?:9999(?=,)|-?9{1,19}(?!,))([.,]9{1,18})?")
# A year and a number, with no letter to say whether that counts months.
_YEAR_AND_NUMBER = re.compile(r"9999[-/:.]?99?")
_SERIAL_OF_1970 = 25_569
# The longest run of digits that is a date in packed form, YYYYMMDDhhmmss.
_PACKED_DIGITS = 14


def plain_values(cells: Cells) -> Floats:
    """The number that each cell starts with, or NaN."""
    values = np.full(len(cells), np.nan)
    for shape, at in cells.by_shape():
        if (match := PLAIN.match(shape)) and len(shape) < 40:
            digits, decimals = cells.digits(shape, at), max(len(match[1] or "") - 1, 0)
            length = match[0].count("9") - decimals
            fraction = whole_number(digits[:, length : length + decimals]) / 10.0**decimals
            values[at] = (whole_number(digits[:, :length]) + fraction) * (
                -1 if shape[0] == "-" else 1
            )
    return values


def usual_years(values: Floats) -> bool:
    """Whether numbers lie where years of observation do."""
    return bool(((values >= 1600) & (values <= 2200)).all())


def are_serial_days(values: Floats) -> bool:
    """Whether numbers lie where a spreadsheet's dates do, from 1950 to 2050."""
    return bool(values.min() > 18_264 and values.max() < 54_789)


def are_serial_times(values: Floats) -> bool:
    """Whether numbers are a spreadsheet's dates with times of day, from 1990 on."""
    seconds = values * DAY_SECONDS
    whole_seconds = np.abs(seconds - np.round(seconds)).max() < 0.01
    # Tenths and hundredths are whole seconds too, but more likely a count of something else.
    is_fine = np.abs(values * 1000 - np.round(values * 1000)).max() > 1e-4
    return bool(whole_seconds and is_fine and values.min() > 32_874 and are_serial_days(values))


def parse(cells: Cells, lines: Ints, source: Source, header: str) -> tuple[Times, Mask]:
    """The times that a column of numbers stands for, and whether each is valid."""
    values = plain_values(cells)
    if (values % 1 == 0).all():
        numbers, shapes = values.astype(np.int64), {shape for shape, _ in cells.by_shape()}
        if _are_short_years(shapes, header) and source.options.frequency != "numbered":
            settle_century({"year": numbers, "short_year": np.ones_like(numbers)}, source)
        elif header in words.YEAR:
            numbers = western_years(numbers, source).astype(np.int64)
        padded = all(shape.startswith("9999") for shape in shapes)
        found = _of_whole_numbers(numbers, lines, source, header, padded)
    else:
        found = _of_fractions(_with_padded_months(cells, values), lines, source)
    if found:
        return found
    if np.abs(values).max() >= 1e8:
        return _unix(values, lines, source)
    everywhere = np.ones(len(values), bool)
    counts = words.plain(header) == "time" or header in words.COUNTER
    if are_serial_times(values) or (values.min() >= 2500 and values.max() < 80_000 and not counts):
        source.note("Times are read as a spreadsheet's serial numbers: 45292 is 2024-01-01.")
        local = np.round((values - _SERIAL_OF_1970) * DAY_SECONDS).astype(np.int64)
        return Times.of(local, Grain.DAY, lines), everywhere
    # Numbering 31012024 and 01022024 by size would shuffle the rows.
    if not counts and values.min() >= 10_000 and source.options.frequency != "numbered":
        return numbered(np.zeros(len(values), int), lines), ~everywhere
    if (values % 1 != 0).any():
        source.note(f"The column {quoted(header)} holds no dates, so it is numbered from 0.")
        return numbered(np.unique(values, return_inverse=True)[1], lines), everywhere
    if not counts:
        source.note(f"The column {quoted(header)} holds no dates, so it only numbers the rows.")
    return numbered(values.astype(np.int64), lines), everywhere


def settle_parts(times: Times, cells: Cells, source: Source, header: str) -> Times:
    """In 2024:1 or 202401 the number is a month, unless the header or its range says otherwise."""
    if (times.grains != Grain.MONTH).any() or header in words.MONTH:
        return times
    shapes = {shape for shape, _ in cells.by_shape()}
    if source.options.frequency == "monthly" or not all(map(_YEAR_AND_NUMBER.fullmatch, shapes)):
        return times
    year, part = times.years, months_of(times.local // DAY_SECONDS) % 12 + 1
    if header in words.WEEK:
        return Times.of(iso_weeks(year, part)[0], Grain.WEEK, times.lines)
    parts = set(np.unique(part).tolist())
    starts_again = bool(np.ptp(year)) and "9999-99" not in shapes
    if (starts_again and parts == {1, 2, 3, 4}) or (header in words.QUARTER and max(parts) <= 4):
        grain, word = Grain.QUARTER, "its quarter"
    elif starts_again and parts == {1, 2} and max(map(len, shapes)) == 6 and "999999" not in shapes:
        grain, word = Grain.HALF, "its half"
    else:
        return times
    source.note(f"{quoted(cells.text(0))} is read as a year and {word}; see --frequency.")
    return Times.of(dates(year, (part - 1) * MONTHS_IN[grain] + 1)[0], grain, times.lines)


def _are_short_years(shapes: set[str], header: str) -> bool:
    if words.plain(header) == "yy":
        return shapes <= {"9", "99"}
    return shapes == {"99"} and header in words.YEAR


def _are_short_months(numbers: Ints) -> bool:
    """2312 before 2401 is December 2023, which takes a format to read."""
    return bool(np.isin(numbers % 100, range(1, 13)).all() and len(np.unique(numbers)) > 12)


def _with_padded_months(cells: Cells, values: Floats) -> Floats:
    """2023.9 before 2023.10 is September, so it becomes 2023.09."""
    short = cells.map_shapes(lambda shape: shape == "9999.9") > 0
    long = cells.map_shapes(lambda shape: shape == "9999.99") > 0
    late_months = set(np.round(values[long] % 1 * 100).tolist())
    if not (short | long).all() or not late_months or not late_months <= {10, 11, 12}:
        return values
    # Where trailing zeros are dropped, 2023.1 before 2023.11 is October.
    if 10 not in late_months and np.allclose(values[short] % 1, 0.1):
        return values
    return np.where(short, values // 1 + values % 1 / 10, values)


def _of_whole_numbers(
    numbers: Ints, lines: Ints, source: Source, header: str, padded: bool
) -> tuple[Times, Mask] | None:
    if source.options.frequency == "numbered" and numbers.max() < 1e5:
        return numbered(numbers, lines), np.ones(len(numbers), bool)
    if numbers.max() < 10_000 and padded and _are_short_months(numbers):
        return numbered(numbers, lines), np.zeros(len(numbers), bool)
    if numbers.max() < (10_000 if header in words.YEAR else 2500 * padded):
        local, valid = dates(numbers, 1)
        return Times.of(local, Grain.YEAR, lines), valid
    found = packed(numbers, lines, header)
    return found if found and found[1].mean() > 0.6 else None


def _of_fractions(values: Floats, lines: Ints, source: Source) -> tuple[Times, Mask] | None:
    if values.min() >= 1000 and values.max() < 2500:
        return _fractional_years(values, lines, source), np.ones(len(values), bool)
    years = np.round(values % 1 * 10_000)
    if values.min() >= 1 and values.max() < 13 and usual_years(years):  # 03.2024
        local, valid = dates(years.astype(np.int64), values.astype(np.int64))
        return Times.of(local, Grain.MONTH, lines), valid
    return None


def packed(numbers: Ints, lines: Ints, header: str = "") -> tuple[Times, Mask] | None:
    """YYYYQ, YYYYMM, YYYYDDD, YYYYMMDD and longer forms, if the numbers have such a length."""
    length = len(str(np.sort(numbers[:99])[min(len(numbers), 99) // 2]))
    if not 5 <= length <= _PACKED_DIGITS or length in (9, 11, 13):
        return None
    year, rest = np.divmod(numbers, 10 ** (length - 4))
    grains: Ints | int = Grain.DAY
    if length == 5:
        (local, valid), grains = dates(year, 3 * rest - 2), Grain.QUARTER
    elif length == 6 and header in words.WEEK:
        (local, valid), grains = iso_weeks(year, rest), Grain.WEEK
    elif length == 6:  # the 13th month is the year's total
        local, valid = dates(year, np.where(rest == 13, 1, rest))
        grains = np.where(rest == 13, Grain.YEAR, Grain.MONTH)
    elif length == 7:
        local, valid = days_of_year(year, rest)
    else:
        rest = rest * 10 ** (_PACKED_DIGITS - length)
        month, day, hour, minute, second = (rest // 100**place % 100 for place in range(4, -1, -1))
        local, valid = dates(year, month, day)
        local += hour * 3600 + minute * 60 + second
        valid &= (hour <= 24) & (minute < 60) & (second < 60)
    earliest = 1750 if length >= 10 else 1600
    return Times.of(local, grains, lines), valid & (year >= earliest) & (year <= 2200)


def _fractional_years(values: Floats, lines: Ints, source: Source) -> Times:
    year, fraction = values.astype(np.int64), values % 1
    hundredths = np.round(fraction * 100).astype(np.int64)
    if np.allclose(fraction * 100, hundredths) and hundredths.min() >= 1 and hundredths.max() <= 12:
        source.note("A time such as 2024.01 is read as a year and a month.")
        return Times.of(dates(year, hundredths)[0], Grain.MONTH, lines)
    if set(hundredths.tolist()) == {10, 20, 30, 40}:
        source.note("A time such as 2024.1 is read as a year and a quarter.")
        return Times.of(dates(year, hundredths // 10 * 3 - 2)[0], Grain.QUARTER, lines)
    source.note("Times are read as years with a fraction.")
    if np.diff(np.unique(values)).min(initial=1) > 0.06:
        # A month's start is often printed a little short: 1949.08 is February.
        months = np.floor((values - 1970) * 12 + 0.1).astype(np.int64)
        return Times.of(first_days(months) * DAY_SECONDS, Grain.MONTH, lines)
    start, end = dates(year, 1)[0], dates(year + 1, 1)[0]
    days = np.floor((start + fraction * (end - start)) / DAY_SECONDS + 0.05).astype(np.int64)
    return Times.of(days * DAY_SECONDS, Grain.DAY, lines)


def _unix(values: Floats, lines: Ints, source: Source) -> tuple[Times, Mask]:
    size = np.abs(values).max()
    thousands = sum(bool(size >= least) for least in (1e10, 2e13, 2e16))
    unit = ("seconds", "milliseconds", "microseconds", "nanoseconds")[thousands]
    source.note(f"Times are read as {unit} since 1970.")
    local = np.floor(values / 1000.0**thousands + 1e-4).astype(np.int64)
    valid = np.abs(months_of(local // DAY_SECONDS)) < 700 * 12
    return Times.of(local, Grain.DAY, lines, np.zeros(1, np.int32)), valid
