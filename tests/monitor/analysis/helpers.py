import numpy as np

from feeds.periods import MONTHLY
from monitor.analysis.step import Observations, latest, start, step
from monitor.model.watch import Watch

# A budget under which a test's few hundred points are all but sure to raise no false alarm.
QUIET = {"false_alarm_every": "500y"}


def noise(length, seed=0):
    return np.random.default_rng(seed).standard_normal(length)


def stepped(length=180, onset=120, size=4.0, seed=0):
    return noise(length, seed) + size * (np.arange(length) >= onset)


def run(values, periods=None, frequency=MONTHLY, **settings):
    """The final state, and one event for each change of status."""
    periods = np.arange(len(values)) if periods is None else periods
    return step(start(Watch("x", frequency, **settings)), Observations(periods, np.array(values)))


def events(values, **settings):
    return latest(run(values, **settings)[1])


def outline(found):
    return [(e.status, e.kind, e.onset, e.detected, e.decided) for e in found]
