"""The regimes of an inflation rate, whose level moves often and whose noise varies by era.

The rate is a level or a line in each regime, plus AR(1) noise with a slowly varying scale. PELT,
weighted by that scale, proposes partitions. Of those and of some smooth curves, the one of least
penalised deviance is chosen.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.special import gammaln

from detectors.arrays import Array
from detectors.stats.autocorrelation import innovations, lag_one
from detectors.stats.evolving_season import without_season
from detectors.windowed.auto.breaks import Break
from detectors.windowed.auto.penalty import PenaltyRule
from detectors.windowed.auto.regimes import Regimes
from detectors.windowed.describe import plausible_onsets, slope, with_neighbours
from detectors.windowed.pelt.costs import LINE, MEAN
from detectors.windowed.pelt.partition import partition

# The deviation, in years, of the kernel that measures the noise.
NOISE_YEARS = 1.5
# A change of tax moves one month's rate far. Values are held within this many deviations.
FAR = 4.0
# PELT's penalties, from the finest partition that could win to the coarsest.
PENALTIES = (5, 7, 10, 14, 20, 30, 50, 100)
# The k-th change costs 2 ln n + CHANGE_MARGIN - REPEAT_DISCOUNT ln k. These trade false changes in
# simulated rates against the episodes dated in half of the World Bank's countries.
CHANGE_MARGIN, REPEAT_DISCOUNT = 0.5, 2.5
# A rate in which this many changes are significant moves often, so a further change needs only
# about half the evidence, and a slope more. Set on half of the World Bank's countries.
OFTEN = 3
FINE_DISCOUNT, FINE_SLOPE_FACTOR = 2.0, 3.0
# In points a year. A smaller change must be significant on its own.
LEAST_MOVE = 2.0
# The widths of S-curves, in years; their passage takes about three times as long.
S_CURVE_YEARS = (2.0, 3.0, 4.5, 7.0)
# Exponential growth or decay over the whole series, in powers of e.
GROWTHS = (1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.5)
HIGHEST_DEGREE = 4
# Error in an index makes the noise of its rate alternate, at most this strongly.
LEAST_CORRELATION = -0.5
# A step between rows counts for at most this many local means.
LARGEST_STEP = 5
# The least noise, in points: below what any index's rounding allows.
LEAST_NOISE = 0.05


@dataclass(frozen=True, eq=False)
class _Fit:
    onsets: list[int]
    values: Array
    # How many coefficients it has beyond a level for each regime.
    coefficients: int


def find_rate_regimes(
    rates: Array, times: Array, rule: PenaltyRule, per_year: int, min_size: int
) -> tuple[Regimes, Array]:
    """The regimes of annualised log changes in percent, and those without season and outliers."""
    model = _Model(without_season(rates, times, per_year), times, rule, per_year)
    fit = model.choose([*model.curves(), *model.partitions(min_size)], min_size)
    onsets, fitted = list(fit.onsets), fit.values
    while minor := model.minor_changes(onsets, fitted):
        onsets.remove(min(minor)[1])
        fitted = model.lines(onsets, model.lone_change if fit.coefficients else math.inf).values

    evidence, breaks = np.zeros(len(rates)), []
    if not onsets:
        evidence = model.gains(model.values - fitted, slice(None))
    for start, onset, stop in with_neighbours(onsets, len(rates)):
        rows = slice(start, stop)
        found, gains = model.describe(fitted, start, onset, stop)
        evidence[rows] = np.maximum(evidence[rows], gains)
        breaks.append(found)
    return Regimes(
        breaks, fitted[:, None], evidence / model.lone_change, wandering=False
    ), model.values


class _Model:
    def __init__(self, rates: Array, times: Array, rule: PenaltyRule, per_year: int) -> None:
        self.times, self.rule, self.per_year, self.n = times, rule, per_year, len(rates)
        self.scale = _local_scale(rates, max(NOISE_YEARS * per_year, 10))
        self.weights = self.scale**-2
        centre = median_filter(rates, max(per_year + 1, 5) | 1, mode="mirror")
        self.values = centre + np.clip(rates - centre, -FAR * self.scale, FAR * self.scale)
        # Schwarz's penalty for a coefficient, at the default level; a lone change has two.
        self.unit = max(math.log(max(self.n, 100) * 0.05 / rule.alpha), 2.5)
        self.lone_change = 2 * self.unit

    def choose(self, fits: list[_Fit], min_size: int) -> _Fit:
        """The fit of least penalised deviance."""
        deviances = np.array([self._deviance(fit) for fit in fits])
        counts, coefficients = np.array([(len(f.onsets), f.coefficients) for f in fits]).T
        strict = counts * (self.lone_change + CHANGE_MARGIN) + coefficients * self.unit
        strict -= REPEAT_DISCOUNT * gammaln(counts + 1)
        best = int(np.argmin(deviances + strict))
        if counts[best] >= OFTEN:
            # Regimes of only a few values, such as four quarters, can follow the noise itself.
            change = self.unit + (-FINE_DISCOUNT if min_size >= 12 else FINE_DISCOUNT)
            fine = counts * change + coefficients * FINE_SLOPE_FACTOR * self.unit
            best = int(np.argmin(deviances + fine))
        return fits[best]

    def _deviance(self, fit: _Fit) -> float:
        """With AR(1) noise, fitted within the regimes."""
        noise = (self.values - fit.values) / self.scale
        if self.rule.autocorrelation:
            noise = innovations(noise, max(float(lag_one(noise)), LEAST_CORRELATION))
        return self.n * math.log(np.mean(noise**2) + 1e-9)

    def partitions(self, min_size: int) -> Iterator[_Fit]:
        for penalty in PENALTIES:
            for cost, slope_penalty in ((MEAN, math.inf), (LINE, penalty)):
                onsets = partition(
                    self.values[:, None], cost.code, penalty, min_size,
                    times=self.times, weights=self.weights, slope_penalty=cost.slope * penalty,
                )  # fmt: skip
                yield self.lines(onsets, slope_penalty)

    def lines(self, onsets: list[int], slope_penalty: float) -> _Fit:
        """Each regime's weighted mean, or its line where that saves more than the penalty."""
        fitted, slopes = np.empty(self.n), 0
        for start, stop in pairwise([0, *onsets, self.n]):
            rows = slice(start, stop)
            level, (line,), (saved,) = self._regress(self.times[None, rows], rows)
            slopes += saved > slope_penalty
            fitted[rows] = level + line * (saved > slope_penalty)
        return _Fit(onsets, fitted, int(slopes))

    def curves(self) -> Iterator[_Fit]:
        """One regime: a level, a polynomial, an S-curve or an exponential."""
        for degree in range(min(HIGHEST_DEGREE, self.n // 12) + 1):
            curve = np.polynomial.Legendre.fit(self.times, self.values, degree, w=1 / self.scale)
            yield _Fit([], curve(self.times), degree)
        offsets = self.times - np.linspace(0, self.times[-1], 41)[:, None]
        shapes = np.vstack([np.tanh(offsets / (years * self.per_year)) for years in S_CURVE_YEARS])
        growth = np.exp(np.outer([*GROWTHS, *np.negative(GROWTHS)], self.times / self.times[-1]))
        level, fits, saved = self._regress(np.vstack([shapes, growth]), slice(None))
        yield _Fit([], level + fits[saved.argmax()], 2)

    def minor_changes(self, onsets: list[int], fitted: Array) -> list[tuple[float, int]]:
        """The gain and onset of each step that is both small and doubtful."""
        steps = [
            (float(self.gains(self.values, slice(start, stop))[onset - start]), onset)
            for start, onset, stop in with_neighbours(onsets, self.n)
            if np.ptp(fitted[start:stop]) < LEAST_MOVE
        ]
        return [step for step in steps if step[0] < 2 * self.lone_change]

    def describe(self, fitted: Array, start: int, onset: int, stop: int) -> tuple[Break, Array]:
        """The break at `onset`, and what it would save at each row between its neighbours."""
        rows, old, new = slice(start, stop), slice(start, onset), slice(onset, stop)
        before, after = (
            fitted[side].mean()
            + slope(fitted[side], self.times[side]) * (self.times[rows] - self.times[side].mean())
            for side in (old, new)
        )
        # What each row gains by following the new regime's line and not the old one's.
        values = self.values[rows]
        better = self.weights[rows] * ((values - before) ** 2 - (values - after) ** 2)
        gains = np.cumsum(better[::-1])[::-1]
        gains += self.gains(self.values, rows)[onset - start] - gains[onset - start]
        jump = fitted[onset] - fitted[onset - 1]
        drift = np.ptp(fitted[old]) + np.ptp(fitted[new])
        sudden = abs(jump) > drift / 3 and jump * (fitted[new].mean() - fitted[old].mean()) > 0
        interval = plausible_onsets(gains, onset - start, start)
        return Break(onset, interval, "level" if sudden else "trend", (0,)), np.maximum(gains, 0)

    def gains(self, values: Array, rows: slice) -> Array:
        """The weighted squared error that a step at each of these rows saves."""
        weights = self.weights[rows]
        sums = np.cumsum(weights * (values[rows] - np.average(values[rows], weights=weights)))[:-1]
        before, after = np.cumsum(weights)[:-1], np.cumsum(weights[::-1])[-2::-1]
        return np.r_[0.0, sums**2 * (1 / before + 1 / after)]

    def _regress(self, shapes: Array, rows: slice) -> tuple[float, Array, Array]:
        """The weighted mean of these rows, each shape's fit about it, and what that saves."""
        weights, values = self.weights[rows], self.values[rows]
        shapes = shapes - (shapes @ weights)[:, None] / weights.sum()
        level = float(values @ weights / weights.sum())
        products = shapes @ (weights * (values - level))
        slopes = products / np.maximum(shapes**2 @ weights, 1e-300)
        return level, slopes[:, None] * shapes, slopes * products


def _local_scale(rates: Array, width: float) -> Array:
    """The deviation of the noise near each row, from the steps between rows."""
    steps = np.abs(np.diff(rates, prepend=rates[1]))
    steps = np.minimum(steps, LARGEST_STEP * gaussian_filter1d(steps, width))
    return np.maximum(gaussian_filter1d(steps, width) * math.sqrt(math.pi) / 2, LEAST_NOISE)
