"""The partition into level and sloping segments that agrees with the penalty it implies."""

import math
from dataclasses import dataclass, replace

import numpy as np

from detectors.arrays import Array
from detectors.stats.autocorrelation import lag_one
from detectors.stats.autoregression import autoregressive_deviance
from detectors.stats.scale import noise_scale
from detectors.windowed.auto.blocks import Blocks
from detectors.windowed.auto.penalty import FEW_CHANGES, LEAST_NOISE, Penalty, PenaltyRule
from detectors.windowed.pelt.costs import LINE, MEAN, fit_lines

# The penalties below are shares of that of an ordinary change.
# For a slope.
SLOPE_PENALTY = 0.7
# For a change of a self-consistent partition, when that is compared with a coarser one.
AGREED_PENALTY = 0.8
# For a change, when the rival is autocorrelated noise, which can mimic any change.
CYCLE_PENALTY = 0.5
# For a step, once the series is known not to be steady.
STEP_PENALTY = 0.85
# For a step, when the rival has slopes.
RIVAL_PENALTY = 0.4
# Placing a step well saves about this much deviance even on a straight line.
LEAST_RIVAL_DEVIANCE = 7.0
# A ramp between two changes is as unlikely as this many further steps.
RAMP = 2
# The penalty rises by about this factor a round.
STRIDE = 1.4
MOST_ROUNDS = 25
# The finer search starts from this share of the penalty for independent noise.
FINE_START = 0.8
# Many changes are noise if the median one borders a regime shorter than this: in any series, in one
# with bursts, and where the steps are small.
BRIEF, BRIEF_IN_BURSTS, BRIEF_IF_SMALL = 8, 100, 25
# Bursts: twice a normal kurtosis. Small steps: under this share of the range.
BURSTY_KURTOSIS, SMALL_STEP = 6, 0.15


@dataclass(frozen=True, eq=False)
class Partition:
    onsets: list[int]
    slopes: int
    residuals: Array
    penalty: Penalty
    # Whether it was chosen as steps in independent noise and nothing else.
    plain: bool = False


class Searcher:
    """Holds a table whose columns have unit variance."""

    def __init__(self, table: Array, times: Array, rule: PenaltyRule, min_size: int) -> None:
        self.table, self.times, self.rule = table, times, rule
        self.slope_penalty = SLOPE_PENALTY * rule.slope_factor
        self.noise = np.maximum(noise_scale(table), math.sqrt(LEAST_NOISE))
        self.blocks = Blocks.of(table, times, self.noise, min_size)

    def best(self) -> Partition:
        """The penalty depends on the partition, and the partition on the penalty.

        So iterate to a fixed point, once from no change and once from as many as independent noise
        would allow, and choose between the outcomes.
        """
        whole = self.rule(self.table, 0, 0)
        found = self._converge(self._fit([], whole.error).penalty.error)
        fine = self._converge(FINE_START * whole.deviance * self.noise**2)
        if fine.onsets != found.onsets and _is_better(fine, found):
            found = fine
        if not found.onsets and not found.slopes:
            return found
        # Several steps in noise can be fitted as a slope, so a fit of steps alone is tried too.
        steps = self._steps(fine)
        return steps if self._prefers_steps(steps, found) else found

    def _converge(self, error: Array) -> Partition:
        seen: list[list[int]] = []
        for _ in range(MOST_ROUNDS):
            found = self._fit(self.blocks.onsets(LINE, error, self.slope_penalty), error)
            wanted = found.penalty.error
            if self._is_overfitted(found):
                error = np.maximum(3 * error, wanted)
            elif 1 < len(found.onsets) <= 4 * FEW_CHANGES and np.any(wanted > STRIDE * error):
                # Raise the penalty gradually, or a self-consistent partition could be missed.
                error = np.clip(wanted / 4, np.minimum(wanted, STRIDE * error), None)
            elif found.onsets in seen:
                break
            else:
                seen.append(found.onsets)
                error = wanted
        return found

    def _steps(self, start: Partition) -> Partition:
        """Steps alone, penalised for independent noise."""
        rule = replace(self.rule, autocorrelation=False)
        penalty = rule(start.residuals, len(start.onsets), 0)
        for _ in range(2):
            onsets = self.blocks.onsets(MEAN, STEP_PENALTY * penalty.error)
            residuals = self.table - MEAN.fit(self.table, self.times, onsets)
            penalty = rule(residuals, len(onsets), 0)
        return Partition(onsets, 0, residuals, penalty, plain=True)

    def _fit(self, onsets: list[int], error: Array) -> Partition:
        unit = np.sqrt(error)
        fitted, sloped = fit_lines(self.table / unit, self.times, onsets, self.slope_penalty)
        residuals = self.table - unit * fitted
        penalty = self.rule(residuals, len(onsets), sum(sloped))
        return Partition(onsets, sum(sloped), residuals, penalty)

    def _is_overfitted(self, found: Partition) -> bool:
        """Many small changes, or many brief episodes, are noise and not regimes."""
        n, onsets = len(self.table), np.array(found.onsets)
        if len(onsets) <= 2 * FEW_CHANGES:
            return False
        lengths = np.diff(onsets, prepend=0, append=n)
        brief = np.median(np.minimum(lengths[1:], lengths[:-1]))
        squares = np.mean(found.residuals**2, axis=1)
        bursty = np.mean(squares**2) > BURSTY_KURTOSIS * np.mean(squares) ** 2 > 1e-12
        fitted = self.table - found.residuals
        jumps = np.abs(fitted[onsets] - fitted[onsets - 1]) / np.ptp(self.table, axis=0).clip(1e-9)
        small = np.median(jumps.max(axis=1)) < SMALL_STEP and found.slopes <= len(onsets) / 2
        return bool(
            brief < BRIEF
            or (bursty and brief < BRIEF_IN_BURSTS)
            or (small and brief < BRIEF_IF_SMALL)
        )

    def _prefers_steps(self, steps: Partition, found: Partition) -> bool:
        """Whether a few steps leave independent noise, and fit as well for what they add."""
        count, changes = len(steps.onsets), len(found.onsets)
        if not 0 < count <= max(min(changes + found.slopes + 1, len(self.table) / 20), FEW_CHANGES):
            return False
        if np.any(lag_one(steps.residuals) > 2 / math.sqrt(len(self.table))):
            return False
        rival = (
            changes + self.rule.slope_factor * found.slopes + RAMP * (0 < found.slopes < changes)
        )
        penalty = max(RIVAL_PENALTY, LEAST_RIVAL_DEVIANCE / steps.penalty.deviance)
        return _gain(steps, found) >= penalty * (count - rival)


def _is_better(fine: Partition, coarse: Partition) -> bool:
    """Whether the extra changes are worth their penalty, and are more than an irregular cycle."""
    extra = len(fine.onsets) - len(coarse.onsets) + SLOPE_PENALTY * (fine.slopes - coarse.slopes)
    left, before = (np.sum(found.residuals**2, axis=0) + 1e-12 for found in (fine, coarse))
    gain = np.maximum(left / fine.penalty.error, 1.0) @ np.log(before / left)
    if gain < AGREED_PENALTY * extra and not np.all(left < 1e-6 * before):
        return False
    if fine.penalty.wandering and len(fine.onsets) <= FEW_CHANGES:
        return True
    return _gain(fine, coarse) > CYCLE_PENALTY * extra


def _gain(one: Partition, other: Partition) -> float:
    """The deviance that one saves over the other if the noise is AR(2), in changes."""
    deviances = [sum(map(autoregressive_deviance, found.residuals.T)) for found in (one, other)]
    return (deviances[1] - deviances[0]) / one.penalty.deviance
