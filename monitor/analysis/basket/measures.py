"""The series that a basket gives."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from detectors.arrays import Array, Mask
from detectors.basket import underlying
from detectors.basket.chain import Chain, chain
from detectors.stats.seasonal_medians import first_adjusted
from feeds.errors import InputError
from feeds.phrases import listed
from feeds.series import Reading, Series
from monitor.analysis.basket import (
    BREADTH,
    BREADTH_ABOVE,
    CONTRIBUTION,
    MEDIAN,
    TOTAL,
    TRIMMED_MEAN,
)
from monitor.analysis.basket.items import Items, paired
from monitor.analysis.basket.overlap import refuse_overlap

# Weights are published as shares of one of these, give or take their rounding.
_WHOLES, _ROUNDING = np.array([1, 100, 1000, 10_000, 100_000]), 0.01


def basket(
    items: Sequence[Series],
    weights: Sequence[Series],
    *,
    include: Sequence[str] = (),
    exclude: Sequence[str] = (),
    breadth_above: float = BREADTH_ABOVE,
) -> Reading:
    """The total, median, trimmed mean, breadth and contributions, each from the past only.

    `items` are price indices, and `weights` yearly series of the same names. `include` and
    `exclude` choose items by name or glob. Raises InputError if the two do not fit together.
    """
    table = paired(items, weights, include, exclude)
    refuse_overlap(table)
    chained = chain(table.prices, _weights_by_row(table), table.per_year)
    if np.isnan(chained.total[1:]).all():
        raise InputError("too few of the items have prices in any two periods to make a total")
    changes, shares = underlying.adjusted_changes(table.prices, table.per_year), chained.shares
    yearly = partial(underlying.annualised, per_year=table.per_year)
    median = yearly(underlying.weighted_median(changes, shares))
    trimmed = yearly(underlying.trimmed_mean(changes, shares))
    breadth = underlying.breadth(yearly(changes), shares, breadth_above)

    def series(name: str, values: Array, unit: str, title: str) -> Series:
        periods = table.first + np.arange(len(values))
        return Series(name, table.frequency, periods, values, unit, title).known()

    found = [
        series(TOTAL, chained.total, "", "All items"),
        series(MEDIAN, median, "%", "Median inflation"),
        series(TRIMMED_MEAN, trimmed, "%", "Trimmed mean inflation"),
        series(BREADTH, breadth, "%", f"Share of prices rising over {breadth_above:g}% a year"),
    ]
    contributions = chained.contributions(table.per_year).T
    found += [
        series(CONTRIBUTION + name, values, "percentage points", f"Contribution of {title or name}")
        for name, title, values in zip(table.names, table.titles, contributions, strict=True)
    ]
    notes = [*table.notes, *_weight_notes(table, bool(include or exclude))]
    return Reading([one for one in found if len(one)], notes + _price_notes(table, chained))


def _weights_by_row(table: Items) -> dict[int, Array]:
    """Each year's weights at its first change. A year without any keeps the quantities it had."""
    years = table.years()
    opening = max(year for year in table.weights if year <= years[1])
    return {1: table.weights[opening]} | {
        row: table.weights[years[row]]
        for row in range(2, len(years))
        if years[row] != years[row - 1] and years[row] in table.weights
    }


def _weight_notes(table: Items, is_part: bool) -> list[str]:
    notes, years = [], sorted(set(table.years()[1:]))
    if missing := [str(year) for year in years if year not in table.weights]:
        notes.append(f"no weights for {listed(missing)}: the earlier ones move on with prices")
    sums = {year: table.weights[year].sum() for year in years if year in table.weights}
    odd = [year for year, total in sums.items() if np.abs(total / _WHOLES - 1).min() > _ROUNDING]
    if odd and not is_part:
        notes.append(
            f"the weights of {odd[-1]} add up to {sums[odd[-1]]:,.6g}, and are taken as shares of"
            " that; check that no item is missing or overlaps another"
        )
    return notes


def _price_notes(table: Items, chained: Chain) -> list[str]:
    def periods(rows: Mask) -> str:
        return listed(table.frequency.format_all(table.first + np.flatnonzero(rows)[::-1]))

    notes = []
    if (skipped := np.isnan(chained.total)).any():
        notes.append(f"no total for {periods(skipped)}: too little of the basket has a price")
    imputed = np.isnan(table.prices) & (chained.shares > 0)
    if imputed.any():
        names = [name for name, gaps in zip(table.names, imputed.T, strict=True) if gaps.any()]
        rows = imputed.sum(axis=1) > 0
        notes.append(
            f"missing prices move with the other items: {listed(names)}, in {periods(rows)}"
            f" (up to {1 - chained.priced[rows].min():.1%} of the weight)"
        )
    if table.per_year > 1:
        adjusted = table.frequency.format(table.first + first_adjusted(table.per_year))
        notes.append(
            f"median, trimmed_mean and breadth are seasonally adjusted only from {adjusted}"
        )
    return notes
