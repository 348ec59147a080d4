"""Numbers such as -9999 that stand for a missing value."""

import numpy as np

from feeds.files.cells import Floats

_NEGATIVE = [9999999, 999999, 99999, 9999.99, 9999.9, 9999, 999.99, 999.9, 999, 99.99, 99.9, 99]
_POSITIVE = [999.9, 999.99, 9999, 9999.9, 99999, 999999]
# These are also plausible values, so they must come several times.
_PLAUSIBLE = [-9.99, -0.99, 99.99]
_CODES = np.sort([*np.negative(_NEGATIVE), *_PLAUSIBLE, *_POSITIVE])


def missing_codes(values: Floats) -> list[float]:
    """The codes in a series. One is believed only if no real value lies near it."""
    is_code = _CODES.take(_CODES.searchsorted(values), mode="clip") == values
    if not is_code.any():
        return []
    real = values[~is_code & ~np.isnan(values)]
    codes, counts = np.unique(values[is_code], return_counts=True)
    found = zip(codes.tolist(), counts.tolist(), strict=True)
    return [code for code, count in found if _stands_apart(code, count, real)]


def _stands_apart(code: float, count: int, real: Floats) -> bool:
    if code <= -99:
        return bool((real > code / 2).all())
    if not len(real) or (code in _PLAUSIBLE and count < 3):
        return False
    return bool(real.min() >= 0 if code < 0 else real.max() < code / 2)
