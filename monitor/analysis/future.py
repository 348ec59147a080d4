"""Values dated far in the future: a mistyped year, unless they run on as projections do."""

import numpy as np

from detectors.arrays import Indices
from feeds.periods import DAY_SECONDS, Frequency

# A time zone, or a period named by its end, can put an honest date a little ahead of the clock.
_LEEWAY_SECONDS = 2 * DAY_SECONDS
# The longest ordinary step in periods, as over a long weekend. A mistyped year jumps further.
_LONGEST_STEP = 4


def latest_plausible(frequency: Frequency, now: float) -> float:
    """The last period that may have a value by now."""
    return frequency.period_at(now + _LEEWAY_SECONDS) + 1 if frequency.per_year else np.inf


def count_timely(periods: Indices, latest: float) -> int:
    """How many periods come before the first that jumps beyond the `latest` plausible one.

    Values that run on without a jump are projections, or the clock is wrong: no date is mistyped.
    """
    if not len(periods) or periods[-1] <= latest:
        return len(periods)
    jumps = np.flatnonzero((periods[1:] > latest) & (np.diff(periods) > _LONGEST_STEP))
    return int(jumps[0]) + 1 if len(jumps) else len(periods)
