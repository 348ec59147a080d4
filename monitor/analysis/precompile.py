"""Compiling the default detectors before they are needed."""

import numpy as np

from feeds.periods import MONTHLY
from monitor.analysis.step import Observations, start, step
from monitor.model.watch import Watch


def precompile() -> None:
    """Take a made-up series through a whole event, which fills numba's cache on the way."""
    periods = np.arange(160)
    values = np.random.default_rng(0).standard_normal(160) + 6 * (periods >= 120)
    step(start(Watch("", MONTHLY)), Observations(periods, values))
