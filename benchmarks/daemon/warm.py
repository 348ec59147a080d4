"""Importing this loads the compiled detectors, so that what follows does not wait for them."""

import numpy as np

from feeds.periods import MONTHLY
from monitor.step.advance import Observations, start, step
from monitor.step.watch import Watch
from tests.monitor.daemon.site import noise

step(start(Watch("warm", MONTHLY)), Observations(np.arange(200), noise(200, at100=5)))
