"""Predictors as a forecaster would have had them."""

import numpy as np

from detectors.arrays import Array
from detectors.stats.lags import lagged

# A predictor that ends further back than this has been discontinued, not delayed.
_LONGEST_DELAY = 12


def apply_code(values: Array, code: int) -> Array:
    """Transform by a code of FRED-MD (McCracken and Ng 2016).

    1 to 3 are the level and its first and second difference, 4 to 6 the same of the logarithm,
    and 7 the difference of the growth rate.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        if code == 7:
            values = values / lagged(values, [1])[:, 0] - 1
        elif code >= 4:
            values = np.log(values)
    values = np.where(np.isfinite(values), values, np.nan)
    for _ in range(1 if code == 7 else (code - 1) % 3):
        values = np.diff(values, prepend=np.nan)
    return values


def as_published(values: Array, lag: int | None = None) -> tuple[Array, int]:
    """Move each value to the row at which it became known, and say by how many rows.

    The delay is the number of rows missing at the end, or `lag` if that is more. It is taken to
    have applied throughout, so that a model is trained on what it will be given.
    """
    missing = int(np.argmax(~np.isnan(values[::-1])))
    delay = max(lag or 0, missing if missing <= _LONGEST_DELAY else 0)
    return lagged(values, [delay])[:, 0], delay
