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
from detectors.stats import harmonics

DEFAULT_NEIGHBOURS = 8
# Blocks in the window: a month's usual difference is then known to a fifth of its noise.
WINDOW = 20
_HARMONICS = 4
# A neighbour is set aside while its own difference is this many standard errors from its level,
# over the last period or the last few. At 3, Alpine inversions set sound stations aside.
_SUSPECT = 4.0
_SPANS = (1, 2, 3, 6, 12, 24)
# A step of this many standard errors is taken out of a neighbour's window, and the neighbour is
# trusted again once two blocks have shown its new level.
_STEP = 6.5
_PROBATION = 2
# The factor on the weight of a neighbour that is set aside. It then counts only if all others are.
_ASIDE = 1e-4
# With less of the weight present, a difference would be too noisy; it waits for the rest.
_QUORUM = 1 / 3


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


class _Levels(NamedTuple):
    """What the stations' own differences in the window say of them."""

    # To be taken from the values, to bring them to their latest level.
    steps: Array
    # The differences without those steps, and their mean and standard deviation.
    steady: Array
    level: Array
    noise: Array
    on_probation: Mask


def _compare_block(
    network: Network, count: int, found: Differences, start: int, block: int
) -> None:
    before, now = slice(max(start - WINDOW * block, 0), start), slice(start, start + block)
    length = start - before.start
    periods = network.first + np.arange(before.start, now.stop)
    basis, orders = harmonics.waves(periods, network.cycle, _HARMONICS * (network.cycle <= length))
    levels = _levels(found.values[:-1, before], block)
    past, values = network.values[:, before], network.values[:, now]
    if network.by_ratio:
        past, values = ratios.as_percent(past, past), ratios.as_percent(values, past)
    past = past - levels.steps
    least = max(round(0.8 * block), 8)
    # A ridge worth about one observation keeps the harmonics of a short or patchy overlap small.
    ridge = np.where(orders, 0.1 * orders**2, 1e-9)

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
        optimism = 2 * len(basis) / np.maximum(overlap - len(basis), 1)
        covariance *= 1 + optimism[..., None] * np.eye(rows.shape[1])
        best, weights = _best(covariance, usable, count)
        rows = np.take_along_axis(rows, best, axis=1)
        gaps = values[:, None] - values[rows] - np.take_along_axis(expected, best[..., None], 1)
        present = np.isfinite(gaps) & (weights > 0)[..., None]
        differences, aside, scores = _screened(gaps, present * weights[..., None], rows, levels)
        found.values[:-1, now] = differences
        found.present[:-1, now] = present.sum(axis=1)
        found.agreeing[:-1, now] = (present & ~aside).sum(axis=1)
        found.neighbours[:-1, start // block] = np.where(weights > 0, rows, -1)
        trusted[(scores > _SUSPECT) | levels.on_probation[:, None]] = _ASIDE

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
    enough = present.sum(axis=0) >= max(_QUORUM * reporting.sum(), 1)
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


def _screened(
    gaps: Array, weights: Array, rows: Indices, levels: _Levels
) -> tuple[Array, Mask, Array]:
    """The differences, which neighbours were set aside for them, and each station's score.

    A break shows in the differences of the stations around too, but less. So at first only a
    neighbour that is further out than the station itself is set aside.
    """
    enough, gaps = weights.sum(axis=1) >= _QUORUM, np.nan_to_num(gaps)

    def without(aside: Mask) -> Array:
        shares = neighbours.shares(weights * np.where(aside, _ASIDE, 1), axis=1)
        return np.where(enough, (shares * gaps).sum(axis=1), np.nan)

    aside = on_probation = levels.on_probation[rows][..., None]
    for share in (1, 0.5):
        scores = _scores(without(aside), levels)
        aside = on_probation | (scores[rows] > np.maximum(share * scores, _SUSPECT)[:, None])
    return without(aside), aside, scores


def _scores(differences: Array, levels: _Levels) -> Array:
    """How many standard errors each station's latest differences are from its level."""
    longest, block = max(_SPANS), differences.shape[1]
    recent = np.hstack([levels.steady[:, -longest:], differences])
    recent = (recent - levels.level[:, None]) / levels.noise[:, None]
    padding = ((0, 0), (longest, 0))
    sums = np.pad(np.cumsum(np.nan_to_num(recent), axis=1), padding)
    counts = np.pad(np.cumsum(np.isfinite(recent), axis=1), padding)
    scores = [
        np.abs(sums[:, -block:] - sums[:, -block - span : -span])
        / np.sqrt(np.maximum(counts[:, -block:] - counts[:, -block - span : -span], 1))
        for span in _SPANS
    ]
    return np.max(scores, axis=0)


def _levels(differences: Array, block: int) -> _Levels:
    """The two largest steps in each station's window are found, if they stand out."""
    stations, length = differences.shape
    present = np.isfinite(differences)
    counts = np.cumsum(present, axis=1)
    total = np.maximum(present.sum(axis=1), 1)
    steps, latest = np.zeros(differences.shape), np.zeros(stations, dtype=np.int64)

    def described(values: Array) -> tuple[Array, Array, Array]:
        level = np.nansum(values, axis=1) / total
        deviations = np.nan_to_num(values - level[:, None])
        noise = np.sqrt((deviations**2).sum(axis=1) / total)
        return level, deviations, np.where((total >= 8) & (noise > 0), noise, np.inf)

    for _ in range(2 if length else 0):
        sums = np.cumsum(described(differences - steps)[1], axis=1)
        balance = np.maximum(counts * (total[:, None] - counts) / total[:, None], 0.5)
        last = np.argmax(sums**2 / balance, axis=1)[:, None]
        size = np.take_along_axis(sums / balance, last, axis=1)
        step = size * (np.arange(length) <= last)
        error = described(differences - steps - step)[2][:, None]
        stands_out = np.abs(size) * np.sqrt(np.take_along_axis(balance, last, 1)) > _STEP * error
        steps += stands_out * step
        latest = np.maximum(latest, (stands_out * (last + 1))[:, 0])
    level, _, noise = described(differences - steps)
    on_probation = (latest > 0) & (length - latest < _PROBATION * block)
    return _Levels(steps, differences - steps, level, noise, on_probation)
