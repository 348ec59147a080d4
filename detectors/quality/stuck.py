"""The test of a run of equal values."""

import numpy as np

from detectors.arrays import Array
from detectors.prepare.choice import never_turns
from detectors.prepare.quantity import Quantity
from detectors.quality.candidates import LEAST_HISTORY, RUN_LENGTHS
from detectors.quality.suspicion import PEGGED, WALK
from detectors.quality.traits import Traits
from detectors.stats.lags import variance_ratio

# The chance below which a run is suspect. Readings are not independent, so it is taken as the
# chance of half as many repeats.
_STUCK_CHANCE = 1e-4
# Sea water, lakes and wet soil rest between these temperatures in °C while they freeze.
_FREEZING = (-2.0, 0.5)


def is_stuck(traits: Traits, past: Array, run: int) -> bool:
    """Whether the last `run` values, which are equal, are a frozen reading."""
    value, before = past[-1], past[:-run]
    if len(before) < LEAST_HISTORY or (traits.is_sub_daily and run < RUN_LENGTHS[-1]):
        return False
    changes = np.diff(before)
    repeats = (np.count_nonzero(changes == 0) + 1) / (len(changes) + 1)
    if repeats ** (run / 2) > _STUCK_CHANCE:
        return False
    if traits.quantity is Quantity.TEMPERATURE:
        is_lowest = value <= before.min() and before[-1] - value <= np.abs(changes).max()
        return not (is_lowest and _FREEZING[0] <= value <= _FREEZING[1])
    # Not a dry spell or an outage, a gauge at its limit, an idle counter, or a price that is fixed.
    if value == 0 or not before.min() < value < before.max() or never_turns(changes):
        return False
    is_price = traits.quantity is Quantity.INDEX or traits.is_business_daily
    if not traits.is_sub_daily and (is_price or changes.std() < PEGGED * abs(value)):
        return False
    lag = 12 if traits.is_slow else 24
    return traits.is_sub_daily or (variance_ratio(changes, lag) < WALK and not _climbs(before))


def _climbs(values: Array) -> bool:
    half = len(values) // 2
    return abs(values[:half].mean() - values[half:].mean()) > 2 * values[half:].std()
