"""What every windowed method takes and returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from detectors.arrays import Array

Kind = Literal["level", "volatility", "trend", "distribution", "joint"]
# Called with the share of the work that is done.
Progress = Callable[[float], None]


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
    # The columns that moved, when there are several. `before` and `after` describe the first.
    columns: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Scan:
    """What a method finds in a whole stretch."""

    changes: list[Change]
    # One number for each position, to plot under the series.
    statistic: NDArray[np.float64] | None = None
    statistic_name: str = ""
    notes: list[str] = field(default_factory=list)
    # The regimes' levels and trends as [rows, columns], where they are more than plain means.
    fitted: Array | None = None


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
    # PELT: what may change, and the penalty for a change (a number, or bic, mbic or aic).
    cost: str = "l2"
    penalty: float | str | None = None
    # The three-step search: kcde or forest, and whether to smooth first.
    classifier: str = "kcde"
    smoothing: bool = False
    # Lombard's alternative: one, two, three, smooth or trend.
    model: str = "one"
    # ks-volatility: divide the residuals by their fitted conditional deviation.
    standardise: bool = False
    # The period of each row, where the rows are not consecutive periods.
    positions: NDArray[np.int64] | None = None
    progress: Progress | None = None
    # Whether the values are a price index's log changes, annualised and in percent.
    rate: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.alpha < 1:
            raise ValueError(f"alpha must lie between 0 and 1, not {self.alpha}")
        if self.min_size is not None and self.min_size < 1:
            raise ValueError(f"min_size must be at least 1, not {self.min_size}")

    def times(self, length: int) -> Array:
        """The period of each of `length` values, counted from the first."""
        if self.positions is None:
            return np.arange(length, dtype=np.float64)
        return (self.positions - self.positions[0]).astype(np.float64)
