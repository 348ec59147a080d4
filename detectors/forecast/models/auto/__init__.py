"""`auto`: several robust models, combined by their past out-of-sample errors.

The constants in this package were chosen on the development data that docs/measurements.md lists.
"""

from dataclasses import replace

import numpy as np

from detectors.arrays import Array, Indices
from detectors.forecast.history import History
from detectors.forecast.models.auto import members
from detectors.forecast.models.auto.combination import QUICK, SLOW, combined
from detectors.forecast.models.auto.nowcast import with_leads
from detectors.forecast.models.baselines import random_walk, seasonal_naive
from detectors.stats.running_seasons import patterns

# Rates on a year before are published by the quarter and by the month.
_YEARLY_SEASONS = (4, 12)


def auto(history: History, origins: Indices, horizons: Indices, refit: int = 1) -> Array:
    """The combination, with the predictors' corrections if there are any."""
    with np.errstate(all="ignore"):
        forecasts = own_past(history, int(horizons.max()))
        if history.has_predictors:
            from detectors.forecast.models.auto.panel import with_predictors

            forecasts = with_predictors(replace(history, leads=()), forecasts, int(origins[0]))
        if history.leads:
            forecasts = with_leads(history, forecasts, int(origins[0]))
    return forecasts[origins][:, horizons - 1]


def own_past(history: History, horizon: int) -> Array:
    """Entry [t, h] forecasts row t + h + 1 from the values up to row t, in one pass."""
    values = history.values
    rows, steps = np.arange(len(values)), np.arange(1, horizon + 1)
    seasons = patterns(values, history.cycles, horizon)
    local = members.local_level(values, seasons)
    steady = members.steady_state(values, seasons)
    # Each member with its weight before any error is known.
    candidates = [
        (local, 1.0),
        (steady, 0.3),
        (members.damped_trend(values, seasons), 0.9),
        (random_walk(history, rows, steps), 0.1),
    ]
    if values[history.observed[0]] > 0:
        candidates.append((members.damped_growth(values, history.cycles, horizon), 4.0))
    for cycle in history.cycles:
        candidates.append((seasonal_naive(replace(history, cycles=(cycle,)), rows, steps), 0.03))
    if history.season in _YEARLY_SEASONS:
        candidates.append((members.base_effects(values, history.season, horizon), 0.1))
    # Weighting by recent errors helps on series that change, and adds noise on those that do not.
    second_stage = [(combined(values, candidates, QUICK), 1.0), (local, 0.05), (steady, 0.005)]
    return combined(values, second_stage, SLOW)
