"""The recent past of one or several columns, cut into regimes."""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from detectors.arrays import Array, Indices
from detectors.prepare.baseline import NEW_SCALE
from detectors.prepare.learning import Model, learn
from detectors.prepare.whitening import Whitened, whiten

# A column that starts late joins in once it has this many observations.
_ENOUGH_TO_LEARN = 48
# A period before any other.
NEVER = -(2**62)


@dataclass(frozen=True)
class Window:
    """Places in it are named by period, since a column may lack some of the rows."""

    periods: Indices
    # One column a series. NaN only where another column has a value.
    values: Array
    cycles: Array
    # The first period of each regime after the oldest, and how it began.
    breaks: tuple[tuple[int, int], ...] = ()
    # The last period that the baseline is learned from.
    learned_until: int = NEVER
    _models: dict[tuple[float, ...], Model] = field(default_factory=dict, compare=False)
    _blends: dict[tuple[float, ...], Whitened | None] = field(
        default_factory=dict, compare=False, init=False
    )

    def __len__(self) -> int:
        return len(self.periods)

    @property
    def regime_start(self) -> int:
        """The row at which the newest regime begins."""
        return int(self.periods.searchsorted(self.breaks[-1][0])) if self.breaks else 0

    def extended(self, periods: Indices, values: Array) -> "Window":
        periods = np.concatenate([self.periods, periods])
        values = np.concatenate([self.values, values])
        return Window(periods, values, self.cycles, self.breaks, self.learned_until, self._models)

    def until(self, period: int) -> "Window":
        rows = self.periods.searchsorted(period, "right")
        periods, values = self.periods[:rows], self.values[:rows]
        return Window(periods, values, self.cycles, self.breaks, self.learned_until, self._models)

    def relearned(self, memory: int, held_back: int) -> "Window":
        """The last `memory` rows, with the baseline learned from all but the newest of them."""
        periods, values = self.periods[-memory:], self.values[-memory:]
        breaks = tuple(item for item in self.breaks if item[0] > periods[0])
        learned_until = max(int(periods[-1 - held_back]), self.learned_until)
        return Window(periods, values, self.cycles, breaks, learned_until)

    def with_break(self, period: int, origin: int) -> "Window":
        return replace(self, breaks=(*self.breaks, (period, origin)), _models={})

    def columns(self) -> dict[int, Whitened]:
        """Each column's newest regime, whitened, if enough of it has been learned."""
        count = self.values.shape[1]
        stretches = {number: self.blend(one_column(number, count)) for number in range(count)}
        return {number: stretch for number, stretch in stretches.items() if stretch is not None}

    def blend(self, weights: tuple[float, ...]) -> Whitened | None:
        """The newest regime of a weighted sum of the columns, whitened."""
        if weights not in self._blends:
            self._blends[weights] = self._whiten(weights)
        return self._blends[weights]

    def _whiten(self, weights: tuple[float, ...]) -> Whitened | None:
        periods = self.periods
        if len(weights) == 1:
            values = self.values.reshape(-1)
        else:
            used = np.flatnonzero(weights)
            values = (self.values[:, used] * np.array(weights)[used]).sum(axis=1)
            present = ~np.isnan(values)
            periods, values = periods[present], values[present]

        start = int(periods.searchsorted(self.breaks[-1][0])) if self.breaks else 0
        if weights not in self._models:
            learned = int(periods.searchsorted(self.learned_until, "right"))
            rows = int(self.periods.searchsorted(self.learned_until, "right"))
            if learned <= start or learned < min(0.6 * rows, _ENOUGH_TO_LEARN):
                return None
            self._models[weights] = self._learn(values[:learned], periods[:learned])
        return whiten(values, periods, start, self._models[weights], self.cycles)

    def _learn(self, values: Array, periods: Indices) -> Model:
        # Where a column has no row in a regime, the later break takes the earlier one's place.
        origins = {0: NEW_SCALE}
        for period, origin in self.breaks:
            origins[int(periods.searchsorted(period))] = origin
        edges = np.array([*origins, len(values)])
        return learn(values, periods, edges, np.array([*origins.values()]), self.cycles)


@cache
def one_column(number: int, columns: int) -> tuple[float, ...]:
    """The weights that pick one column."""
    return tuple(float(other == number) for other in range(columns))
