"""Each station's difference from its neighbours, from the past only.

Time is cut into blocks, of a year for monthly data. Before each block the neighbours, their
weights and their usual differences are learned from the window of blocks before it, and joined
to the differences already given, so that a change of neighbours makes no step. A block depends
on nothing but that window, so work can resume at any block.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array, Indices, Mask
from detectors.network import neighbours, ratios
from detectors.network.suspects import (
    ASIDE_WEIGHT,
    LEAST_PRESENT,
    SUSPECT,
    levels_of,
    without_suspects,
)
from detectors.stats import harmonics

DEFAULT_NEIGHBOURS = 8
# Blocks in the window: a month's usual difference is then known to a fifth of its noise.
WINDOW = 20
_HARMONICS = 4
# A pair must share this much of a block, and at least so many values, to be compared.
_LEAST_OVERLAP, _FEWEST_VALUES = 0.8, 8
# A ridge worth about one observation keeps the harmonics of a short or patchy overlap small.
_RIDGE = 0.1


def block_length(cycle: float) -> int:
    """A seasonal cycle, within limits."""
    return min(max(round(cycle), 4), 366)


class Network(NamedTuple):
    # The first period, which begins a block; and whole blocks of values from there.
    first: int
    values: Array
    cycle: float
    coordinates: Array
    # Which stations may serve as neighbours, and which make up the region.
    references: Mask
    regional: Mask
    # Whether stations differ by a factor, as with rain. Differences are then in per cent.
    by_ratio: bool = False


@dataclass(frozen=True)
class Differences:
    """The last row is the region: the mean of its stations, which their breaks do not move."""

    values: Array
    # How many neighbours had a value, and how many of those were not set aside.
    present: Indices
    agreeing: Indices
    # For each station and block, the neighbours' rows by falling weight; -1 for none.
    neighbours: Indices


def compare(network: Network, count: int, earlier: Array | None = None) -> Differences:
    """The differences from `count` neighbours. `earlier` holds those of the first blocks."""
    stations, length = network.values.shape
    block, count = block_length(network.cycle), min(count, stations)
    found = _empty(stations, length, block, count)
    resumed = 0 if earlier is None else earlier.shape[1]
    if earlier is not None:
        found.values[:, :resumed] = earlier
    for start in range(resumed, length, block):
        if np.isfinite(network.values[:, start : start + block]).any():
            _compare_block(network, count, found, start, block)
    return found


def plain(values: Array, references: Mask, cycle: float) -> Differences:
    """Each station less its one reference. Nothing is learned, and there is no region."""
    found = _empty(len(values), values.shape[1], block_length(cycle), 1)
    for reference in np.flatnonzero(references):
        rows = np.flatnonzero(np.arange(len(values)) != reference)
        found.values[rows], found.neighbours[rows] = values[rows] - values[reference], reference
    return found


def _empty(stations: int, length: int, block: int, count: int) -> Differences:
    shape = (stations + 1, length)
    return Differences(
        np.full(shape, np.nan),
        np.zeros(shape, dtype=np.int64),
        np.zeros(shape, dtype=np.int64),
        np.full((stations + 1, length // block, count), -1),
    )


def _compare_block(
    network: Network, count: int, found: Differences, start: int, block: int
) -> None:
    before, now = slice(max(start - WINDOW * block, 0), start), slice(start, start + block)
    length = start - before.start
    periods = network.first + np.arange(before.start, now.stop)
    basis, orders = harmonics.waves(periods, network.cycle, _HARMONICS * (network.cycle <= length))
    levels = levels_of(found.values[:-1, before], block)
    past, values = network.values[:, before], network.values[:, now]
    if network.by_ratio:
        past, values = ratios.as_percent(past, past), ratios.as_percent(values, past)
    past = past - levels.steps
    least = max(round(_LEAST_OVERLAP * block), _FEWEST_VALUES)
    ridge = np.where(orders, _RIDGE * orders**2, 1e-9)

    def usual(gaps: Array) -> tuple[Array, Array]:
        """Fit a seasonal cycle to `gaps`: the window's residuals, and the block's forecast."""
        expected = harmonics.fit(gaps, basis[:, :length], ridge) @ basis
        return gaps - expected[..., :length], expected[..., length:]

    trusted = np.ones(values.shape)
    if length >= least:
        rows, usable = _candidates(network, usual(past)[0], past, block, 2 * count, least)
        residuals, expected = usual(past[:, None] - past[rows])
        # Offset each pair to agree with the earlier differences, over the periods that both have.
        apart = levels.steady[:, None] - residuals
        counts = np.isfinite(apart).sum(axis=-1)
        joins = np.nansum(apart, axis=-1) / np.maximum(counts, 1)
        expected -= np.where(counts, joins, levels.level[:, None])[..., None]
        # In-sample variance understates the error, the more so the shorter the overlap.
        overlap, covariance = np.isfinite(residuals).sum(axis=-1), neighbours.covariances(residuals)
        understatement = 2 * len(basis) / np.maximum(overlap - len(basis), 1)
        covariance *= 1 + understatement[..., None] * np.eye(rows.shape[1])
        best, weights = _best(covariance, usable, count)
        rows = np.take_along_axis(rows, best, axis=1)
        gaps = values[:, None] - values[rows] - np.take_along_axis(expected, best[..., None], 1)
        present = np.isfinite(gaps) & (weights > 0)[..., None]
        differences, aside, scores = without_suspects(
            gaps, present * weights[..., None], rows, levels
        )
        found.values[:-1, now] = differences
        found.present[:-1, now] = present.sum(axis=1)
        found.agreeing[:-1, now] = (present & ~aside).sum(axis=1)
        found.neighbours[:-1, start // block] = np.where(weights > 0, rows, -1)
        trusted[(scores > SUSPECT) | levels.just_stepped[:, None]] = ASIDE_WEIGHT

    gaps = past - found.values[-1, before]
    joined = network.regional & (np.isfinite(gaps).sum(axis=1) >= min(least, block))
    if joined.any():
        values = values - usual(gaps)[1]
    else:
        # The region begins with the stations that have this block's first period.
        joined = network.regional & np.isfinite(values[:, 0])
    present = np.isfinite(values) & joined[:, None]
    region = (neighbours.shares(present * trusted, axis=0) * np.nan_to_num(values)).sum(axis=0)
    reporting = joined & np.isfinite(past[:, -block:]).any(axis=1)
    enough = present.sum(axis=0) >= max(LEAST_PRESENT * reporting.sum(), 1)
    found.values[-1, now] = np.where(enough, region, np.nan)
    found.present[-1, now] = present.sum(axis=0)
    found.agreeing[-1, now] = (present & (trusted == 1)).sum(axis=0)


def _candidates(
    network: Network, anomalies: Array, past: Array, block: int, count: int, least: int
) -> tuple[Indices, Mask]:
    reporting = network.references & np.isfinite(past[:, -block:]).any(axis=1)
    ranking = neighbours.rank(anomalies, network.coordinates, reporting, count, least - 1)
    return ranking.rows, np.isfinite(ranking.correlations)


def _best(covariance: Array, usable: Mask, count: int) -> tuple[Indices, Array]:
    """The candidates that get most weight among all, and their weights among themselves."""
    best = np.argsort(-neighbours.weigh(covariance, usable), axis=1, kind="stable")[:, :count]
    stations = np.arange(len(best))[:, None, None]
    covariance = covariance[stations, best[:, :, None], best[:, None, :]]
    return best, neighbours.weigh(covariance, np.take_along_axis(usable, best, axis=1))
