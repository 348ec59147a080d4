"""Pairing a basket's items with their weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from fnmatch import fnmatchcase

import numpy as np

from detectors.arrays import Array
from feeds.errors import InputError
from feeds.periods import ANNUAL, Frequency
from feeds.phrases import listed
from feeds.series import Series, select


@dataclass(frozen=True)
class Items:
    """Prices by period and weights by year, each with a column for every item."""

    names: list[str]
    titles: list[str]
    frequency: Frequency
    # The period of the first row of prices.
    first: int
    prices: Array
    # By calendar year, oldest first. An item that is not in that year's basket has 0.
    weights: dict[int, Array]
    notes: list[str]

    @property
    def per_year(self) -> int:
        return 12 // self.frequency.step

    def years(self) -> list[int]:
        """The calendar year of each row of prices."""
        starts = self.frequency.starts(self.first + np.arange(len(self.prices)))
        return (ANNUAL.periods_of(starts) + 1970).tolist()


def paired(
    items: Sequence[Series],
    weights: Sequence[Series],
    include: Sequence[str] = (),
    exclude: Sequence[str] = (),
) -> Items:
    """The chosen items that have weights, from the period before the first weights apply."""
    for one in weights:
        if one.frequency.unit != "month":
            raise InputError(
                f"the weights must be yearly, not {one.frequency.name}; give them a column `year`"
            )
    prices, shares = _by_common_name(items, weights)
    chosen = _chosen(prices, include, exclude)
    unmatched = [
        name
        for name, series in shares.items()
        if name not in prices and series.known().values.any()
        if not _matches(name, exclude) and (not include or _matches(name, include))
    ]
    if unmatched:
        raise InputError(_unmatched_message(unmatched, list(prices), list(shares)))
    yearly = {name: _by_year(shares[name]) for name in chosen if name in shares}
    names = [name for name in chosen if any(yearly.get(name, {}).values())]
    if not names:
        raise InputError(f"none of the items has a weight: {listed(chosen)}")
    notes = []
    if left_out := [name for name in chosen if name not in names]:
        notes.append(f"left out for lack of a weight: {listed(left_out)}")
    years = sorted({year for name in names for year, weight in yearly[name].items() if weight})
    table = {year: np.array([yearly[name].get(year, 0.0) for name in names]) for year in years}
    series = [_checked_prices(prices[name], prices[names[0]]) for name in names]
    frequency = series[0].frequency
    link = frequency.span(f"{years[0]:04d}")[0] - 1
    first = max(min(int(one.periods[0]) for one in series), link)
    last = max(int(one.periods[-1]) for one in series)
    if last <= first:
        raise InputError(
            f"the weights begin with {years[0]}, and no prices change from then on:"
            f" they end in {frequency.format(last)}"
        )
    matrix = np.column_stack([one.dense(first, last) for one in series])
    start = int(np.isfinite(matrix).any(axis=1).argmax())
    titles = [one.title for one in series]
    return Items(names, titles, frequency, first + start, matrix[start:], table, notes)


def _by_common_name(
    items: Sequence[Series], weights: Sequence[Series]
) -> tuple[dict[str, Series], dict[str, Series]]:
    """Both by name. Keys such as M.I15.CP011.DE and A.CP011.DE meet in the part that varies."""
    prices, shares = ({series.name: series for series in group} for group in (items, weights))
    if prices.keys() & shares.keys():
        return prices, shares
    short_prices, short_shares = _shortened(prices), _shortened(shares)
    if short_prices.keys() & short_shares.keys():
        return short_prices, short_shares
    return prices, shares


def _shortened(by_name: dict[str, Series]) -> dict[str, Series]:
    keys = [name.split(".") for name in by_name]
    if len({len(key) for key in keys}) != 1:
        return by_name
    varying = [part for part in zip(*keys, strict=True) if len(set(part)) > 1]
    return dict(zip(map(".".join, zip(*varying, strict=True)), by_name.values(), strict=False))


def _chosen(prices: dict[str, Series], include: Sequence[str], exclude: Sequence[str]) -> list[str]:
    named = [replace(series, name=name) for name, series in prices.items()]
    dropped = {series.name for series in select(named, exclude)} if exclude else set()
    chosen = [series.name for series in select(named, include) if series.name not in dropped]
    if not chosen:
        raise InputError("every item is excluded")
    return chosen


def _matches(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(name.casefold(), pattern.casefold()) for pattern in patterns)


def _unmatched_message(unmatched: list[str], items: list[str], weighted: list[str]) -> str:
    spare = [name for name in items if name not in weighted]
    if close := get_close_matches(unmatched[0], spare, n=1):
        advice = f"is {unmatched[0]} the item {close[0]}? The names must be the same"
    elif len(spare) == len(items):
        advice = f"the items are {listed(items)}"
    else:
        advice = "add the prices, or remove the weights"
    return f"the weights of {listed(unmatched)} match no item; {advice}"


def _by_year(weights: Series) -> dict[int, float]:
    """An item's weight for each calendar year. One dated December is for the year that follows."""
    frequency, known = weights.frequency, weights.known()
    months = known.periods * frequency.step + frequency.offset
    is_link = frequency.step % 12 == 0 and frequency.offset % 12 == 11
    result: dict[int, float] = {}
    for month, weight in zip(months.tolist(), known.values.tolist(), strict=True):
        year = 1970 + month // 12 + is_link
        if weight < 0:
            raise InputError(f"the weight of {weights.name} in {year} is negative: {weight:g}")
        if result.setdefault(year, weight) != weight:
            raise InputError(f"the weights must be yearly, and {weights.name}'s change in {year}")
    return result


def _checked_prices(item: Series, first_item: Series) -> Series:
    frequency, known = item.frequency, item.known()
    if frequency.unit != "month" or 12 % frequency.step:
        raise InputError(f"{item.name} is {frequency.name}; items must be monthly or quarterly")
    if frequency != first_item.frequency:
        raise InputError(
            f"{item.name} is {frequency.name}, but {first_item.name} is {first_item.frequency.name}"
        )
    if not len(known):
        raise InputError(f"{item.name} has a weight but no price")
    if (known.values <= 0).any():
        at = int((known.values <= 0).argmax())
        raise InputError(
            f"{item.name} is {known.values[at]:g} in {frequency.format(int(known.periods[at]))};"
            " items must be price indices above zero, not rates. Leave a missing price empty"
        )
    return known
