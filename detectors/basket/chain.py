"""The annually chained Laspeyres index, as the euro area's HICP is made.

Each year's weights are the items' shares in the last period of the year before. From there a
share moves with its item's price, and the total with the sum of the shares.
"""

from dataclasses import dataclass

import numpy as np

from detectors.arrays import Array

# With less of the weight priced, a total would be mostly imputation. The latest period needs
# more, since the rest of its prices may still be on their way.
_LEAST_PRICED, _LEAST_PRICED_LATEST = 1 / 3, 1 / 2


@dataclass(frozen=True)
class Chain:
    # 100 in the first period. NaN where too little of the basket has a price.
    total: Array
    # The index points that each item has added to the total so far.
    points: Array
    # Each item's share of the basket just before the period.
    shares: Array
    # The share of the basket whose change is known, not imputed.
    priced: Array

    def contributions(self, per_year: int) -> Array:
        """Percentage points of the change on a year before, which they add up to exactly.

        This is the decomposition of Ribe (1999), which Eurostat publishes.
        """
        result = np.full(self.points.shape, np.nan)
        added = self.points[per_year:] - self.points[:-per_year]
        result[per_year:] = 100 * added / self.total[:-per_year, None]
        return result


def chain(prices: Array, weights: dict[int, Array], per_year: int) -> Chain:
    """Chain `prices`, NaN where missing. `weights[row]` applies from the change into that row.

    An item without a price moves with the others. If it is back within a year, it makes up the
    difference; after longer it is linked in as a new item is.
    """
    rows, items = prices.shape
    total, priced = np.full(rows, np.nan), np.ones(rows)
    points, shares = np.full((2, rows, items), np.nan)
    total[0], points[0] = 100.0, 0.0
    last = 0  # The latest row with a total.
    levels, seen = prices[0].copy(), np.zeros(items, dtype=np.int64)
    share = np.zeros(items)
    for row in range(1, rows):
        if row in weights:
            share = weights[row] / weights[row].sum()
        ratios = prices[row] / levels
        known = ~np.isnan(ratios)
        priced[row] = share[known].sum()
        if priced[row] + 1e-9 < (_LEAST_PRICED if row < rows - 1 else _LEAST_PRICED_LATEST):
            continue
        # An item back from a gap shows several periods' change, so others are not imputed from it.
        current = known & (seen == last)
        donors = current if share[current].any() else known
        ratios[~known] = np.average(ratios[donors], weights=share[donors])
        shares[row] = share
        points[row] = points[last] + total[last] * share * (ratios - 1)
        total[row] = total[last] * (share @ ratios)
        share = share * ratios / (share @ ratios)
        present = ~np.isnan(prices[row])
        seen[present], last = row, row
        returnable = (row - seen <= per_year) & (share > 0)
        levels = np.where(present, prices[row], np.where(returnable, levels * ratios, np.nan))
    return Chain(total, points, shares, priced)
