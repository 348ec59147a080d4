"""A step shared by several columns, or against their usual correlation: Hotelling's statistic."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array
from detectors.online.trace import LEAST_BASELINE, Trace
from detectors.online.window import Window
from detectors.prepare.whitening import Whitened

_LENGTHS = np.array([2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 24, 32, 48, 64, 96, 128, 192, 256, 384])


class Pool(NamedTuple):
    """The columns' scores side by side, over the rows of the newest regime."""

    # Cumulative sums, from a first row of zeros. A missing score adds nothing.
    sums: Array
    precision: Array
    # The degrees of freedom behind the correlations.
    support: float
    # The weight in a blend of columns that gives each one's errors a scale of one.
    units: Array


def pool(window: Window, stretches: Mapping[int, Whitened]) -> Pool:
    periods = window.periods[window.regime_start :]
    columns = window.values.shape[1]
    scores, units = np.zeros((len(periods), columns)), np.zeros(columns)
    for column, stretch in stretches.items():
        scores[periods.searchsorted(stretch.periods), column] = stretch.scores
        # A blend loses every row that one of its columns lacks.
        learned = window.values[window.periods <= window.learned_until, column]
        units[column] = (np.isnan(learned).mean() < 0.2) / stretch.model.noise.scale
    learned = scores[periods <= window.learned_until]
    centred = learned - learned.mean(axis=0)
    # Shrinking towards independence keeps the estimate sound with many columns and few rows.
    prior = 0.3 + 4 * columns**2 / len(learned)
    covariance = (centred.T @ centred + prior * np.eye(columns)) / (len(learned) - 1 + prior)
    sums = np.vstack([np.zeros(columns), scores.cumsum(axis=0)])
    return Pool(sums, np.linalg.inv(covariance), len(learned) + 3 * prior, units)


def pooled(columns: Pool, first: int, floor: int) -> Trace:
    """The evidence at each row from `first`, on the scale of one column's level detector."""
    ends = np.arange(first + 1, len(columns.sums))[:, None]
    onsets = ends - _LENGTHS
    allowed = onsets >= max(floor, LEAST_BASELINE)
    onsets = np.maximum(onsets, 1)
    gaps = _gaps(columns, onsets, ends)
    squares = (gaps @ columns.precision * gaps).sum(axis=2) * _LENGTHS * onsets / ends
    squares = np.where(allowed, squares, 0)
    best = onsets[np.arange(len(ends)), squares.argmax(axis=1)]
    return Trace(_as_one_column(squares.max(axis=1), len(columns.units), columns.support), best)


def direction(columns: Pool, onset: int, end: int) -> tuple[float, ...]:
    """The blend of the columns in which the step from row `onset` to row `end` is clearest."""
    weights = columns.precision @ _gaps(columns, np.array(onset), np.array(end))
    weights *= columns.units * (np.abs(weights) > 0.1 * np.abs(weights).max())
    return tuple((weights / (np.abs(weights).max() or 1.0)).tolist())


def _gaps(columns: Pool, onsets: np.ndarray, ends: np.ndarray) -> Array:
    """Each column's mean from the onset on, less its mean before."""
    before, total = columns.sums[onsets], columns.sums[ends]
    return (total - before) / np.maximum(ends - onsets, 1)[..., None] - before / onsets[..., None]


def _as_one_column(squares: Array, columns: int, support: float) -> Array:
    """Half the square of the normal deviate that is as rare, by Paulson's (1942) formula for F."""
    upper, lower = 2 / (9 * columns), 2 / (9 * support)
    root = np.cbrt(squares / columns)
    deviate = ((1 - lower) * root - (1 - upper)) / np.sqrt(lower * root**2 + upper)
    return np.maximum(deviate, 0) ** 2 / 2
