"""Predictors that are known beyond the series' last period: the inputs of a nowcast."""

from dataclasses import dataclass

import numpy as np

from detectors.arrays import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Lead:
    """What was known of a predictor at each row, had it always reached as far as it does now."""

    # Its column among the history's predictors.
    column: int
    # Entry [t, j] is its mean over period t + j, the last of which may be only partly known. One
    # more column holds its latest value.
    levels: Array

    @property
    def periods(self) -> int:
        """How many periods it reaches into."""
        return self.levels.shape[1] - 2

    def rows(self, start: int, stop: int) -> "Lead":
        return Lead(self.column, self.levels[start:stop])


def lead_levels(rows: Indices, values: Array, is_early: Mask, count: int, periods: int) -> Array:
    """`Lead.levels` for `count` rows, from values in time order and the row that each falls in.

    `is_early` marks those that come as early in their period as the present last one does.
    """
    size = count + periods

    def means(chosen: Mask) -> Array:
        sums, counts = (np.bincount(rows[chosen], w, size) for w in (values[chosen], None))
        return np.divide(sums, counts, out=np.full(size, np.nan), where=counts > 0)

    inside = (rows >= 0) & (rows < size)
    whole, early = means(inside), inside & is_early
    last = early & np.append((rows[1:] != rows[:-1]) | ~early[1:], True)
    complete = [whole[ahead : ahead + count] for ahead in range(periods)]
    return np.column_stack([*complete, means(early)[periods:], means(last)[periods:]])
