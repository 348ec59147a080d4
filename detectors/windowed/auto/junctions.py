"""How two neighbouring regimes meet: where, and by a step, a bend or both."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from detectors.windowed.change import Floats, Kind


@dataclass(frozen=True, eq=False)
class Junction:
    split: int
    kind: Kind
    # Whether the regimes before and after have a slope.
    sloped: tuple[bool, bool]
    # Squared error saved over the best single level or line, less the price of added slopes.
    worth: float
    # Squared error saved by such a change at each row, and by each column at the split.
    by_row: Floats
    by_column: Floats


@dataclass(frozen=True, eq=False)
class _Side:
    """Least-squares fits to the rows on one side of each possible split."""

    count: Floats
    mean: Floats
    # The sum of squared times about their mean, and how far the split lies from that mean.
    spread: Floats
    lever: Floats
    slope: Floats

    @classmethod
    def of(cls, values: Floats, times: Floats, splits: Floats) -> "_Side":
        time = (times - times[0])[:-1, None]
        count = np.arange(1.0, len(values))[:, None]
        mean, centre = (np.cumsum(part, axis=0) / count for part in (values[:-1], time))
        spread = np.maximum(np.cumsum(time**2, axis=0) - count * centre**2, 1e-9)
        slope = (np.cumsum(time * values[:-1], axis=0) - count * centre * mean) / spread
        return cls(count, mean, spread, (splits - times[0])[:, None] - centre, slope)

    def reversed(self) -> "_Side":
        return _Side(*(part[::-1] for part in vars(self).values()))

    def fit(self, sloped: bool) -> tuple[Floats, Floats, Floats]:
        """The squares explained, the fitted value at the split, and that value's variance."""
        explained = self.count * self.mean**2
        if not sloped:
            return explained, self.mean, 1 / self.count
        return (
            explained + self.slope**2 * self.spread,
            self.mean + self.slope * self.lever,
            1 / self.count + self.lever**2 / self.spread,
        )


def best_junction(
    values: Floats, times: Floats, coefficient_price: float, allowed: slice
) -> Junction:
    """The best single change in a table, among the `allowed` rows."""
    values = values - values.mean(axis=0)
    # A bend's corner is the last value of the old regime.
    left = _Side.of(values, times, times[:-1])
    right = _Side.of(values[::-1], times[::-1], times[-2::-1]).reversed()
    tilt = (left.slope - right.slope) ** 2 / (1 / left.spread + 1 / right.spread)

    forms: list[tuple[Floats, int, Kind | None, tuple[bool, bool]]] = []
    gaps = {}
    for sloped in product((False, True), repeat=2):
        (a, a_end, a_variance), (b, b_end, b_variance) = left.fit(sloped[0]), right.fit(sloped[1])
        gaps[sloped] = (a_end - b_end) ** 2 / (a_variance + b_variance)
        forms.append((a + b, sum(sloped), None if any(sloped) else "level", sloped))
        if any(sloped):
            forms.append((a + b - gaps[sloped], sum(sloped) - 1, "trend", sloped))
        if all(sloped):
            forms.append((a + b - tilt, 1, "level", sloped))

    rows = slice(allowed.start - 1, allowed.stop - 1)
    # A step is the plainest account, so it is given the benefit of a near tie.
    scores = [
        explained[rows].sum(axis=1).max()
        - coefficient_price * (extra + BEND_DOUBT * (kind == "trend"))
        for explained, extra, kind, _ in forms
    ]
    explained, extra, kind, sloped = forms[int(np.argmax(scores))]
    index = rows.start + int(explained[rows].sum(axis=1).argmax())
    if kind is None:
        kind = "level" if gaps[sloped][index].sum() > JUMP_SHARE * tilt[index].sum() else "trend"

    time = times - times.mean()
    line = (time @ values) ** 2 / (time @ time)
    if line.sum() > coefficient_price:
        worth = explained[index].sum() - line.sum() - coefficient_price * (extra - 1)
    else:
        worth = explained[index].sum() - coefficient_price * extra
    saved = explained - line if all(sloped) else explained
    by_row = np.r_[0.0, saved.sum(axis=1)]
    return Junction(index + 1, kind, (sloped[0], sloped[1]), float(worth), by_row, saved[index])


BEND_DOUBT = 0.5
JUMP_SHARE = 0.3
