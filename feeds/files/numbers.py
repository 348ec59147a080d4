"""Numbers as they are printed: marks for thousands, decimals, estimates and missing values."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from feeds.files.cells import WIDEST, Cells, Floats, Ints, shape_of, whole_number
from feeds.files.options import hint
from feeds.files.source import Source, quoted

EMPTY, MISSING, NUMBER, TEXT = range(4)

_MISSING = re.compile(
    r"[-.*_?/…\u2013\u2014\u2212]+|:( ?@?[a-z]{1,3})?|\.\. ?[a-z]|x|mm?|[\[(](x|z|c|w|u|d|na)[\])]"
    r"|n[./]? ?[ad]\.?|n\.?[cs]\.?|-?nan|<na>|nat|null|none|missing|\\n|not available|no data"
    r"|#(n/a( n/a)?|na|nv|value!|div/9!|ref!|num!|name\?|null!)|#{3,}",
    re.IGNORECASE,
)
# Letters that could be a magnitude (5k, 5 M, 5bn) are left out, so that they are refused.
_MARK = r" ?[*#†‡]+| ?[(\[][A-Za-z]{1,2}[)\]]| (?!bn)[bcdefinprsuvz]{1,3}| ?[epr]| ?[AEPR]"
_NUMBER = re.compile(
    r"(?P<bracket>\()?(?P<sign>[-+\u2212\u2013])? ?(?:[$€£¥₦₹] ?(?P<late_sign>-)?)?"
    r"(?P<body>[.,]?9(?:[9.,'\u2019 ]*9)?\.?)(?:[eE](?P<exponent_sign>[-+]?)(?P<exponent>9{1,3}))?"
    rf"(?P<minus>-)? ?(?:(?P<percent>%)|[$€£])?(?(bracket)\))(?P<mark>{_MARK})?"
)
_WITH_POINT = re.compile(r"(?:9*|9{1,3}(?:[,'\u2019 ]999)+|99?(?:,99)+,999)(?:\.(9*))?")
_SWAP_MARKS = str.maketrans(".,", ",.")
_EXACT_DIGITS = 15
# Codes for "no value". Each is believed only if the series has no real value near it.
_CODES = [-9999999, -999999, -99999, -9999.99, -9999.9, -9999, -999.99, -999.9, -999, -99.99, -99.9]
_CODES += [-99, -9.99, -0.99, 99.99, 999.9, 999.99, 9999, 9999.9, 99999, 999999]
_SENTINELS = np.array(_CODES)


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
    return Form(negatives > 0, point, comma, *exponent, bool(match["percent"]), bool(match["mark"]))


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
    return cells.map_shapes(lambda shape: MISSING if shape.casefold() in marks else kind_of(shape))


def in_percent(cells: Cells) -> NDArray[np.bool_]:
    """Which columns carry a percent sign."""
    if not any("%" in shape for shape in cells.shapes()[1]):
        return np.zeros(cells.starts.shape[1], bool)
    return np.asarray(cells.map_shapes(lambda shape: "%" in shape).any(axis=0))


def parse_numbers(
    cells: Cells, lines: Ints, names: Sequence[str], source: Source, delimiter: str = ""
) -> Floats:
    """The values of a block of cells, whose rows have these lines and columns these names."""
    block = _Block(cells, lines, names, source)
    found = kinds(cells, source)
    if (found == TEXT).any():
        advice = f"correct it, or if it means no value use {hint('missing', 'MARK')}"
        raise block.error(int((found == TEXT).argmax()), f"is not a number; {advice}")
    groups = [(form, shape, at) for shape, at in cells.by_shape() if (form := form_of(shape))]
    commas = _decimal_commas(block, groups, delimiter)
    values = np.full(found.size, np.nan)
    for form, shape, at in groups:
        digits = cells.digits(shape, at)
        if form.with_point is None or form.with_comma is None or form.with_point == form.with_comma:
            values[at] = _values(digits, form, form.with_point or form.with_comma or 0)
        else:
            comma = np.where(digits[:, 0] == 0, form.with_comma > 0, commas[at % len(names)])
            values[at[comma]] = _values(digits[comma], form, form.with_comma)
            values[at[~comma]] = _values(digits[~comma], form, form.with_point)
    if np.isinf(values).any():
        raise block.error(int(np.isinf(values).argmax()), "is too large a number")
    if marked := [at[0] for form, _, at in groups if form.marked]:
        source.note(f"Values with a mark, such as {quoted(block.text(marked[0]))}, are kept.")
    for mark in filter(is_number, source.options.missing):
        values[values == _given_number(mark, source)] = np.nan
    return values.reshape(found.shape)


def missing_codes(values: Floats) -> list[float]:
    """The numbers, such as -9999, that stand for a missing value in this series."""
    is_code = _SENTINELS.take(_SENTINELS.searchsorted(values), mode="clip") == values
    if not is_code.any():
        return []
    real = values[~is_code & ~np.isnan(values)]
    low, high = real.min(initial=np.inf), real.max(initial=-np.inf)

    def stands_apart(code: float, count: int) -> bool:
        if code <= -99:
            return bool(low > code / 2)
        # These are also plausible values, so they need more evidence.
        repeated = count >= 3 and len(real) > 0
        return bool(
            repeated and low >= 0
            if code < 0
            else (repeated or code > 999) and -np.inf < high < code / 2
        )

    codes, counts = np.unique(values[is_code], return_counts=True)
    return [
        code
        for code, count in zip(codes.tolist(), counts.tolist(), strict=True)
        if stands_apart(code, count)
    ]


class _Block(NamedTuple):
    cells: Cells
    lines: Ints
    names: Sequence[str]
    source: Source

    def text(self, flat: int) -> str:
        return self.cells.text(divmod(flat, len(self.names)))

    def error(self, flat: int, cause: str) -> Exception:
        row, column = divmod(flat, len(self.names))
        subject = f"{quoted(self.text(flat))} under {quoted(self.names[column])}"
        return self.source.error(f"{subject} {cause}", int(self.lines[row]))


def _decimal_commas(
    block: _Block, groups: list[tuple[Form, str, Ints]], delimiter: str
) -> NDArray[np.bool_]:
    """Whether each column has a decimal comma, which decides what 1,234 and 1.234 are."""
    width, given = len(block.names), block.source.options.decimal
    # Cells by column: those that need a point, need a comma, are like 1.234, like 1,234, or whole.
    point, comma, unclear_point, unclear_comma, whole = tally = np.zeros((5, width), np.int64)
    first: dict[tuple[int, int], int] = {}
    for form, shape, at in groups:
        if form.with_point is None or form.with_comma is None:
            kind = np.full(len(at), int(form.with_point is None))
            if given and given != ("point", "comma")[kind[0]]:
                raise block.error(int(at[0]), f"is not a number with a decimal {given}")
        elif form.with_point == form.with_comma:
            kind = np.full(len(at), 4)
        else:
            leading_zero = block.cells.digits(shape, at)[:, 0] == 0
            kind = np.where(leading_zero, 0, 2) + (form.with_comma > 0)
        tally += np.bincount(kind * width + at % width, minlength=5 * width).reshape(5, width)
        first.setdefault((int(kind[0]), int(at[0]) % width), int(at[0]))
    if given:
        return np.full(width, given == "comma")
    own = point + comma > 0
    points, commas = np.where(own, point, point.sum()), np.where(own, comma, comma.sum())
    is_point, is_comma = points > 4 * commas, commas > 4 * points
    # Without evidence a point is a decimal mark, but files with semicolons often mean thousands.
    unsure_point = (commas > 0) | ((delimiter == ";") & (whole > 0))
    unsure = ~is_point & ~is_comma & ((unclear_comma > 0) | ((unclear_point > 0) & unsure_point))
    advice = hint("decimal", "point", "comma")
    if unsure.any():
        column = int(unsure.argmax())
        unclear = block.cells[:, column].map_shapes(_is_unclear)
        cause = f"may have a decimal or a thousands mark; name the decimal mark with {advice}"
        raise block.error(int(unclear.argmax()) * width + column, cause)
    if comma.any():
        example = quoted(block.text(next((at for (kind, _), at in first.items() if kind == 1), 0)))
        block.source.note(f"The comma in values such as {example} is read as a decimal mark.")
    elif delimiter == ";" and unclear_point.any() and not point.any():
        block.source.note(
            f"A point is read as a decimal mark; if it marks thousands, use {advice}."
        )
    return is_comma


def _is_unclear(shape: str) -> bool:
    form = form_of(shape)
    return form is not None and {form.with_point, form.with_comma} == {0, 3}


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
