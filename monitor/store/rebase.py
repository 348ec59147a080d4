"""Recognising a change of an index's base in a reading that leaves out the older history."""

import numpy as np
from numpy.typing import NDArray

_LEAST_OVERLAP = 3
_MOST_OVERLAP = 24
# In logarithms: rounding may blur the ratio by this much, and a rebase moves it by more.
_ROUNDING = 0.005


def rebase_factor(
    previous: float, old: NDArray[np.float64], new: NDArray[np.float64]
) -> float | None:
    """The one factor between the stored and the new values of the same periods, if there is one.

    `previous` is the last stored value before them. The factor must close a jump from it, or it
    is the correction of a stretch and not a new base.
    """
    old, new = old[:_MOST_OVERLAP], new[:_MOST_OVERLAP]
    if len(old) < _LEAST_OVERLAP or previous <= 0 or (old <= 0).any() or (new <= 0).any():
        return None
    ratios = np.log(new / old)
    ratio, blur = float(ratios.mean()), float(ratios.std())
    if blur > _ROUNDING or abs(ratio) < max(_ROUNDING, 10 * blur) or np.ptp(old) == 0:
        return None
    jump = np.log(new[0] / previous)
    return float(np.exp(ratio)) if abs(jump - ratio) < abs(jump) else None
