"""The part of the year in which a series is always zero, as snowfall is in summer.

No baseline fits both that and the rest of the year, so the dormant part is not watched.
"""

import numpy as np

from detectors.arrays import Array, Indices
from detectors.online.window import Window
from detectors.prepare.cycles import phases

_SLOTS = 12
_SHORTEST_RUN = 3


def dormant_slots(window: Window) -> list[list[int]]:
    """For each column, the twelfths of the main cycle that were all but always zero."""
    if not len(window.cycles) or window.cycles[0, 0] < _SLOTS or not (window.values == 0).any():
        return []
    slots = _slots(window, window.periods)
    found = []
    for column in window.values.T:
        seen = np.bincount(slots, ~np.isnan(column), _SLOTS)
        active = np.bincount(slots, np.nan_to_num(column) != 0, _SLOTS) / np.maximum(seen, 1)
        idle = (seen >= 3) & (active <= 0.04) & (active.max() > 0.15)
        starts = np.all([np.roll(idle, -k) for k in range(_SHORTEST_RUN)], axis=0)
        runs = np.any([np.roll(starts, k) for k in range(_SHORTEST_RUN)], axis=0)
        found.append(np.flatnonzero(runs).tolist())
    return found if any(found) else []


def awake(
    window: Window, dormant: list[list[int]], periods: Indices, values: Array
) -> tuple[Indices, Array]:
    """These rows without their dormant values."""
    slots = _slots(window, periods)
    values = np.where(np.transpose([np.isin(slots, each) for each in dormant]), np.nan, values)
    kept = ~np.isnan(values).all(axis=1)
    return periods[kept], values[kept]


def _slots(window: Window, periods: Indices) -> Indices:
    length = window.cycles[0, 0]
    return phases(periods, length) * _SLOTS // round(length)
