"""Numbers as they are printed: marks for thousands, decimals, estimates and missing values."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from feeds.errors import InputError
from feeds.files.cells import WIDEST, Cells, Floats, Ints, shape_of, whole_number
from feeds.files.options import hint
from feeds.files.source import Source
from feeds.phrases import quoted

EMPTY, MISSING, NUMBER, TEXT = range(4)
DASHES = ("-", "\u2013", "\u2014")

_MISSING = re.compile(
    r"[-.*_?/…\u2013\u2014\u2212]+|:( ?@?[a-z]{1,3})?|\.\. ?[a-z]|x|mm?|[\[(](x|z|c|w|u|d|na)[\])]"
    r"|n[./]? ?[ad]\.?|n/e|n\.?[cs]\.?|-?nan|<na>|nat|null|none|missing|\\n|not available|no data"
    r"|unavailable|unknown"
    r"|undefined|#(n/a( n/a)?|na|nv|value!|div/9!|ref!|num!|name\?|null!)|#{3,}",
    re.IGNORECASE,
)
# Letters that could be a magnitude (5k, 5 M, 5bn) are left out, so that they are refused.
_MARK = r" ?[*#†‡]{1,3}| ?[(\[][A-Za-z]{1,2}[)\]]| (?!bn)[bcdefinprsuvz]{1,3}| ?[epr]| ?[AEPR]"
_NUMBER = re.compile(
    r"(?P<bracket>\()?(?P<sign>[-+\u2212\u2013])? ?(?:[$€£¥₦₹] ?(?P<late_sign>-)?)?"
    r"(?P<body>[.,]?9(?:[9.,'\u2019 ]*9)?\.?)(?:[eE](?P<exponent_sign>[-+]?)(?P<exponent>9{1,3}))?"
    rf"(?P<minus>-)? ?(?:(?P<percent>%)|[$€£])?(?(bracket)\))(?P<mark>{_MARK})?"
)
_WITH_POINT = re.compile(r"(?:9*|9{1,3}(?:[,'\u2019 ]999)+|99?(?:,99)+,999)(?:\.(9*))?")
_SWAP_MARKS = str.maketrans(".,", ",.")
_EXACT_DIGITS = 15
# What a number shows about the decimal mark: 1.5, 1,5, 1.234, 1,234 and 12.
_POINT, _COMMA, _UNCLEAR_POINT, _UNCLEAR_COMMA, _WHOLE = range(5)


class Form(NamedTuple):
    """What a shape says about its number."""

    negative: bool
    # The count of decimals if the decimal mark is a point, or a comma; None if it cannot be.
    with_point: int | None
    with_comma: int | None
    exponent_digits: int
    exponent_sign: int
    percent: bool
    marked: bool
    bracketed: bool = False

    @property
    def unclear(self) -> bool:
        """Whether its one mark, before three digits, may be either kind."""
        return {self.with_point, self.with_comma} == {0, 3}


@lru_cache(maxsize=4096)
def form_of(shape: str) -> Form | None:
    match = _NUMBER.fullmatch(" ".join(shape.split())) if len(shape.encode()) <= WIDEST else None
    if not match:
        return None
    readings = [_WITH_POINT.fullmatch(match["body"].translate(swap)) for swap in ({}, _SWAP_MARKS)]
    point, comma = (len(reading[1] or "") if reading else None for reading in readings)
    minuses = [match[key] for key in ("bracket", "sign", "late_sign", "minus")]
    negatives = sum(mark not in (None, "+") for mark in minuses)
    if (point is None and comma is None) or (match["minus"] and negatives > 1):
        return None
    exponent = len(match["exponent"] or ""), -1 if match["exponent_sign"] == "-" else 1
    percent, marked, bracketed = (bool(match[key]) for key in ("percent", "mark", "bracket"))
    return Form(negatives > 0, point, comma, *exponent, percent, marked, bracketed)


@lru_cache(maxsize=4096)
def kind_of(shape: str) -> int:
    if not shape.strip():
        return EMPTY
    if form_of(shape):
        return NUMBER
    return MISSING if _MISSING.fullmatch(shape.strip()) else TEXT


def is_number(text: str) -> bool:
    return form_of(shape_of(text)) is not None


def kinds(cells: Cells, source: Source) -> NDArray[np.int8]:
    """EMPTY, MISSING, NUMBER or TEXT for each cell."""
    marks = {shape_of(mark).casefold() for mark in source.options.missing if not is_number(mark)}
    given = dict.fromkeys(_zero_shapes(source), NUMBER) | dict.fromkeys(marks, MISSING)
    return cells.map_shapes(lambda shape: given.get(shape.casefold()) or kind_of(shape))


def _zero_shapes(source: Source) -> set[str]:
    return {shape_of(mark).casefold() for mark in source.options.zero if not is_number(mark)}


def in_percent(cells: Cells) -> NDArray[np.bool_]:
    """Which columns carry a percent sign."""
    if not any("%" in shape for shape in cells.shapes()[1]):
        return np.zeros(cells.starts.shape[1], bool)
    return np.asarray(cells.map_shapes(lambda shape: "%" in shape).any(axis=0))


def parse_numbers(
    cells: Cells, lines: Ints, names: Sequence[str], source: Source, comma_signs: int = 0
) -> Floats:
    """The values of a block of cells, whose rows have these lines and columns these names.

    `comma_signs` counts the signs, outside the block, of a country that writes 1.234 for 1234.
    """
    block = _Block(cells, lines, names, source)
    found = kinds(cells, source)
    if (found == TEXT).any():
        ways = f"{hint('missing', 'MARK')}; if it means zero, --zero"
        advice = f"correct it, or if it means no value use {ways}"
        raise block.error(int((found == TEXT).argmax()), f"is not a number; {advice}")
    groups = [
        _Group.of(form, cells, shape, at)
        for shape, at in cells.by_shape()
        if (form := form_of(shape))
    ]
    commas = _decimal_commas(block, groups, comma_signs)
    values = np.full(found.size, np.nan)
    for form, at, digits, shows in groups:
        comma = shows == _COMMA
        if form.unclear:
            comma |= (shows >= _UNCLEAR_POINT) & commas[at % len(names)]
        for chosen, decimals in ((comma, form.with_comma), (~comma, form.with_point)):
            if chosen.any():
                part = slice(None) if chosen.all() else chosen
                values[at[part]] = _values(digits[part], form, decimals or 0)
    if np.isinf(values).any():
        raise block.error(int(np.isinf(values).argmax()), "is too large a number")
    if marked := [group.at[0] for group in groups if group.form.marked]:
        source.note(f"Values with a mark, such as {quoted(block.text(marked[0]))}, are kept.")
    if bracketed := [group.at[0] for group in groups if group.form.bracketed]:
        source.note(
            f"Values in brackets, such as {quoted(block.text(bracketed[0]))}, are negative."
        )
    if source.options.zero and (zeros := np.isnan(values) & (found.ravel() == NUMBER)).any():
        values[zeros] = 0
        source.note(f"{quoted(block.text(int(zeros.argmax())))} is read as zero; see --missing.")
    if (dash := _lone_dash(cells, found)) and dash not in source.options.missing:
        source.note(f"{quoted(dash)} is read as missing; if it means zero, see --zero.")
    for mark in filter(is_number, source.options.missing):
        values[values == _given_number(mark, source)] = np.nan
    return values.reshape(found.shape)


def _lone_dash(cells: Cells, found: NDArray[np.int8]) -> str:
    """Statistical offices write a dash for nothing at all, and others for no value."""
    codes, shapes = cells.shapes()
    present = (shapes[code] for code in np.unique(codes[found == MISSING]))
    return next((shape for shape in present if shape in DASHES), "")


class _Block(NamedTuple):
    cells: Cells
    lines: Ints
    names: Sequence[str]
    source: Source

    def text(self, flat: int) -> str:
        return self.cells.text(divmod(flat, len(self.names)))

    def error(self, flat: int, cause: str) -> InputError:
        row, column = divmod(flat, len(self.names))
        subject = f"{quoted(self.text(flat))} under {quoted(self.names[column])}"
        return self.source.error(f"{subject} {cause}", int(self.lines[row]))


class _Group(NamedTuple):
    """The numbers that have one shape."""

    form: Form
    at: Ints
    digits: NDArray[np.uint8]
    shows: NDArray[np.int8]

    @classmethod
    def of(cls, form: Form, cells: Cells, shape: str, at: Ints) -> "_Group":
        digits, shows = cells.digits(shape, at), np.empty(len(at), np.int8)
        if form.unclear:  # thousands do not start with 0
            marks = (_COMMA, _UNCLEAR_COMMA) if form.with_comma else (_POINT, _UNCLEAR_POINT)
            shows[:] = np.where(digits[:, 0] == 0, *marks)
        elif form.with_point == form.with_comma:
            shows[:] = _WHOLE
        else:
            shows[:] = _COMMA if form.with_point is None else _POINT
        return cls(form, at, digits, shows)


def _decimal_commas(block: _Block, groups: list[_Group], comma_signs: int) -> NDArray[np.bool_]:
    """Whether each column has a decimal comma, which decides what 1,234 and 1.234 are."""
    width, source = len(block.names), block.source
    shows = np.full(block.cells.starts.shape, -1, np.int8)
    for group in groups:
        shows.ravel()[group.at] = group.shows
    if given := source.options.decimal:
        if (contrary := shows == (_POINT if given == "comma" else _COMMA)).any():
            raise block.error(int(contrary.argmax()), f"is not a number with a decimal {given}")
        return np.full(width, given == "comma")
    point, comma, unclear_point, unclear_comma, whole = ((shows == n).sum(axis=0) for n in range(5))
    # A column without evidence of its own follows the table. A stray value decides nothing.
    own = point + comma > 0
    points, commas = np.where(own, point, point.sum()), np.where(own, comma, comma.sum())
    is_point = points > 4 * commas
    is_comma = (commas > 4 * points) & (20 * commas >= unclear_point)
    in_thousands = ~own & _pass_a_thousand(groups, width)
    in_thousands &= (unclear_point > 0) != (unclear_comma > 0)
    is_point = np.where(in_thousands, unclear_comma > 0, is_point)
    is_comma = np.where(in_thousands, unclear_point > 0, is_comma)
    # Semicolons, and a continental date or header, are the habits of one kind of country.
    by_country = (unclear_comma > 0) & (comma_signs > 1) & ~is_point
    by_country &= not (point.any() or unclear_point.any())
    is_comma |= by_country
    # Without evidence a point is a decimal mark, unless much suggests otherwise.
    doubted_point = (unclear_point > 0) & ((commas > 0) | (comma_signs + (whole > 0) > 1))
    unsure = ~is_point & ~is_comma & ((unclear_comma > 0) | doubted_point)
    if unsure.any():
        at = (np.isin(shows, (_UNCLEAR_POINT, _UNCLEAR_COMMA)) & unsure).argmax()
        advice = f"name the decimal mark with {hint('decimal', 'point', 'comma')}"
        raise block.error(int(at), f"may have a decimal or a thousands mark; {advice}")
    if comma.any() or by_country.any():
        example = quoted(block.text(int(np.isin(shows, (_COMMA, _UNCLEAR_COMMA)).argmax())))
        source.note(f"The comma in values such as {example} is read as a decimal mark.")
    elif (in_thousands & is_comma).any():
        source.note("A point is read as a thousands mark, as other values show; see --decimal.")
    elif not point.any() and ((unclear_point > 0) & (comma_signs + whole > 0)).any():
        source.note("A point is read as a decimal mark; if it marks thousands, see --decimal.")
    return is_comma


def _pass_a_thousand(groups: list[_Group], width: int) -> NDArray[np.bool_]:
    """Which columns have numbers like 987 and 998 beside 1.034. 999 alone may mean no value."""
    hundreds, thousands = np.zeros((width, 1000), bool), np.zeros(width, bool)
    for form, at, digits, shows in groups if any(g.form.unclear for g in groups) else ():
        if shows[0] == _WHOLE and digits.shape[1] == 3:
            hundreds[at % width, whole_number(digits)] = True
        thousands[at % width] |= form.unclear and digits.shape[1] == 4
    return thousands & (hundreds.sum(axis=1) > 1)


def _values(digits: NDArray[np.uint8], form: Form, decimals: int) -> Floats:
    """The floats nearest to the printed numbers, exactly as `float` gives them."""
    length = digits.shape[1] - form.exponent_digits
    if length <= _EXACT_DIGITS and not form.exponent_digits:
        values = whole_number(digits) / 10.0**decimals
    else:
        exponent = b"e%c0" % (b"-" if form.exponent_sign < 0 else b"+")
        places = [length - decimals, *[length] * len(exponent)]
        text = np.insert(digits + ord("0"), places, list(b"." + exponent), axis=1)
        with np.errstate(over="ignore"):
            values = np.frombuffer(text.tobytes(), f"S{text.shape[1]}").astype(np.float64)
    return -values if form.negative else values


def _given_number(mark: str, source: Source) -> float:
    try:
        return float(mark.replace(",", "."))
    except ValueError:
        raise source.error(f"write the missing value {quoted(mark)} as a plain number") from None
