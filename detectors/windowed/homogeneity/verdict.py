"""What a test for a change takes and returns."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from detectors.arrays import Array

FEWEST_VALUES = 6


@dataclass(frozen=True)
class Verdict:
    """One test of a whole stretch. It names the likeliest change, significant or not."""

    # The first position of the new regime, counting from 0.
    onset: int
    statistic: float
    # The chance of so large a statistic anywhere in a stretch without a change.
    p_value: float
    # The first and last onset of a 95% confidence interval.
    interval: tuple[int, int]
    # The evidence for an onset at each position; NaN where none was considered.
    curve: Array = field(repr=False, compare=False)
    # The first position at which a gradual change is complete.
    end: int | None = None
    # The other onsets, from a test for several changes.
    others: tuple[int, ...] = ()


def table_of(values: ArrayLike, min_size: int) -> Array:
    """The values as rows of columns, or a ValueError that says why they cannot be tested."""
    table = np.asarray(values, dtype=np.float64)
    if table.ndim not in (1, 2):
        raise ValueError(f"expected a series or a table, not an array of shape {table.shape}")
    if min_size < 1:
        raise ValueError(f"min_size must be at least 1, not {min_size}")
    needed = max(FEWEST_VALUES, 2 * min_size)
    if len(table) < needed:
        raise ValueError(f"the test needs at least {needed} values, and there are {len(table)}")
    if not np.isfinite(table).all():
        raise ValueError("the values include NaN or infinity; leave the gaps out first")
    return table.reshape(len(table), -1)


def column_of(values: ArrayLike, min_size: int) -> Array:
    """Like `table_of`, for a test that takes one column."""
    table = table_of(values, min_size)
    if table.shape[1] != 1:
        raise ValueError(
            f"this test takes one column, not {table.shape[1]}; "
            "test them one by one, or together with three-step"
        )
    return table[:, 0]


def trimmed(curve: Array, min_size: int) -> Array:
    """A curve over onsets, with NaN where a regime would be shorter than `min_size`."""
    kept = np.full(len(curve), np.nan)
    allowed = slice(min_size, len(curve) - min_size + 1)
    kept[allowed] = curve[allowed]
    return kept


def peak(curve: Array) -> int:
    """The first position at which a curve is highest, whatever rounding does to a tie."""
    top = np.fmax.reduce(curve)
    return int((curve >= top - 1e-10 * abs(top)).argmax())
