"""A smooth curve is one regime, however many lines it takes to follow it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Array
from detectors.windowed.auto.penalty import Penalty, PenaltyRule

HIGHEST_DEGREE = 12
# Exponential curves: their growth over the whole stretch in powers of e, keyed by the coefficients
# that they are charged for. A steep one can mimic a bend, and so costs more.
RATES = {2: (1.4, 2.0, 2.6, 3.3, 4.0), 3: (4.8, 5.8, 7.0, 8.5, 10.0)}
# Against a curve a change counts at this share of its penalty, having passed a test of its own.
PROVEN_PENALTY = 0.5
# Any wandering series is well fitted by some curve. So there a curve wins only if its squared error
# is under this multiple of the segments': for a parabola, a monotone curve, and any other.
ARC, MONOTONE, ANY = 1.5, 0.35, 0.01
# A curve counts as monotone if its path is at most this many times its net change.
LONGEST_PATH = 1.1
FEWEST_VALUES = 8


@dataclass
class Smoother:
    """Replaces runs of segments by curves. Squared errors of `values` are deviances."""

    values: Array
    times: Array
    fitted: Array
    bounds: list[int]
    # How many coefficients each segment has beyond its level.
    coefficients: list[int]
    coefficient_penalty: float
    penalty: Penalty
    rule: PenaltyRule

    def smooth(self, runs: list[int], keep: list[int]) -> None:
        """Try every run of so many changes that holds none of those to `keep`."""
        for run in runs:
            first = 0
            while first + run + 1 < len(self.bounds):
                free = not set(keep).intersection(self.bounds[first + 1 : first + run + 1])
                if not (free and self._merge(first, run) and run):
                    first += 1

    def _merge(self, first: int, run: int) -> bool:
        rows, segments = (
            np.s_[self.bounds[first] : self.bounds[first + run + 1]],
            np.s_[first : first + run + 1],
        )
        values = self.values[rows]
        if len(values) < FEWEST_VALUES:
            return False
        broken = max(float(np.sum((values - self.fitted[rows]) ** 2)), 1e-300)
        coefficients = sum(self.coefficients[segments])
        to_beat = (
            broken
            + self.coefficient_penalty * coefficients
            + PROVEN_PENALTY * self.penalty.deviance * run
        )
        highest = (
            3 * run + 2 + coefficients // 2 if len(values) == len(self.values) else min(run + 2, 4)
        )
        best = None
        for degree, curve in _smooth_fits(values, self.times[rows], highest):
            error = float(np.sum((values - curve) ** 2))
            score = error + self.coefficient_penalty * degree
            if score < to_beat and (
                not run or self._is_acceptable(values, curve, degree, error / broken)
            ):
                best, to_beat = (degree, curve), score
        if best:
            del self.bounds[first + 1 : first + run + 1]
            self.coefficients[segments], self.fitted[rows] = [best[0]], best[1]
        return best is not None

    def _is_acceptable(self, values: Array, curve: Array, degree: int, ratio: float) -> bool:
        """Whether a curve may replace changes. `ratio` is its squared error over theirs."""
        path = np.abs(np.diff(curve, axis=0)).sum()
        monotone = path <= LONGEST_PATH * np.abs(curve[-1] - curve[0]).sum()
        whole = len(values) == len(self.values)
        if not self.penalty.wandering:
            return whole or monotone or degree <= 2
        if monotone and ratio < (ARC if degree <= 2 else 1.0 if degree == 3 else MONOTONE):
            return True
        if not whole or ratio >= 1:
            return False
        residuals = (values - curve) * np.sqrt(self.penalty.error / self.penalty.deviance)
        return ratio < ANY or not self.rule(residuals, 0, min(degree, 2)).wandering


def _smooth_fits(values: Array, times: Array, highest: int) -> Iterator[tuple[int, Array]]:
    """Polynomials and exponentials, each with its number of coefficients beyond a level."""
    x = (times - times[0]) / (times[-1] - times[0])
    highest = min(highest, HIGHEST_DEGREE, max(len(x) // 6, 2))
    basis = np.linalg.qr(np.polynomial.legendre.legvander(2 * x - 1, highest))[0]
    fitted = np.zeros_like(values)
    for degree, shape in enumerate(basis.T):
        fitted = fitted + np.outer(shape, shape @ values)
        if degree:
            yield degree, fitted
    for degree, rates in RATES.items():
        shapes = np.exp(np.outer([*rates, *(-rate for rate in rates)], x))
        shapes -= shapes.mean(axis=1, keepdims=True)
        shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
        products = shapes @ values
        best = np.abs(products).argmax(axis=0)
        yield degree, values.mean(axis=0) + shapes[best].T * products[best, np.arange(len(best))]
