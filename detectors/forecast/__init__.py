"""Forecast models, intervals and backtests. `forecast` and `backtest` are the way in."""

import importlib
from typing import TYPE_CHECKING

from detectors.forecast.models import MODELS

if TYPE_CHECKING:
    from detectors.forecast.evaluation import Score, backtest
    from detectors.forecast.predict import Forecast, forecast

__all__ = ["MODELS", "Forecast", "Score", "backtest", "forecast"]

# These load numba, which the table of models must not.
_HOMES = {
    "Forecast": "predict",
    "forecast": "predict",
    "Score": "evaluation",
    "backtest": "evaluation",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
