"""How two neighbouring regimes meet: where, and by a step, a bend or both."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from detectors.arrays import Array
from detectors.windowed.change import Kind
from detectors.windowed.describe import moved_columns, plausible_onsets

# A break between two lines is a change of level if the jump explains at least this share of the
# squared error that the change of slope explains.
JUMP_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Break:
    """Where one regime gives way to the next."""

    onset: int
    interval: tuple[int, int]
    kind: Kind
    # The columns that moved.
    columns: tuple[int, ...]

    def shifted(self, by: int) -> "Break":
        """The same break in a table that starts so many rows earlier."""
        first, last = self.interval
        return Break(self.onset + by, (first + by, last + by), self.kind, self.columns)


@dataclass(frozen=True, eq=False)
class FittedBreak(Break):
    """A break with the evidence for it."""

    # The rows of the two regimes.
    rows: slice
    # Squared error saved over the best single level or line, less the penalty for added slopes.
    gain: float
    # How far the fit departs from that level or line, in each column.
    height: Array
    # The squared error saved by such a change at each of the rows.
    by_row: Array


@dataclass(frozen=True, eq=False)
class _Form:
    """One way for two regimes to meet, fitted at every split."""

    # None where level and slope are both free.
    kind: Kind | None
    sloped: tuple[bool, bool]
    # Coefficients beyond those of a plain step.
    extra: int
    explained: Array

    @property
    def complexity(self) -> float:
        """Its penalty, in coefficients. A free jump costs more: it often fits by chance."""
        return self.extra + (1.0 if self.kind is None else 0.5 * any(self.sloped))


@dataclass(frozen=True, eq=False)
class _Side:
    """Least-squares fits to the rows on one side of each possible split."""

    count: Array
    mean: Array
    # The sum of squared times about their mean, and how far the split lies from that mean.
    spread: Array
    distance: Array
    slope: Array

    @classmethod
    def of(cls, values: Array, times: Array, splits: Array) -> "_Side":
        time = (times - times[0])[:-1, None]
        count = np.arange(1.0, len(values))[:, None]
        mean, centre = (np.cumsum(part, axis=0) / count for part in (values[:-1], time))
        spread = np.maximum(np.cumsum(time**2, axis=0) - count * centre**2, 1e-9)
        slope = (np.cumsum(time * values[:-1], axis=0) - count * centre * mean) / spread
        return cls(count, mean, spread, (splits - times[0])[:, None] - centre, slope * (count > 1))

    def reversed(self) -> "_Side":
        return _Side(*(part[::-1] for part in vars(self).values()))

    def explained(self, sloped: bool) -> Array:
        return self.count * self.mean**2 + sloped * self.slope**2 * self.spread

    def end(self, sloped: bool) -> Array:
        """The fitted value at the split."""
        return self.mean + sloped * self.slope * self.distance

    def end_variance(self, sloped: bool) -> Array:
        return 1 / self.count + sloped * self.distance**2 / self.spread


def best_break(
    table: Array, all_times: Array, slope_penalty: float, rows: slice, allowed: tuple[int, int]
) -> FittedBreak:
    """The best single change in these rows, with its onset from the first to the last `allowed`."""
    values, times = table[rows] - table[rows].mean(axis=0), all_times[rows]
    # A bend's corner is the last value of the old regime.
    left = _Side.of(values, times, times[:-1])
    right = _Side.of(values[::-1], times[::-1], times[-2::-1]).reversed()
    # What it costs to make the two slopes equal, and to make the two ends meet.
    equal_slopes = (left.slope - right.slope) ** 2 / (1 / left.spread + 1 / right.spread)
    meeting_ends, forms = {}, []
    for a, b in product((False, True), repeat=2):
        explained = left.explained(a) + right.explained(b)
        forms.append(_Form(None if a or b else "level", (a, b), a + b, explained))
        if a or b:
            variance = left.end_variance(a) + right.end_variance(b)
            meeting_ends[a, b] = (left.end(a) - right.end(b)) ** 2 / variance
            forms.append(_Form("trend", (a, b), a + b - 1, explained - meeting_ends[a, b]))
        if a and b:
            forms.append(_Form("level", (a, b), 1, explained - equal_slopes))

    splits = slice(allowed[0] - rows.start - 1, allowed[1] - rows.start)
    form = max(
        forms, key=lambda f: f.explained[splits].sum(axis=1).max() - slope_penalty * f.complexity
    )
    at = splits.start + int(form.explained[splits].sum(axis=1).argmax())
    kind = form.kind or (
        "level"
        if meeting_ends[form.sloped][at].sum() > JUMP_SHARE * equal_slopes[at].sum()
        else "trend"
    )

    time = times - times.mean()
    slope = time @ values / (time @ time)
    line = slope**2 * (time @ time)
    plain = max(line.sum() - slope_penalty, 0.0)
    gain = form.explained[at].sum() - slope_penalty * form.extra - plain
    unbroken = slope * time[at] * any(form.sloped)
    ends = left.end(form.sloped[0])[at], right.end(form.sloped[1])[at]
    height = np.abs(np.array(ends) - unbroken).max(axis=0)
    saved = form.explained - line * all(form.sloped)
    by_row = np.r_[0.0, saved.sum(axis=1)]
    first, last = plausible_onsets(by_row, at + 1, rows.start)
    interval = max(first, allowed[0]), min(last, allowed[1])
    onset = rows.start + at + 1
    columns = moved_columns(saved[at])
    return FittedBreak(onset, interval, kind, columns, rows, float(gain), height, by_row)
