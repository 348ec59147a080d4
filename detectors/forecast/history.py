"""What a forecast is made from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from detectors.arrays import Array, Indices
from detectors.forecast.leads import Lead

# The longest cycle that lags can span at a bearable cost.
_LONGEST_LAGGED_CYCLE = 24


@dataclass(frozen=True, eq=False)
class History:
    """One row for each period, NaN in the gaps."""

    values: Array
    # The lengths in periods of the cycles that the series may have, the main one first.
    cycles: tuple[float, ...]
    # Row t holds what was known of each predictor when values[t] was published.
    predictors: Array
    # The values are percentage changes, which are better modelled as logarithms of ratios.
    compounded: bool = False
    # Values below zero are possible, though there may have been none: a rate, or a temperature.
    signed: bool = False
    # The predictors that are known beyond each row.
    leads: tuple[Lead, ...] = ()

    @classmethod
    def of(
        cls,
        values: ArrayLike,
        season: float | Sequence[float] | None = None,
        predictors: ArrayLike | None = None,
        signed: bool = False,
    ) -> "History":
        """Check and convert the arguments. Raises ValueError if they do not fit."""
        series = np.array(values, dtype=np.float64)
        if series.ndim != 1 or not np.isfinite(series).any():
            raise ValueError("values must be one-dimensional, with at least one finite number")
        table = np.empty((len(series), 0))
        if predictors is not None:
            table = np.array(predictors, dtype=np.float64)
            table = table[:, None] if table.ndim == 1 else table
        if table.ndim != 2 or len(table) != len(series):
            raise ValueError("predictors must have one row for each value")
        series[np.isinf(series)] = table[np.isinf(table)] = np.nan
        lengths = np.atleast_1d(1.0 if season is None else season)
        cycles = tuple(float(length) for length in lengths if length >= 2)
        return cls(series, cycles, table, signed=signed)

    def __len__(self) -> int:
        return len(self.values)

    def rows(self, start: int, stop: int) -> "History":
        return replace(
            self,
            values=self.values[start:stop],
            predictors=self.predictors[start:stop],
            leads=tuple(lead.rows(start, stop) for lead in self.leads),
        )

    @property
    def observed(self) -> Indices:
        """The rows that have a value."""
        return np.flatnonzero(~np.isnan(self.values))

    @property
    def has_predictors(self) -> bool:
        return self.predictors.shape[1] > 0

    @property
    def season(self) -> int:
        """The main cycle in whole periods; 1 if there is none."""
        return round(self.cycles[0]) if self.cycles else 1

    @property
    def short_season(self) -> int:
        """The first cycle that is whole and short enough to model by lags; 1 if there is none."""
        short = (c for c in self.cycles if c.is_integer() and c <= _LONGEST_LAGGED_CYCLE)
        return int(next(short, 1))

    @property
    def long_cycles(self) -> tuple[float, ...]:
        """The cycles other than `short_season`."""
        return tuple(cycle for cycle in self.cycles if cycle != self.short_season)

    def outcomes(self, origins: Indices, horizons: Indices) -> Array:
        """The value that came each horizon after each origin; NaN beyond the end."""
        return np.append(self.values, np.nan)[np.minimum(origins[:, None] + horizons, len(self))]
