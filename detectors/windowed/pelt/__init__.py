"""PELT: the exact partition of least penalised cost (Killick, Fearnhead and Eckley 2012)."""

import numpy as np

from detectors.arrays import Array
from detectors.stats.autocorrelation import long_run_factor
from detectors.windowed.change import Change, Kind, Scan, ScanOptions
from detectors.windowed.describe import (
    make_change,
    measure,
    moved_columns,
    plausible_onsets,
    with_neighbours,
)
from detectors.windowed.pelt.costs import MEAN, Cost
from detectors.windowed.pelt.search import Search, variance_floors
from detectors.windowed.pelt.search import pelt as pelt

# A change is one of trend if two slopes save this deviance: the 5% point of chi-squared(2).
_TREND_DEVIANCE = 6.0


def scan(values: Array, options: ScanOptions) -> Scan:
    """Segment with `options.cost` and `options.penalty`; see `detectors.pelt`."""
    table, times = values.reshape(len(values), -1), options.times(len(values))
    search = Search.checked(
        options.cost, options.penalty, options.min_size or 2, options.autocorrelation
    )
    onsets, cost = search.run(table, times, options.progress), search.cost

    scaled = search.standardise(table)
    residuals = scaled - cost.fit(scaled, times, onsets)
    if not cost.variance:
        scaled = scaled / np.maximum(residuals.std(axis=0), 1e-3)
    inflation = long_run_factor(residuals) if options.autocorrelation else 1.0
    floors = variance_floors(scaled)

    changes, statistic = [], np.zeros(len(table))
    if not onsets:
        statistic = (cost.splits(scaled, times, floors) / inflation).sum(axis=1)
    for start, onset, stop in with_neighbours(onsets, len(table)):
        rows, split = np.s_[start:stop], onset - start
        saved = cost.splits(scaled[rows], times[rows], floors) / inflation
        total = saved.sum(axis=1)
        statistic[rows] = np.maximum(statistic[rows], total)
        columns = moved_columns(saved[split])
        kind = _kind(cost, scaled[rows, columns[0]], times[rows], split)
        before, after = (
            measure(kind, table[side, columns[0]], times[side])
            for side in (np.s_[start:onset], np.s_[onset:stop])
        )
        interval = plausible_onsets(total, split, start)
        changes.append(
            make_change(onset, kind, (before, after), interval, columns if values.ndim > 1 else ())
        )
    fitted = cost.fit(table, times, onsets) if cost.slope else None
    return Scan(changes, statistic, "deviance saved by a change", fitted=fitted)


def check(values: Array, alpha: float, seed: int = 0) -> Change | None:
    """The strongest change of level that PELT finds, with the penalty that gives level `alpha`."""
    from detectors.windowed.pelt import window

    return window.check(values, alpha, seed)


def check_onset(column: Array, alpha: float, seed: int = 0) -> int | None:
    """The onset of the change that `check` finds in one column."""
    from detectors.windowed.pelt import window

    return window.check_onset(column, alpha, seed)


def _kind(cost: Cost, values: Array, times: Array, split: int) -> Kind:
    """Of the two things that a cost may let change, the one that explains more."""
    if cost.parameters == 1:
        return "level" if cost.level else "volatility"
    column = values[:, None]
    stepped = MEAN.fit(column, times, [split])
    left = np.mean((column - stepped) ** 2) + 1e-12
    if cost.slope:
        sloped = np.mean((column - cost.fit(column, times, [split])) ** 2) + 1e-12
        return "trend" if len(values) * np.log(left / sloped) > _TREND_DEVIANCE else "level"
    by_level = len(values) * np.log((values.var() + 1e-12) / left)
    by_both = cost.splits(column, times, variance_floors(column))[split, 0]
    return "level" if by_level > by_both / 2 else "volatility"
