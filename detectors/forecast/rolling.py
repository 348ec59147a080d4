"""A model's forecasts and intervals at a run of origins, each from the rows up to it."""

import math
import warnings
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from detectors.arrays import Array, Indices
from detectors.forecast.history import History
from detectors.forecast.intervals import LARGEST_LOG, bounds, errors_needed
from detectors.forecast.models import MODELS, Model

# For its intervals, a slow model is tried on this many earlier origins, with this many estimates.
_SLOW_LEAD_IN, _SLOW_ESTIMATES = 72, 2
_QUICK_ESTIMATES = 80
# A forecast further than this many ranges of the data from the last value has diverged.
_DIVERGED = 1e3
_RESPONSE_ORIGINS = 60
_LEAST_RATIO = 1e-12
# A series that has been zero this often, and never less, stops there whatever its kind.
_ZEROS_FOR_FLOOR = 5


@dataclass(frozen=True)
class Rolled:
    # Entry [origin, horizon] holds value, lo80, hi80, lo95 and hi95.
    table: Array
    # The origins at which the model gave no usable forecast, so the last value stands in.
    failed: NDArray[np.bool_]
    # For consecutive horizons: how far a one-step error has lately moved the forecasts after it.
    response: Array


def roll(history: History, name: str, origins: Indices, horizons: Indices, refit: int) -> Rolled:
    """Forecast at `origins`, which are rows with a value. The first horizon must be 1."""
    model = MODELS[name]
    history = history.rows(0, int(origins[-1]) + 1)
    in_logs = history.compounded and model.in_logs
    if in_logs:
        ratios = np.maximum(1 + history.values / 100, _LEAST_RATIO)
        history = replace(history, values=np.log(ratios))
    lead_in = _lead_in(history, model, origins[0], int(horizons[-1]))
    run = np.concatenate([lead_in, origins])
    forecasts = _run(history, model, lead_in, origins, horizons, refit)
    failed = _unusable(history, run, forecasts)
    forecasts[failed] = history.values[run[failed], None]
    wanted = np.arange(len(lead_in), len(run))
    table = np.dstack([forecasts[wanted], bounds(history, run, horizons, forecasts, wanted)])
    if in_logs:
        table = 100 * np.expm1(np.minimum(table, LARGEST_LOG))
    table = _held_above(table, _floors(history, origins)[:, None, None])
    return Rolled(table, failed[wanted], _response(history, run, forecasts))


def _lead_in(history: History, model: Model, first: int, horizon: int) -> Indices:
    """The earlier origins whose errors give the first intervals."""
    earlier = history.observed[history.observed < first]
    count = _SLOW_LEAD_IN + horizon if model.slow else errors_needed(horizon)
    # An estimate from less than half of the data says little about the final one.
    return earlier[-min(count, len(earlier) // 2 + 1) :] if model.seconds else earlier[-count:]


def _run(
    history: History,
    model: Model,
    lead_in: Indices,
    origins: Indices,
    horizons: Indices,
    refit: int,
) -> Array:
    run = model.run  # Importing statsmodels turns its warnings on, so that must come first.
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # The libraries warn of slow convergence. What matters is judged by the errors.
        warnings.simplefilter("ignore")
        if not model.seconds or not len(lead_in):
            return run(history, np.concatenate([lead_in, origins]), horizons, refit)
        estimates = _SLOW_ESTIMATES if model.slow else _QUICK_ESTIMATES
        seldom = math.ceil((origins[0] - lead_in[0]) / estimates)
        early = run(history, lead_in, horizons, seldom)
        return np.vstack([early, run(history, origins, horizons, refit)])


def _unusable(history: History, origins: Indices, forecasts: Array) -> NDArray[np.bool_]:
    values = history.values
    spans = np.fmax.accumulate(values) - np.fmin.accumulate(values)
    allowed = _DIVERGED * spans + 1e-6 * np.abs(values) + 1e-300
    return ~(np.abs(forecasts - values[origins, None]) <= allowed[origins, None]).all(axis=1)


def _held_above(table: Array, floors: Array) -> Array:
    """Clip at the floor. A point forecast that is raised to it takes its intervals along."""
    lift = np.maximum(floors - table[..., :1], 0.0)
    return np.maximum(table + lift, floors)


def _floors(history: History, origins: Indices) -> Array:
    """Zero for a series that has never passed it, unless it is of a kind that can."""
    if history.compounded:
        return np.full(len(origins), -100.0)
    lowest = np.fmin.accumulate(history.values)[origins]
    zeros = np.cumsum(history.values == 0)[origins]
    return np.where(
        (lowest >= 0) & ((zeros >= _ZEROS_FOR_FLOOR) | (not history.signed)), 0.0, -np.inf
    )


def _response(history: History, origins: Indices, forecasts: Array) -> Array:
    """Regress the revisions between consecutive origins on the one-step error between them."""
    pairs = np.flatnonzero(np.diff(origins) == 1)[-_RESPONSE_ORIGINS:]
    errors = history.values[origins[pairs + 1]] - forecasts[pairs, 0]
    revisions = forecasts[pairs + 1, :-1] - forecasts[pairs, 1:]
    # The error's sign is the instrument, which limits the influence of outliers.
    slopes = np.sign(errors) @ revisions / (np.abs(errors).sum() or 1.0)
    return np.append(slopes, slopes[-1] if len(slopes) else 0.0)
