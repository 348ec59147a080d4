"""What every windowed method takes and returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Kind = Literal["level", "volatility", "trend", "distribution", "joint"]


@dataclass(frozen=True)
class Change:
    """One change. Positions count from 0, and `onset` is the first of the new regime."""

    onset: int
    kind: Kind
    direction: Literal["up", "down"]
    # Means for a level, standard deviations for volatility, slopes per period for a trend.
    before: float
    after: float
    p_value: float | None = None
    # The first and last plausible onset.
    interval: tuple[int, int] | None = None
    # Where a gradual change is complete.
    end: int | None = None
    # The columns that moved, when there are several.
    columns: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Scan:
    """A method's account of a whole stretch."""

    changes: list[Change]
    # One number for each position, to plot under the series.
    statistic: NDArray[np.float64] | None = None
    statistic_name: str = ""
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ScanOptions:
    """Settings of `scan`. A method ignores those that are not its own."""

    alpha: float = 0.05
    # Allow for autocorrelation; False gives a test's classical form.
    autocorrelation: bool = True
    # Periods in the seasonal cycle that the calendar suggests; None if there is no calendar.
    season: float | None = None
    min_size: int | None = None
    seed: int = 0
    # Called with the share of the work that is done.
    progress: Callable[[float], None] | None = None
