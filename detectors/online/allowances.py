"""What the tests allow for, in ordinary series, in daily returns and in growth rates."""

from functools import cache
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array

# A move that has lasted is no spike, so judging its size takes only part of the short penalty.
_SIZE_SHARE = 0.7


class Allowances(NamedTuple):
    # Taken off a squared deviate for each e-fold that its span is under half the typical one, and
    # over the typical one. Short spans are many independent looks at heavy tails; long ones rest on
    # persistence that the baseline cannot measure.
    short_penalty: float
    long_penalty: float
    # Against a span's own roughness, the baseline's counts as this many observations.
    steadiness: float
    # The most clustering of volatility that is allowed for, and the most that it adds to the
    # relative variance by which volatility wanders.
    most_clustering: float
    most_spell: float
    # By how much the level wanders without that being a change of regime.
    wander: float
    # It is at most this share of the mean absolute deviation, so a calm series shows small shifts.
    wander_share: float
    # The standard errors by which the data since a warning must show its move, to confirm it.
    fresh_deviate: float
    # A move of the level is not confirmed before so many rows show it.
    least_rows: int = 0

    @cache  # noqa: B019 (there are few of them)
    def penalties(self, spans: tuple[int, ...], typical: int) -> Array:
        """For each span: the penalty in raising a warning, and in judging a move's size."""
        folds = np.log(np.array(spans) / typical)
        short = self.short_penalty * np.maximum(-folds - np.log(2), 0)
        return np.array([short + self.long_penalty * np.maximum(folds, 0), short * _SIZE_SHARE])


# From simulations: the fewest false alarms that still see a step of 2 sd in four observations.
ORDINARY = Allowances(11.0, 3.0, 12.0, 0.15, 0.02, 0.0, 1.2, 2.3)
# Their budgets are thousands of rows, in which outliers come in pairs and threes. Bursts
# of spikes pass for clustering, so only enough is allowed to keep GARCH near its budget.
SUB_DAILY = ORDINARY._replace(short_penalty=22.0, most_clustering=0.015)
# From the ECB's exchange rates. Their spells of volatility are the regimes, and a mean
# return has not changed before a month's trading days show it.
OF_RETURNS = ORDINARY._replace(most_spell=0.0, least_rows=22)
# From half of the countries in the World Bank's table. Prices jump for a month or two, their surges
# are rough and soon fade, disinflation is slow and so favours long spans, and calm years differ by
# a point.
OF_GROWTH = Allowances(18.0, -2.0, 30.0, 0.0, 0.0, 1.0, 0.45, 1.5)
