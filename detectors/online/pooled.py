"""A step shared by several columns, or against their usual correlation: Hotelling's statistic."""

from collections.abc import Sequence

import numpy as np

from detectors.arrays import Array, Indices
from detectors.online import LEAST_BASELINE
from detectors.online.column import Column
from detectors.online.scores import Trace, scores_of

# In mean changes: about three standard deviations.
_LARGEST_CHANGE = 4.0


def pooled_trace(columns: Sequence[Column], floor: int) -> tuple[Trace | None, Indices]:
    """The evidence in each new period, and the column that most departs from the others."""
    plan, count = columns[0].plan, len(columns)
    own = [scores_of(column, len(column.periods)) for column in columns]
    periods = np.unique(np.concatenate([scores.periods for scores in own]))
    periods = periods[periods > max(column.periods[column.start] for column in columns)]
    table = np.zeros((len(periods), count))
    for number, scores in enumerate(own):
        # A missing score adds nothing to a change.
        shared = np.isin(scores.periods, periods)
        table[periods.searchsorted(scores.periods[shared]), number] = scores.values[shared]
    precision, freedom = _precision(columns)
    sums = np.vstack([np.zeros(count), table.cumsum(axis=0)])

    begin = min(c.periods[c.first] for c in columns if c.first < len(c.periods))
    first = int(periods.searchsorted(begin))
    if first == len(periods):
        return None, periods[:0]
    ends, spans = np.arange(first + 1, len(sums))[:, None], columns[0].models.spans
    allowed = ends - spans >= max(int(periods.searchsorted(floor)), LEAST_BASELINE)
    onsets = np.maximum(ends - spans, 1)
    gaps = (sums[ends] - sums[onsets]) / spans[:, None] - sums[onsets] / onsets[..., None]
    departures = np.einsum("rsc,cd->rsd", gaps, precision)
    squares = allowed * (departures * gaps).sum(axis=2) * spans * onsets / ends
    best = (np.arange(len(ends)), squares.argmax(axis=1))
    deviates = _as_deviates(squares[best], count, freedom)
    leads = (departures[best] ** 2 / precision.diagonal()).argmax(axis=1)
    return Trace(periods[first:], deviates / plan.thresholds.pooled, periods[onsets[best]]), leads


def _precision(columns: Sequence[Column]) -> tuple[Array, float]:
    """The inverse of the columns' correlations, and its degrees of freedom.

    They are taken from changes, which shifts in level hardly touch.
    """
    periods = np.unique(np.concatenate([column.periods[1 : column.learned] for column in columns]))
    changes = np.zeros((len(periods), len(columns)))
    for number, column in enumerate(columns):
        own = np.diff(column.as_of(column.learned - 1))
        limit = _LARGEST_CHANGE * np.abs(own).mean()
        own = own.clip(-limit, limit) / (limit or 1)
        rows = periods.searchsorted(column.periods[1 : column.learned])
        changes[rows, number] = own / (np.sqrt(own @ own) or 1)
    # Shrinking towards independence keeps the estimate sound with many columns and few rows.
    prior = 0.3 + 4 * len(columns) ** 2 / len(periods)
    correlations = changes.T @ changes * len(periods) / (len(periods) + prior)
    np.fill_diagonal(correlations, 1.0)
    return np.linalg.inv(correlations).astype(np.float64), len(periods) / 2 + 3 * prior


def _as_deviates(squares: Array, columns: int, freedom: float) -> Array:
    """The normal deviate that is as rare, by Paulson's (1942) formula for F."""
    upper, lower = 2 / (9 * columns), 2 / (9 * freedom)
    root = np.cbrt(squares / columns)
    return np.maximum(((1 - lower) * root - (1 - upper)) / np.sqrt(lower * root**2 + upper), 0)
