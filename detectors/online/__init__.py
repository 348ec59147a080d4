"""Detection one observation at a time: the detectors, their budget, and the life of a shift."""

import importlib
from collections.abc import Callable
from functools import cache

# name: (module of this package, function, weight in the false-alarm budget)
DETECTORS: dict[str, tuple[str, str, float]] = {
    "level": ("mean_shift", "level", 7.5),
    "trend": ("mean_shift", "trend", 4.5),
    "volatility": ("volatility", "volatility", 1.3),
    "nonparametric": ("nonparametric", "nonparametric", 2.0),
    "forecast_errors": ("forecast_errors", "forecast_errors", 2.0),
    "adwin": ("river_drift", "adwin", 2.0),
    "page_hinkley": ("river_drift", "page_hinkley", 2.0),
    "kswin": ("river_drift", "kswin", 2.0),
}
DEFAULT_DETECTORS = ("level", "trend", "volatility")

CHECKS = (
    "pelt",
    "pelt-rf",
    "pelt-iforest",
    "ks",
    "ks-volatility",
    "pettitt",
    "lombard",
    "snht",
    "three-step",
    "auto",
)
DEFAULT_CHECKS = ("pelt", "ks")

# These can see a change of shape that moves neither the mean nor the variance.
OF_ANY_KIND = frozenset({"nonparametric", "kswin", "ks", "three-step", "pelt-rf", "pelt-iforest"})
OF_VOLATILITY = frozenset({"volatility", "ks-volatility"})


@cache
def detector(name: str) -> Callable:
    """The detector's function, imported on first use."""
    module, function, _ = DETECTORS[name]
    return getattr(importlib.import_module(f"{__name__}.{module}"), function)
