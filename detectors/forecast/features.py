"""The regressors of the direct models, and a training window scaled on itself alone."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Array, Indices
from detectors.forecast.history import History
from detectors.stats import harmonics
from detectors.stats.filters import smoothed
from detectors.stats.lags import carried_forward, lagged

WINDOW = 360
FEWEST_ROWS = 12
# Each predictor enters as its last values and as running means with these gains.
_PREDICTOR_GAINS = (0.3, 0.08)
# The last values of all predictors together, and of one.
_ALL_LAGS, _MOST_LAGS = 36, 12
# A predictor that has missed more periods than this counts as absent.
_STALE = 3
# A predictor's extremes are held to this many standard deviations.
_LIMIT = 4.0
_FOLDS = 3
# The harmonics of a long cycle, and of a short one: enough for any monthly pattern.
_LONG_HARMONICS, _SHORT_HARMONICS = 3, 6


@dataclass(frozen=True)
class Training:
    """Rows in time order. The inputs are own lags, then calendar terms, then predictors."""

    inputs: Array
    targets: Array
    horizons: Indices
    lags: int
    calendar: int
    season: int

    def folds(self, count: int = _FOLDS) -> list[tuple[Indices, Indices]]:
        """Rows to fit and later rows to test. No fitted target lies after a tested origin."""
        rows = np.arange(len(self.inputs))
        gap = min(int(self.horizons[-1]) - 1, len(rows) // 4)
        tests = np.array_split(rows[len(rows) * 3 // 5 :], count)
        return [(rows[: test[0] - gap], test) for test in tests]


def window(history: History) -> int:
    """The most rows that a model is estimated on."""
    return max(WINDOW, 5 * history.season)


def lag_count(history: History, rows: int) -> int:
    """A cycle of lags, or as many as so few rows can support."""
    return max(min(max(history.short_season, 4), rows // 5), 1)


def calendar_terms(history: History, short_cycle: bool = True) -> Array:
    """Harmonics of the history's cycles, for each row."""
    rows = np.arange(len(history))
    waves = [harmonics.regressors(rows, cycle, _LONG_HARMONICS) for cycle in history.long_cycles]
    if short_cycle and history.short_season > 1:
        waves.append(harmonics.regressors(rows, history.short_season, _SHORT_HARMONICS))
    return np.column_stack([np.empty((len(rows), 0)), *waves])


def own_lags(history: History, count: int) -> Array:
    return lagged(carried_forward(history.values), np.arange(count))


def predictor_terms(history: History) -> Array:
    """The same number of columns for each predictor, NaN where it is absent."""
    count = min(max(_ALL_LAGS // max(history.predictors.shape[1], 1), 1), _MOST_LAGS)
    columns = [np.empty((len(history), 0))]
    ahead = _lead_terms(history)
    for number, values in enumerate(np.ascontiguousarray(history.predictors.T)):
        latest = carried_forward(values, _STALE)
        means = (smoothed(values, gain) + 0 * latest for gain in _PREDICTOR_GAINS)
        columns += [lagged(latest, np.arange(count)), *means, ahead[number]]
    return np.column_stack(columns)


def _lead_terms(history: History) -> Array:
    """Entry [p, t, j] is predictor p's change into period t + j + 1, if it is known at row t."""
    periods = max((lead.periods for lead in history.leads), default=0)
    terms = np.full((history.predictors.shape[1], len(history), periods), np.nan)
    for lead in history.leads:
        terms[lead.column, :, : lead.periods] = np.diff(lead.levels[:, :-1], axis=1)
    return terms


def standardised(table: Array, training: Indices, rows: Indices, clip_from: int = 0) -> Array:
    """The `rows`, scaled by the training rows' mean and deviation, with 0 for what is missing.

    A column that is constant, mostly missing, or absent at the first of `rows` beyond training is
    all 0. Columns from `clip_from` on have their extremes cut.
    """
    seen = table[training]
    present = ~np.isnan(seen)
    counts = np.maximum(present.sum(axis=0), 1)
    mean = np.nansum(seen, axis=0) / counts
    deviation = np.sqrt(np.nansum((seen - mean) ** 2, axis=0) / counts)
    usable = (deviation > 1e-12 * np.abs(mean)) & (counts >= min(len(training) // 2, 36))
    later = rows[rows > training[-1]]
    if len(later):
        usable &= ~np.isnan(table[later[0]])
    scaled = np.nan_to_num((table[rows] - mean) / np.where(usable, deviation, np.inf))
    scaled[:, clip_from:] = scaled[:, clip_from:].clip(-_LIMIT, _LIMIT)
    return scaled


def blocks(origins: Indices, refit: int) -> Iterator[slice]:
    """Runs of origins that share the estimate made at the first of them."""
    start = 0
    while start < len(origins):
        stop = int(np.searchsorted(origins, origins[start] + refit))
        yield slice(start, stop)
        start = stop
