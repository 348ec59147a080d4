"""The forecast models by name. A model's module is imported when it is first run.

A model is a function `(history, origins, horizons, refit) -> forecasts[origin, horizon]`. Its
forecasts at an origin depend on no later row of the history. `refit` is the number of periods
for which an estimate may serve later origins. NaN means that it has no forecast there.
"""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from detectors.forecast.history import Array, History, Indices

LONGEST_HORIZON = 1000


@dataclass(frozen=True)
class Model:
    module: str
    function: str
    predictors: Literal["never", "optional", "required"] = "never"
    # The rough CPU seconds of one estimate; 0 for a model that learns row by row.
    seconds: float = 0.0
    # It takes compounded percentage changes as logarithms.
    in_logs: bool = False

    @property
    def slow(self) -> bool:
        """Whether estimating it at every origin of a backtest would take too long."""
        return self.seconds > 0.01

    def forecast_seconds(self, with_predictors: bool) -> float:
        """The rough CPU time of one forecast with intervals, for planning work."""
        return (3 * self.seconds + 0.02) * (20 if with_predictors and not self.seconds else 1)

    @property
    def run(self) -> "Callable[[History, Indices, Indices, int], Array]":
        return getattr(importlib.import_module(f"{__name__}.{self.module}"), self.function)

    def check_predictors(self, name: str, given: bool) -> None:
        """Raise ValueError if the model cannot work with, or without, predictors."""
        if self.predictors == "required" and not given:
            raise ValueError(f"the model {name} needs predictors")
        if self.predictors == "never" and given:
            able = ", ".join(key for key, model in MODELS.items() if model.predictors != "never")
            raise ValueError(f"the model {name} takes no predictors; these do: {able}")


MODELS = {
    "auto": Model("auto", "auto", "optional", in_logs=True),
    "random-walk": Model("baselines", "random_walk"),
    "seasonal-naive": Model("baselines", "seasonal_naive"),
    "mean": Model("baselines", "recent_mean"),
    "ar": Model("autoregression", "autoregression", seconds=0.002),
    "sarima": Model("sarima", "sarima", seconds=2.0),
    "ridge": Model("penalised", "ridge", "optional", 0.1),
    "lasso": Model("penalised", "lasso", "optional", 0.3),
    "elastic-net": Model("penalised", "elastic_net", "optional", 0.5),
    "forest": Model("forest", "forest", "optional", 1.5),
    "mlp": Model("networks", "mlp", "optional", 0.5),
    "nnar": Model("networks", "nnar", seconds=1.5),
    "nnarx": Model("networks", "nnarx", "required", 2.0),
    "snarimax": Model("incremental", "snarimax"),
    "holt-winters": Model("incremental", "holt_winters"),
}
_OTHER_NAMES = {"naive": "random-walk", "random-forest": "forest", "arima": "sarima"}


def model_name(text: str) -> str:
    """The key of MODELS that the text means. Raises ValueError if there is none."""
    name = text.lower().replace("_", "-")
    name = _OTHER_NAMES.get(name, name)
    if name not in MODELS:
        close = get_close_matches(name, MODELS, n=1)
        hint = f"did you mean {close[0]}?" if close else f"the models are {', '.join(MODELS)}"
        raise ValueError(f"there is no model {text!r}; {hint}")
    return name
