"""A transform applied to observations as they arrive."""

from dataclasses import dataclass, field

import numpy as np

from detectors.arrays import Array, Indices
from detectors.prepare.choice import choose_transform
from detectors.prepare.transforms import (
    RATIOS,
    apply_transform,
    fit_normals,
    history_needed,
    normals,
)


@dataclass
class Transformer:
    """Gives the same values however the observations are split into calls."""

    name: str
    per_year: float | None
    season: float
    warmup: int
    # The base period's cycle, for `anomaly`.
    coefficients: Array = field(default_factory=lambda: np.empty(0))
    # The observations that later values still depend on.
    recent_periods: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    recent_values: Array = field(default_factory=lambda: np.empty(0))

    @property
    def base_length(self) -> int:
        """How many observations `decide` looks at."""
        return max(self.warmup, round(2 * self.season) if self.name == "anomaly" else 0)

    @property
    def offset(self) -> float:
        """The base period's mean, which `anomaly` subtracts; 0 for the other transforms."""
        return float(self.coefficients[0]) if len(self.coefficients) else 0.0

    def decide(self, periods: Indices, values: Array) -> None:
        """Settle what depends on the first observations. Raises ValueError if they do not suit."""
        periods, values = periods[: self.base_length], values[: self.base_length]
        if self.name == "auto":
            self.name = choose_transform(_spread(periods, values, 1)[0], self.per_year)
        elif self.name == "anomaly" and len(values):
            self.coefficients = fit_normals(periods, values, self.season)
        elif self.name in RATIOS and len(values) and np.mean(values < 0) > 0.1:
            raise ValueError(
                "a growth rate needs positive values, and this series has negative ones; "
                "if it is a rate already, use the transform none"
            )

    def apply(self, periods: Indices, values: Array) -> Array:
        """The transformed value for each of these later observations, NaN where there is none."""
        if self.name == "none" or not len(values):
            return values
        if self.name == "anomaly":
            if not len(self.coefficients):
                return values
            return values - normals(periods, self.coefficients, self.season)
        reach = history_needed(self.name, self.per_year)
        count = len(values)
        periods = np.concatenate([self.recent_periods, periods])
        values = np.concatenate([self.recent_values, values])
        needed = periods > periods[-1] - reach
        self.recent_periods, self.recent_values = periods[needed], values[needed]
        dense, positions = _spread(periods, values, reach)
        return apply_transform(dense, self.name, self.per_year)[positions[-count:]]


def _spread(periods: Indices, values: Array, reach: int) -> tuple[Array, Indices]:
    """A dense array and each value's place in it. Gaps beyond `reach` are shortened."""
    if not len(values):
        return values, periods
    positions = np.zeros(len(periods), np.int64)
    np.cumsum(np.minimum(periods[1:] - periods[:-1], reach + 1), out=positions[1:])
    dense = np.full(positions[-1] + 1, np.nan)
    dense[positions] = values
    return dense, positions
