"""A forecast with intervals from the end of a series."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from detectors.arrays import Array, Indices
from detectors.forecast.history import History
from detectors.forecast.models import LONGEST_HORIZON, MODELS, model_name
from detectors.forecast.rolling import Rolled, roll

FEWEST_VALUES = 3
_FALLBACKS = ("auto", "random-walk")
# Rows times horizons, which bounds the memory.
_MOST_CELLS = 1_500_000
_CYCLES_KEPT = 32


@dataclass(frozen=True)
class Forecast:
    """Entry i of each array is for i + 1 periods after the last row."""

    # The model that made it.
    model: str
    value: Array
    lo80: Array
    hi80: Array
    lo95: Array
    hi95: Array
    # The share of the next error by which the forecast that follows it will differ from this one.
    response: Array
    # Why the model that was asked for did not make it.
    fallback: str | None = None

    def table(self) -> Array:
        """One row a period: value, lo80, hi80, lo95, hi95."""
        return np.column_stack([self.value, self.lo80, self.hi80, self.lo95, self.hi95])


def forecast(
    values: ArrayLike,
    horizon: int = 12,
    model: str = "auto",
    season: float | Sequence[float] | None = None,
    predictors: ArrayLike | None = None,
    *,
    signed: bool = False,
) -> Forecast:
    """Forecast the `horizon` periods that follow `values`, with 80% and 95% intervals.

    `values` has one entry a period, NaN in the gaps. `season` is the length of its cycle, such
    as 12, or of several, such as (24, 168). Row t of `predictors` holds what was known when
    `values[t]` was. Values that have never been negative stay so, unless they are `signed`. A
    model that fails is replaced, and the result says so. Raises ValueError for unfit arguments.

    >>> result = forecast([1, 2, 3, 4] * 12, horizon=2, season=4)
    >>> result.value.round(1).tolist()
    [1.0, 2.0]
    """
    if not 1 <= horizon <= LONGEST_HORIZON:
        raise ValueError(f"the horizon must be from 1 to {LONGEST_HORIZON}")
    history, name = History.of(values, season, predictors, signed), model_name(model)
    MODELS[name].check_predictors(name, history.has_predictors)
    return forecast_history(history, horizon, name)


def forecast_history(history: History, horizon: int, model: str) -> Forecast:
    """`forecast`, for arguments already checked."""
    observed = history.observed
    if len(observed) < FEWEST_VALUES:
        raise ValueError(f"a forecast needs at least {FEWEST_VALUES} values, not {len(observed)}")
    missing = len(history) - 1 - int(observed[-1])
    steps = np.arange(1, horizon + missing + 1)
    first = observed[-_values_kept(history, model, len(steps)) :][0]
    history = history.rows(int(first), int(observed[-1]) + 1)
    reasons = []
    for name in dict.fromkeys([model, *_FALLBACKS]):
        try:
            rolled = _at_end(history, name, steps)
        except (ValueError, ArithmeticError) as error:
            reasons.append(f"{name} failed: {error}")
            continue
        if rolled.failed[0] or not np.isfinite(rolled.table).all():
            reasons.append(f"{name} made no usable forecast")
            continue
        fallback = f"{'; '.join(reasons)}, so {name} was used" if reasons else None
        value, lo80, hi80, lo95, hi95 = rolled.table[0, missing:].T
        response = rolled.response[missing:]
        return Forecast(name, value, lo80, hi80, lo95, hi95, response, fallback)
    raise ValueError("; ".join(reasons))


def _values_kept(history: History, model: str, horizon: int) -> int:
    """Older values would change the forecast too little to be worth their cost."""
    rows = int(_CYCLES_KEPT * max(12, horizon // 2, *history.cycles))
    # A training window must also fit before the origins whose errors give the intervals.
    windowed = MODELS[model].seconds or history.has_predictors
    return max(min(2 * rows if windowed else rows, _MOST_CELLS // horizon), FEWEST_VALUES)


def _at_end(history: History, name: str, steps: Indices) -> Rolled:
    if MODELS[name].predictors == "required" and not history.has_predictors:
        raise ValueError("it has no predictors")
    return roll(history, name, np.array([len(history) - 1]), steps, refit=1)
