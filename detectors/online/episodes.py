"""Confirmed moves that may yet be given back."""

import math
from typing import Any, NamedTuple

import numpy as np

from detectors.arrays import Array, Mask
from detectors.online.baseline import CHANGE, MEAN, ROUGHNESS, SD
from detectors.online.column import Column
from detectors.online.evidence import SPARSE_POWER
from detectors.online.shift import Move

# An episode is over when this share of it has been given back.
_GIVEN_BACK = 0.5
# Its first rows often overshoot, so soon after them no more than this share may be left.
_LEFT_SOON = 0.25
# In one-step standard deviations.
_LARGE = 4.0
# A slow return is judged with the long-run variance taken as at most this many one-step variances,
# or a random walk could never return.
_MOST_LONG_RUN = 4.0
# The share of its usual standard deviation that a drought keeps, so that a shower does not end it.
_LEAST_SD = 0.35


class Episode(NamedTuple):
    """Levels are in the column's adjusted units, and volatilities in logarithms."""

    detected: int
    move: Move
    base: float
    # The furthest that the regime has been.
    top: float
    # Whether it was reported, and whether the series had a trend before it.
    reported: bool
    was_trending: bool

    @classmethod
    def from_plain(cls, plain: list[Any]) -> "Episode":
        detected, move, *rest = plain
        return cls(detected, Move(*move), *rest)

    @property
    def is_large(self) -> bool:
        """Whether chance could not give half of it back."""
        return abs(self.top - self.base) >= _LARGE * self.move.sd

    def is_ended_by(self, move: Move, level: float, is_soon: bool) -> bool:
        """A move that passes the base by the episode's whole size is news of its own."""
        own, size = self.move, abs(self.top - self.base)
        if (move.column, move.side) != (own.column, -own.side):
            return False
        if (move.kind == "volatility") != (own.kind == "volatility"):
            return False
        base = self.base + own.slope * (move.seen - own.seen) * (own.kind == "level")
        return -size <= own.side * (level - base) <= (_LEFT_SOON if is_soon else _GIVEN_BACK) * size

    def is_back(self, level: float) -> bool:
        """Whether the level has not passed the base by much."""
        return (level - self.base) / (self.top - self.base or 1) >= -_LEFT_SOON

    def reaching(self, level: float) -> "Episode":
        """The episode, once its regime has been at that level."""
        return self._replace(top=level) if self.move.side * (level - self.top) > 0 else self

    def slowly_returned(self, column: Column, threshold: float) -> Mask:
        """For each row from the column's first: has the mean of a typical span come back?"""
        move, span = self.move, column.plan.profile.typical
        rows = len(column.periods)
        returned = np.zeros(rows - column.first, np.bool_)
        first = max(column.first, column.start + span + 2)
        if move.kind != "level" or move.slope or first >= rows:
            return returned
        low = max(column.learned - span, 0)
        sums = np.append(0, column.despiked[0, low:].cumsum())
        means = sums[first - low : -1] - sums[first - low - span + 1 : -span]
        means = (means + column.despiked[1, first:]) / span
        error: float | Array = math.sqrt(min(move.long_run, _MOST_LONG_RUN * move.sd**2) / span)
        baselines = column.baseline[column.origins[first - span : rows - span]]
        if column.is_sparse:
            roughness = baselines[:, CHANGE] / np.maximum(baselines[:, ROUGHNESS], 1e-300)
            error = baselines[:, SD] * np.maximum(roughness**SPARSE_POWER, _LEAST_SD) / span**0.5
        before = baselines[:, MEAN]
        is_clear = (
            move.side * ((self.top if self.is_large else before) - means) >= threshold * error
        )
        is_back = move.side * (means - self.base) <= _GIVEN_BACK * abs(self.top - self.base)
        returned[first - column.first :] = is_clear & is_back
        return returned
