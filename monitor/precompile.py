"""Compile the default detectors now, so that the first real run need not.

python -m monitor.precompile
"""

import numpy as np

from feeds.periods import MONTHLY
from monitor.step.advance import Observations, start, step
from monitor.step.watch import Watch


def precompile() -> None:
    """Take a made-up series through a whole event, which fills numba's cache on the way."""
    periods = np.arange(160)
    values = np.random.default_rng(0).standard_normal(160) + 6 * (periods >= 120)
    step(start(Watch("", MONTHLY)), Observations(periods, values))


if __name__ == "__main__":
    precompile()
