"""One column of a window, adjusted, despiked and held against its baselines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array, Indices
from detectors.online import baseline
from detectors.online.allowances import OF_GROWTH, OF_RETURNS, ORDINARY, SUB_DAILY
from detectors.online.evidence import evidence
from detectors.online.noise_models import noise_models
from detectors.online.plan import Plan
from detectors.prepare.adjustment import adjustment
from detectors.prepare.spikes import despiked
from detectors.stats.clustering import clustering
from detectors.stats.scale import usual_burst, usual_spell, variance_of_lumps

# The fewest rows that make a baseline.
FEWEST = 8


class Break(NamedTuple):
    onset: int
    # One of the kinds in `baseline`.
    kind: int
    # The period in which it became known.
    decided: int
    resumes: float | None = None


def in_logarithms(rates: Array) -> Array:
    """Compounded rates in percent as continuous ones. A fall to nothing is taken as nearly that."""
    return 100 * np.log(np.maximum(1 + rates / 100, 1e-16))


class Column:
    """The rows in which a column has a value. Seasons are learned from the periods before `until`.

    Growth rates are held as logarithms, so that their mean is what the index did.
    """

    def __init__(
        self,
        plan: Plan,
        number: int,
        periods: Indices,
        published: Array,
        positions: Indices,
        until: int,
        breaks: Sequence[Break],
    ) -> None:
        self.plan, self.number, self.is_growth = plan, number, plan.growth[number]
        self.periods, self._first_period = periods, int(periods[0])
        self._is_unbroken = int(periods[-1]) - self._first_period + 1 == len(periods)
        self.values = values = in_logarithms(published) if self.is_growth else published
        self.learned = self.row(until)
        known = (b for b in breaks if b.decided < until and b.kind != baseline.VARIANCE)
        starts = sorted({0, *(self.row(b.onset) for b in known)})
        self.seasons = seasons = adjustment(
            values, self.learned, starts, plan.cycles, positions, not self.is_growth
        )
        if seasons is None:
            self.adjusted, self.spread, self.doubt = (
                values,
                np.ones(len(values)),
                np.zeros(len(values)),
            )
            self.despiked = despiked(values, published, self.spread)
        else:
            self.adjusted = (values - seasons.offset) / seasons.factor
            self.spread, self.doubt = seasons.spread, seasons.doubt
            self.despiked = despiked(self.adjusted + seasons.left_out, published, self.spread)
        past = slice(max(self.learned - plan.profile.baseline, 0), self.learned)
        self.lumps = variance_of_lumps(self.adjusted[past], published[past])
        self.burst = usual_burst(self.adjusted[past], published[past])
        # Volatility is not judged among many zeros. Those of a growth rate come from rounding, and
        # others from rain or rare counts, whose variance follows their level.
        self.has_zeros = 3 * int(np.count_nonzero(published[past])) < 2 * len(published[past])
        self.is_sparse = self.has_zeros and not self.is_growth
        if self.is_sparse and not plan.profile.is_sub_daily:
            spell = usual_spell(self.adjusted[: self.learned], published[: self.learned])
            self.burst = max(self.burst, spell)
        ordinary = OF_RETURNS if plan.profile.of_returns else ORDINARY
        ordinary = SUB_DAILY if plan.profile.is_sub_daily else ordinary
        self.allowances = OF_GROWTH if self.is_growth else ordinary
        self.wander = self._wander(self.despiked[1, past][-plan.profile.recent :])

    def _wander(self, recent: Array) -> float:
        """By how much the level may move without that being a change of regime."""
        usual, share = self.allowances.wander, self.plan.profile.least_wander
        if not (usual or share):
            return 0.0
        median = float(np.sort(recent)[len(recent) // 2])
        deviation = float(np.abs(recent - median).sum()) / len(recent)
        return min(usual + share * abs(median), self.allowances.wander_share * deviation)

    def row(self, period: int) -> int:
        """The first row that is not before the period."""
        if self._is_unbroken:
            row, rows = period - self._first_period, len(self.periods)
            return 0 if row < 0 else rows if row > rows else row
        return int(self.periods.searchsorted(period))

    def is_in_doubt(self, start: int) -> bool:
        """Whether the season of any row from `start` on has never been seen before."""
        return self.seasons is not None and bool(self.seasons.unseen[start:].any())

    def start_before(self, row: int) -> int:
        """The first row of the regime that holds the row before this one."""
        return max((start for start in self.starts if start < row), default=0)

    def published(self, value: float) -> float:
        """A value, or a mean of values, in the series' own units."""
        return float(100 * np.expm1(min(value / 100, 700)) if self.is_growth else value)

    def as_of(self, row: int, start: int = 0) -> Array:
        """The despiked values from `start`, as they were known in that row."""
        values = self.despiked[0, start : row + 1].copy()
        values[-1] = self.despiked[1, row]
        return values

    def fit(self, first: int, breaks: Sequence[Break], trending: bool) -> None:
        """Find the evidence in each row from `first`."""
        profile, rows = self.plan.profile, len(self.periods)
        self.models = models = noise_models(profile.spans, profile.baseline)
        self.first, self.start, self.variance_start, self.since = first, 0, 0, 0
        self.starts = [self.row(b.onset) for b in breaks if b.kind != baseline.VARIANCE]
        for found in breaks:
            if found.kind != baseline.VARIANCE:
                self.start = self.row(found.onset)
            self.variance_start = max(self.variance_start, self.row(found.onset))
            self.since = max(self.since, self.row(found.decided))
        self.origin = origin = max(
            min(first - profile.longest_span, self.learned - profile.typical) - 1, 0
        )
        # A fixed first row gives the same sums, to the last digit, however a round is split.
        skipped = max(self.learned - profile.baseline - profile.longest_span - 1, 0)
        kept: slice | Indices = slice(skipped, None)
        self.origins, first_kept = np.arange(-origin, rows - origin), origin - skipped
        if self.seasons is not None and self.seasons.unseen.any():
            seen = ~self.seasons.unseen
            # Or a regime that began among them would be held against the one before it.
            seen[self.starts] = True
            seen[:skipped], seen[skipped] = False, True
            places = seen.cumsum() - 1
            kept, first_kept = seen.nonzero()[0], int(places[origin])
            self.origins = places - first_kept
        periods, values, spread = self.periods[kept], self.despiked[0][kept], self.spread[kept]
        table = np.array(
            [(periods.searchsorted(b.onset), b.kind, b.resumes) for b in breaks], np.float64
        ).reshape(-1, 3)
        self.baseline, self.forecasts, self.variances = baseline.baselines(
            values,
            spread,
            periods.astype(np.float64),
            table,
            trending,
            first_kept,
            *models[1:],
            profile.recent,
            profile.baseline,
            self.is_growth,
            self.is_sparse or self.lumps > 0,
        )
        # A trend is judged only from baselines that have seen enough of it.
        turns = (self.row(b.decided) - profile.typical for b in breaks if b.kind == baseline.TREND)
        # The returns that showed a new volatility are not looked at again for a new mean.
        self.floor = max(self.start, FEWEST, self.since * profile.of_returns, *turns)
        self.deviates, self.spans = evidence(
            self.despiked,
            self.spread,
            self.doubt,
            self.origins,
            self.baseline,
            self.forecasts,
            self.variances,
            clustering(values, spread, first_kept, profile.baseline),
            first,
            self.floor,
            self.variance_start,
            models.spans,
            self.allowances.penalties(profile.spans, profile.typical),
            self.has_zeros,
            self.is_sparse,
            self.allowances.steadiness,
            self.allowances.most_clustering,
            self.allowances.most_spell,
            self.wander,
            self.lumps,
            self.burst,
        )

    def expected(self, stop: int) -> tuple[Array, Array]:
        """For the rows from the first to `stop`: the one-step forecast and its standard error,
        with the season put back."""
        rows = slice(self.first, stop)
        origins = self.origins[self.first - 1 : stop - 1]
        mean = self.forecasts[origins, -1]
        error = np.sqrt(
            self.variances[origins, -1] * self.spread[rows] ** 2 + self.doubt[rows] ** 2
        )
        if self.seasons is None:
            return mean, error
        factor = self.seasons.factor[rows]
        return mean * factor + self.seasons.offset[rows], error * factor

    def baseline_at(self, row: int) -> list[float]:
        """The baseline as it was after that row, or after the earliest row that has one."""
        return self.baseline[self.origins[max(row, self.origin)]].tolist()

    def forecast(self, onset: int, row: int) -> float:
        """What the rows before `onset` predicted for the mean from there to `row`."""
        origin, spans = max(onset - 1, self.origin), self.models.spans
        nearest = min(int(spans.searchsorted(row - origin)), len(spans) - 1)
        slope = self.baseline_at(origin)[baseline.SLOPE]
        beyond = (onset + row) / 2 - origin - self.models.lead[nearest]
        return float(self.forecasts[self.origins[origin], nearest] + slope * beyond)
