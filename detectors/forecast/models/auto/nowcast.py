"""What predictors that run ahead of the series add to `auto`.

A bridge regression explains the forecast's errors by the predictors' seasonally adjusted changes
in the period forecast and just before it.
"""

from dataclasses import dataclass

import numpy as np

from detectors.arrays import Array
from detectors.forecast.features import calendar_terms
from detectors.forecast.history import History
from detectors.forecast.models.auto.combination import QUICK, combined
from detectors.stats.filters import smoothed
from detectors.stats.lags import lagged
from detectors.stats.running_seasons import patterns

# The weight of a row against the next: petrol's share of spending drifts.
_MEMORY = 0.985
# Rows further before the first origin than this have no weight left.
_LEAD_IN = 600
_FEWEST_ROWS = 12
# The rows of evidence that it takes to move a coefficient halfway from zero: for a predictor's
# change in the period forecast and the one before, and for every other term.
_MAIN_PENALTY, _MINOR_PENALTY = 1.0, 15.0
# The share of the last few years in a predictor's seasonal pattern.
_RECENT_SEASONS = 0.3
# The gains of the running means of an error's size, and of a series' recent and usual level.
_SIZE_GAIN, _RECENT_GAIN, _USUAL_GAIN = 0.1, 0.15, 0.02
# An error of this many mean sizes has half the weight, as under Student's t.
_OUTLYING = 2.5
# The predictors in one regression. More get several, which are combined by their errors.
_MOST_JOINT = 4
_UNCORRECTED_WEIGHT = 0.1

# Regressors, each with its penalty.
_Terms = list[tuple[Array, float]]


def with_leads(history: History, forecasts: Array, first: int) -> Array:
    """Combine `forecasts` with their corrections, from row `first` on. Useless ones lose weight."""
    start = max(first - _LEAD_IN, 0)
    history, own = history.rows(start, len(history)), forecasts[start:]
    values, (rows, horizon) = history.values, own.shape
    errors = history.outcomes(np.arange(rows), np.arange(1, horizon + 1)) - own
    # These terms let the regression reweigh the series' own past beside the predictors.
    levels = (values, smoothed(values, _RECENT_GAIN), smoothed(values, _USUAL_GAIN))
    own_terms = [(level - own[:, 0], _MINOR_PENALTY) for level in levels]
    # Calendar terms take up the seasonality that adjusting the predictors has left.
    own_terms += [(wave, _MINOR_PENALTY) for wave in calendar_terms(history).T]
    candidates = [(own, _UNCORRECTED_WEIGHT)]
    for at in range(0, len(history.leads), _MOST_JOINT):
        group = [lead.levels for lead in history.leads[at : at + _MOST_JOINT]]
        # Levels suit a price whose quantity bought is fixed, logs one whose budget share is.
        for form in (group, [np.log(np.where(one > 0, one, np.nan)) for one in group]):
            moves = [_Moves.of(one, history.cycles) for one in form]
            corrected = own.copy()
            for h in range(horizon):
                terms = own_terms + [term for one in moves for term in one.terms(h + 1)]
                corrected[:, h] += _robust_ridge(terms, errors[:, h], h + 1)
            candidates.append((corrected, 1.0))
    return np.vstack([forecasts[:start], combined(values, candidates, QUICK)])


@dataclass(frozen=True)
class _Moves:
    """A predictor's changes, as known at each row."""

    # Seasonally adjusted. Entry [t, j] is the change into period t + j - 1; the last column is how
    # far the latest value lies from its period's mean.
    changes: Array
    # Entry [t, j] is the seasonal part of the change into period t + j.
    seasonal: Array
    # Its recent drift, and its distance from its usual level.
    background: tuple[Array, Array]

    @classmethod
    def of(cls, levels: Array, cycles: tuple[float, ...]) -> "_Moves":
        """From a `Lead.levels`."""
        level = levels[:, 0]
        past = np.diff(level, prepend=np.nan)
        lasting, recent = patterns(past, cycles, levels.shape[1] - 2)
        seasonal = lasting + _RECENT_SEASONS * (recent - lasting)
        past -= seasonal[:, 0]
        ahead = np.diff(levels, axis=1)
        ahead[:, :-1] -= seasonal[:, 1:-1]
        background = smoothed(past, _RECENT_GAIN), level - smoothed(level, _USUAL_GAIN)
        return cls(np.column_stack([lagged(past, [1, 0]), ahead]), seasonal, background)

    def terms(self, step: int) -> _Terms:
        """The regressors for `step` periods ahead, or for as far as the predictor reaches."""
        reach = min(step, self.changes.shape[1] - 3)
        earlier, previous, present, following = self.changes[:, reach - 1 : reach + 3].T
        minor = [earlier, following, self.seasonal[:, reach], *self.background]
        if reach > 2:
            minor.append(self.changes[:, 2:reach].sum(axis=1))
        main = [(present, _MAIN_PENALTY), (previous, _MAIN_PENALTY)]
        return main + [(term, _MINOR_PENALTY) for term in minor]


def _robust_ridge(terms: _Terms, errors: Array, step: int) -> Array:
    """Each row's expected error, from the rows whose error was known `step` rows before it.

    A first fit finds the errors that the terms do not explain, such as a tax rise. Those rows, and
    turbulent stretches, count less in the second.
    """
    design = np.column_stack([term for term, _ in terms])
    penalties = np.array([penalty for _, penalty in terms])
    # A term that is missing now says nothing, but the others still do.
    inputs = np.nan_to_num(design)
    present = np.isfinite(design[:, penalties == _MAIN_PENALTY]).any(axis=1)
    errors = np.where(present, errors, np.nan)
    rough = _ridge(inputs, penalties, errors, 1 / smoothed(np.abs(errors), _SIZE_GAIN), step)
    left = np.abs(errors - np.nan_to_num(rough))
    weights = 1 / ((_OUTLYING * smoothed(left, _SIZE_GAIN)) ** 2 + left**2)
    return np.where(present, _ridge(inputs, penalties, errors, weights, step), np.nan)


def _ridge(inputs: Array, penalties: Array, errors: Array, weights: Array, step: int) -> Array:
    """Discounted, weighted ridge regression at every row at once. NaN while the rows are few."""

    def known(rows: Array) -> Array:
        sums = np.zeros(rows.shape)
        for row in range(step, len(rows)):
            sums[row] = _MEMORY * sums[row - 1] + rows[row - step]
        return sums

    usable = np.isfinite(errors + weights)
    weighted = np.where(usable, weights, 0.0)[:, None] * inputs
    gram = known(weighted[:, :, None] * inputs[:, None, :])
    moments = known(weighted * np.nan_to_num(errors)[:, None])
    count = known(usable.astype(np.float64))
    sizes = np.sqrt(np.einsum("tii->ti", gram))
    sizes[sizes == 0] = np.inf
    gram /= sizes[:, :, None] * sizes[:, None, :]
    gram += np.diag(penalties) / np.maximum(count, 1)[:, None, None]
    coefficients = np.linalg.solve(gram, (moments / sizes)[..., None])[..., 0] / sizes
    return np.where(count >= _FEWEST_ROWS, (coefficients * inputs).sum(axis=1), np.nan)
