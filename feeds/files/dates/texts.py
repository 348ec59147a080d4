"""A column of dates or periods into times."""

import re
from collections import defaultdict
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np

from feeds.errors import InputError
from feeds.files.cells import Cells, Ints, Mask, whole_number
from feeds.files.dates import numeric
from feeds.files.dates.mangled import refuse_mangled
from feeds.files.dates.order import settle_century, settle_order
from feeds.files.dates.spellings import (
    CLOCK,
    MONTHS_IN,
    ZONE_HOURS,
    Grain,
    Spelling,
    part_of_year,
    spelling_from,
    spelling_of,
)
from feeds.files.dates.times import NO_ZONE, Times, dates, days_of_year, iso_weeks
from feeds.files.options import hint
from feeds.files.source import Source
from feeds.phrases import quoted

OTHER, SPELT, YEAR, NUMERIC = range(4)
Fields = dict[str, Ints]
_SHORT_SPAN = re.compile(r"9999[-/]99(?![-/9])")


def time_kinds(cells: Cells, source: Source) -> Ints:
    """For each cell: SPELT as a time, four digits that may be a YEAR, another number, or OTHER."""
    if pattern := source.options.date_format:
        codes, texts = cells.distinct()
        return np.array([SPELT if _strptime(text, pattern) else OTHER for text in texts])[codes]
    return cells.map_shapes(time_kind)


@lru_cache(maxsize=4096)
def time_kind(shape: str) -> int:
    if spelling_of(shape):
        return SPELT
    if _is_year(shape):
        return YEAR
    return NUMERIC if numeric.PLAIN.fullmatch(shape) else OTHER


def of_kind(found: Ints, kind: int) -> Mask:
    """Which cells belong in a time column of this kind: bare numbers only among their like."""
    return (found != OTHER) & ((found != NUMERIC) | (kind == NUMERIC))


def parse_times(cells: Cells, lines: Ints, source: Source, header: str = "") -> Times:
    """The time in each cell. The header helps to tell what bare numbers stand for."""
    kinds = time_kinds(cells, source)
    spelt = bool((kinds == SPELT).any())
    valid = of_kind(kinds, SPELT if spelt else NUMERIC)
    if valid.all():
        if source.options.date_format:
            return _formatted(cells, lines, source.options.date_format)
        if spelt:
            times, valid = _spelt(cells, lines, source)
        else:
            times, valid = numeric.parse(cells, lines, source, header)
        if valid.all():
            return numeric.settle_parts(times, cells, source, header)
    at = int(valid.argmin())
    raise no_time(cells.text(at), int(lines[at]), source)


def no_time(text: str, line: int, source: Source) -> InputError:
    if not text:
        return source.error("there are values but no time", line)
    if (part := part_of_year(text)) and part[0] > Grain.YEAR:
        return source.error(f"{quoted(text)} is not a date or period, as it has no year", line)
    advice = f"correct it, or give its form with {hint('date_format', 'FORMAT')}"
    return source.error(f"{quoted(text)} is not a date or period; {advice}", line)


def is_clock(shape: str) -> bool:
    return _clock(shape) is not None


def parse_clock(cells: Cells) -> tuple[Ints, Ints | None, Mask]:
    """Times of day as seconds, their zones' offsets, and whether each is valid."""
    fields = _new_fields(len(cells))
    for shape, at in cells.by_shape():
        if spelling := _clock(shape):
            _fill(fields, spelling, cells, shape, at)
    seconds, valid = _time_of_day(fields)
    return seconds, _offsets(fields), valid & (fields["grain"] > 0)


def _clock(shape: str) -> Spelling | None:
    match = re.fullmatch(CLOCK, shape.casefold())
    return spelling_from(Grain.DAY, match) if match else None


def _is_year(shape: str) -> bool:
    return re.fullmatch(r"9999(\.9| ?\*+| ?[(\[][a-zA-Z9][)\]]| ?[perPER])?", shape) is not None


def _new_fields(length: int) -> Fields:
    return defaultdict(lambda: np.zeros(length, np.int32))


def _spelt(cells: Cells, lines: Ints, source: Source) -> tuple[Times, Mask]:
    fields = _new_fields(len(cells))
    gaps = set()
    for shape, at in cells.by_shape():
        spelling = spelling_of(shape) or Spelling(Grain.YEAR, {"year": slice(0, 4)}, {}, None)
        _fill(fields, spelling, cells, shape, at)
        gaps.add(spelling.words.get("gap"))
    if "first" in fields:
        settle_order(fields, cells, lines, source, gaps)
    if "short_year" in fields:
        settle_century(fields, source)
    _settle_fiscal_years(fields, cells, source)
    refuse_mangled(fields, cells, lines, source)
    year, grains = fields["year"], fields["grain"]
    local, valid = dates(year, fields["month"], fields["day"])
    for key, convert in (("week", iso_weeks), ("day_of_year", days_of_year)):
        if key in fields:
            at = np.flatnonzero(fields[f"has_{key}"])
            local[at], valid[at] = convert(year[at], fields[key][at])
    if "hour" in fields:
        seconds, valid_clock = _time_of_day(fields)
        local, valid = local + seconds, valid & valid_clock
    return Times.of(local, grains, lines, _offsets(fields)), valid


def _fill(fields: Fields, spelling: Spelling, cells: Cells, shape: str, at: Ints) -> None:
    """Set the fields of the cells that have one shape."""
    digits = cells.digits(shape, at)
    found: dict[str, Ints | int] = {"grain": spelling.grain, "month": spelling.part or 1, "day": 1}
    numbers = {key: whole_number(digits[:, span]) for key, span in spelling.digits.items()}
    words = spelling.words
    if spelling.grain in MONTHS_IN:
        part = numbers.pop("part", spelling.part or 1)
        part = np.where(numbers.pop("parts", 4) == 4, part, 0)  # 2024.1/4 is the first of four
        found["month"] = month = (part - 1) * MONTHS_IN[spelling.grain] + 1
        if "coded" in words:  # M13, Q5 and S3 are the year's average
            found["grain"] = np.where(month == 13, Grain.YEAR, spelling.grain)
            found["month"] = np.where(month == 13, 1, month)
    if "half" in words:
        hour = numbers["hour"]
        numbers["hour"] = np.where(hour > 12, 99, hour % 12 + 12 * (words["half"] == "p"))
    if "zone" in words:
        found["zone_sign"] = -1 if words.get("sign") == "-" else 1
        found["zone_hour"] = ZONE_HOURS.get(words["zone"], 0)
    if (year := spelling.digits.get("year")) and year.stop - year.start == 2:
        found["short_year"] = 1
    found |= {f"has_{key}": 1 for key in ("first", "week", "day_of_year") if key in numbers}
    where = slice(None) if len(at) == len(cells) else at
    for key, value in (found | numbers).items():
        fields[key][where] = value


def _time_of_day(fields: Fields) -> tuple[Ints, Mask]:
    hour, minute, second = fields["hour"], fields["minute"], fields["second"]
    seconds = hour * 3600 + minute * 60 + second
    return seconds, (seconds <= 86_400) & (minute < 60) & (second <= 60)


def _offsets(fields: Fields) -> Ints | None:
    if "zone_sign" not in fields:
        return None
    sign = fields["zone_sign"]
    return np.where(sign, sign * (fields["zone_hour"] * 3600 + fields["zone_minute"] * 60), NO_ZONE)


def _settle_fiscal_years(fields: Fields, cells: Cells, source: Source) -> None:
    """2010-11 is a month, unless every such text names two years in a row."""
    at = np.flatnonzero(cells.map_shapes(lambda shape: bool(_SHORT_SPAN.match(shape))))
    year, month = fields["year"][at], fields["month"][at]
    if not len(at) or (month != (year + 1) % 100).any():
        return
    among_spans = cells.map_shapes(lambda shape: shape in ("9999-9999", "9999/9999")).any()
    if month[0] > 12 or np.ptp(year) > 0 or among_spans:
        fields["month"][at], fields["grain"][at] = 1, Grain.YEAR
        example = quoted(cells.text(at[0]))
        source.note(f"A year such as {example} is named after its start, {year[0]}.")


def _strptime(text: str, pattern: str) -> datetime | None:
    try:
        return datetime.strptime(text, pattern)  # noqa: DTZ007 - the zone is settled later
    except (ValueError, re.error):
        return None


def _formatted(cells: Cells, lines: Ints, pattern: str) -> Times:
    codes, texts = cells.distinct()
    moments = [moment for text in texts if (moment := _strptime(text, pattern))]
    local = np.array([int(moment.replace(tzinfo=UTC).timestamp()) for moment in moments])
    zones = [
        NO_ZONE if (o := moment.utcoffset()) is None else o.total_seconds() for moment in moments
    ]
    has_day, has_month = re.search("%[djuwaAcx]", pattern), re.search("%[mbB]", pattern)
    grain = Grain.DAY if has_day else Grain.MONTH if has_month else Grain.YEAR
    return Times.of(local[codes], grain, lines, np.array(zones, np.int32)[codes])
