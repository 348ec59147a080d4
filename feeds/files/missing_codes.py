"""Numbers such as -9999 that stand for a missing value."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from feeds.files.cells import Floats

# Nines as wide as their field, the 7777 and 8888 that stand beside them for other absences, and the
# limits of Campbell Scientific's loggers.
_NINES = [float(f"{'9' * whole}.{'9' * part}0") for whole in range(2, 9) for part in range(5)]
_NEGATIVE = [*_NINES, 7777, 8888, 6999, 7999]
_POSITIVE = [code for code in _NINES if code > 999]
# Binary formats fill empty cells with the limits of their integers, and exports keep these,
# scaled as the values are.
_INTEGER_LIMITS = [-32768, -32767, 32767, 65535, -2147483648, -2147483647, 2147483647, 4294967295]
_FILLS = [float(f"{limit}e-{decimals}") for limit in _INTEGER_LIMITS for decimals in range(4)]
_FILLS += [-1e20, 1e20]
# Their floats are filled with numbers beyond this, such as 9.97e36 and -3.4e38.
_BEYOND_MEASURE = 1e30
# These are also plausible values, so they must come several times, or be ten times any of
# enough other values.
_PLAUSIBLE = [-9.99, -0.99, 99.99]
_ENOUGH_VALUES = 20
# These are real values too often to be dropped.
_DOUBTFUL = [-9.9, 99, 99.9, 999]
_CODES = np.sort([*np.negative(_NEGATIVE), *_POSITIVE, *_FILLS, *_PLAUSIBLE, *_DOUBTFUL])
# `Missing: 12` is a count, so a code is negative or made of nines.
_DECLARED = re.compile(
    r"(?:missing|fill|no ?data)[ _a-z]{0,25}[:=, ] ?(-\d+(?:\.\d+)?|99+(?:\.9*0*)?)(?!\w|\.\d)"
    r"|^(-?(?:99+|9+\.9*0*))$",
    re.IGNORECASE,
)


def judge_codes(values: Floats, declared: Sequence[float] = ()) -> tuple[list[float], list[float]]:
    """The codes that are believed, and the outliers that may be codes.

    A code that the file has `declared` need only lie outside the range of the other values.
    """
    codes = np.union1d(_CODES, declared) if declared else _CODES
    is_code = codes.take(codes.searchsorted(values), mode="clip") == values
    is_code |= np.abs(values) >= _BEYOND_MEASURE
    believed: list[float] = []
    doubted: list[float] = []
    if not is_code.any():
        return believed, doubted
    counts = Counter(values[is_code].tolist())
    ordinary = values[~is_code & ~np.isnan(values)]
    for code, count in sorted(counts.items()):
        real = np.append(ordinary, [c for c in counts if c != code and c in _DOUBTFUL])
        if code in declared and ((real > code).all() or (real < code).all()):
            believed.append(code)
        elif (code in _CODES or abs(code) >= _BEYOND_MEASURE) and _stands_apart(code, real):
            (believed if _is_sure(code, count, real) else doubted).append(code)
    return believed, doubted


def declared_codes(lines: Iterable[str]) -> list[float]:
    """The codes that notes name: `Missing value: -88.8`, or nines on a line of their own."""
    return [float(match[1] or match[2]) for line in lines if (match := _DECLARED.search(line))]


def _stands_apart(code: float, real: Floats) -> bool:
    if abs(code) >= _BEYOND_MEASURE:
        return bool((np.abs(real) < _BEYOND_MEASURE / 1e6).all() and len(real))
    if code <= -99:
        return bool((real > code / 2).all())
    if not len(real):  # no fixed price or limit is 999.9
        return code > 999 and round(code % 1, 6) == 0.9
    return bool(real.min() >= 0 if code < 0 else real.max() < code / 2)


def _is_sure(code: float, count: int, real: Floats) -> bool:
    if code == -99 and count == 1 and len(real) and real.min() < 0:
        # A balance that swings by hundreds may well be -99.
        return bool(real.min() - code > real.std())
    if code in _PLAUSIBLE:
        return bool(count >= 3 or (len(real) >= _ENOUGH_VALUES and 10 * real.max() < code))
    return code not in _DOUBTFUL
