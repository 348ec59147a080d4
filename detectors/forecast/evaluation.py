"""Backtests on rolling origins."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from detectors.arrays import Array, Indices
from detectors.forecast.history import History
from detectors.forecast.models import LONGEST_HORIZON, MODELS, model_name
from detectors.forecast.rolling import roll
from detectors.stats.lags import autocovariances, newey_west

_FEWEST_TRAINING = 8
_USUAL_ORIGINS = 120
_USUAL_ESTIMATES = 5
_FEWEST_TESTED = 8
# In a percentage error, an outcome counts as at least this share of the outcomes' median size.
_NEAR_ZERO = 0.1


@dataclass(frozen=True)
class Score:
    """How one model did at one horizon. NaN marks what cannot be computed."""

    model: str
    horizon: int
    # Forecasts that have an outcome.
    count: int
    rmse: float
    mae: float
    mape: float
    # The RMSE over the random walk's.
    ratio: float
    coverage80: float
    coverage95: float
    # The Diebold-Mariano test against the random walk; a negative statistic favours the model.
    dm: float
    p_value: float
    # Forecasts that the model failed to make, for which the random walk stood in.
    failures: int


def backtest(
    values: ArrayLike,
    model: str = "auto",
    horizons: Sequence[int] = (1, 3, 6, 12),
    season: float | Sequence[float] | None = None,
    predictors: ArrayLike | None = None,
    first_origin: int | None = None,
    refit: int | None = None,
    *,
    signed: bool = False,
) -> list[Score]:
    """Forecast from each row since `first_origin` with the rows up to it, and score each horizon.

    The origins are by default the last half of the values, or the last 120. A slow model is
    estimated anew every `refit` rows, by default five times in all. The other arguments are
    those of `forecast`.
    """
    if not len(horizons) or not 1 <= min(horizons) <= max(horizons) <= LONGEST_HORIZON:
        raise ValueError(f"each horizon must be from 1 to {LONGEST_HORIZON}")
    if refit is not None and refit < 0:
        raise ValueError("refit must be a positive number of rows")
    history, name = History.of(values, season, predictors, signed), model_name(model)
    MODELS[name].check_predictors(name, history.has_predictors)
    origins = rolling_origins(history, first_origin)
    return score_model(history, name, origins, horizons, refit or usual_refit(origins))[0]


def rolling_origins(history: History, first: int | None = None) -> Indices:
    """The rows with a value from `first` on, but for the last. ValueError if there is none."""
    observed = history.observed
    origins = observed[_FEWEST_TRAINING - 1 : -1]
    if not len(origins):
        raise ValueError(
            f"a backtest needs at least {_FEWEST_TRAINING + 1} values, not {len(observed)}"
        )
    if first is None:
        return origins[-min(len(observed) // 2, _USUAL_ORIGINS) :]
    if first > origins[-1]:
        raise ValueError("no value follows the first origin")
    return origins[origins >= first]


def usual_refit(origins: Indices) -> int:
    return math.ceil((origins[-1] - origins[0] + 1) / _USUAL_ESTIMATES)


def score_model(
    history: History, name: str, origins: Indices, horizons: Sequence[int], refit: int
) -> tuple[list[Score], Array]:
    """The scores and the one-step errors. Predictors go only to a model that takes them."""
    model = MODELS[name]
    if model.predictors == "never":
        history = replace(history, predictors=history.predictors[:, :0], leads=())
    steps = np.unique([1, *horizons])
    outcomes = history.outcomes(origins, steps)
    # A horizon that no outcome reaches would only make the models fail.
    reached = ~np.isnan(outcomes).all(axis=0) | (steps == 1)
    steps, outcomes = steps[reached], outcomes[:, reached]
    rolled = roll(history, name, origins, steps, refit if model.slow else 1)
    scores = []
    for column, horizon in enumerate(steps.tolist()):
        known = ~np.isnan(outcomes[:, column])
        if horizon in horizons and known.any():
            actual, table = outcomes[known, column], rolled.table[known, column]
            baseline = actual - history.values[origins[known]]
            failures = int(rolled.failed[known].sum())
            scores.append(_score(name, horizon, actual, table, baseline, failures))
    return scores, outcomes[:, 0] - rolled.table[:, 0, 0]


def _score(
    name: str, horizon: int, actual: Array, table: Array, baseline: Array, failures: int
) -> Score:
    value, lo80, hi80, lo95, hi95 = table.T
    errors = actual - value
    rmse, baseline_rmse = (math.sqrt(np.mean(e**2)) for e in (errors, baseline))
    statistic, p_value = diebold_mariano(errors, baseline, horizon)
    return Score(
        model=name,
        horizon=horizon,
        count=len(actual),
        rmse=rmse,
        mae=float(np.abs(errors).mean()),
        mape=safe_mape(errors, actual),
        ratio=rmse / baseline_rmse if baseline_rmse else math.nan,
        coverage80=float(np.mean((lo80 <= actual) & (actual <= hi80))),
        coverage95=float(np.mean((lo95 <= actual) & (actual <= hi95))),
        dm=statistic,
        p_value=p_value,
        failures=failures,
    )


def safe_mape(errors: Array, actual: Array) -> float:
    """The mean absolute percentage error, with a floor under outcomes near zero."""
    sizes = np.abs(actual)
    if not sizes.any():
        return math.nan
    floor = _NEAR_ZERO * np.median(sizes[sizes > 0])
    return float(100 * np.mean(np.abs(errors) / np.maximum(sizes, floor)))


def diebold_mariano(errors: Array, baseline: Array, horizon: int) -> tuple[float, float]:
    """The statistic and two-sided p-value for equal mean squared errors.

    With the small-sample correction of Harvey, Leybourne and Newbold (1997). If the variance
    from `horizon` autocovariances comes out negative, they get Bartlett's weights.
    """
    from scipy.special import stdtr

    gaps = errors**2 - baseline**2
    count = len(gaps)
    if count < max(_FEWEST_TESTED, 2 * horizon) or not np.ptp(gaps) > 0:
        return math.nan, math.nan
    covariances = autocovariances(gaps - gaps.mean(), horizon - 1)
    variance = 2 * covariances.sum() - covariances[0]
    if variance <= 0:
        variance = newey_west(covariances)
    correction = (count + 1 - 2 * horizon + horizon * (horizon - 1) / count) / count
    statistic = float(gaps.mean() * math.sqrt(correction * count / variance))
    return statistic, float(2 * stdtr(count - 1, -abs(statistic)))
