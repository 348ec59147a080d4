"""What the readers of binary formats share: optional libraries, and floats of single precision."""

from importlib import import_module
from types import ModuleType

import numpy as np

from feeds.files.cells import Floats
from feeds.files.source import Source

# The decimal digits that a float of single precision holds.
_SINGLE_DIGITS = 7


def library(module: str, extra: str, what: str, source: Source) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        install = f"pip install 'regimewatch[{extra}]'"
        raise source.error(f"this is {what}, which needs the extra `{extra}`: {install}") from None


def widened(values: np.ndarray) -> Floats:
    """As doubles, with 12.3 for the single-precision 12.300000190734863."""
    wide = values.astype(np.float64)
    if values.dtype != np.float32:
        return wide
    short = rounded(wide, _SINGLE_DIGITS)
    with np.errstate(over="ignore"):
        return np.where(short.astype(np.float32) == values, short, wide)


def rounded(values: Floats, digits: int) -> Floats:
    """To so many significant digits, which takes off what binary arithmetic added."""
    with np.errstate(all="ignore"):
        decimals = digits - 1 - np.floor(np.log10(np.abs(values)))
        scale = 10.0**decimals
        # Only these powers of ten are exact.
        return np.where(
            (decimals >= 0) & (decimals <= 22), np.round(values * scale) / scale, values
        )
