"""Detection one observation at a time: the detectors, their budget, and the life of a shift."""

import importlib
from collections.abc import Callable
from functools import cache

from detectors.windowed.table import METHODS

# name: (module of this package, weight in the false-alarm budget). The model itself gives the
# default ones. Any other is a function of that name, `(scores, first, floor) -> (evidence,
# onsets)`, which judges each score from `first` on without the later ones, for onsets from `floor`.
DETECTORS: dict[str, tuple[str, float]] = {
    "level": ("evidence", 8.0),
    "trend": ("evidence", 1.0),
    "volatility": ("evidence", 1.2),
    "nonparametric": ("nonparametric", 2.0),
    "forecast_errors": ("forecast_errors", 2.0),
    "adwin": ("river_drift", 2.0),
    "page_hinkley": ("river_drift", 2.0),
    "kswin": ("river_drift", 2.0),
}
DEFAULT_DETECTORS = ("level", "trend", "volatility")

CHECKS = tuple(METHODS)
DEFAULT_CHECKS = ("pelt", "ks")

# These can see a change of shape that moves neither the mean nor the variance.
OF_ANY_KIND = frozenset(
    {"nonparametric", "kswin", *(name for name in CHECKS if METHODS[name].sees == "distribution")}
)
# An onset needs this many observations of its regime before it.
LEAST_BASELINE = 4


@cache
def detector(name: str) -> Callable:
    """The function of a detector on scores, imported on first use."""
    return getattr(importlib.import_module(f"{__name__}.{DETECTORS[name][0]}"), name)
