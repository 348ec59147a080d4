"""The usual tools. Each returns the periods of its alarms.

All see monthly data standardised on the first 60 values, and start afresh after an alarm. Each
has one setting, which is tuned to a chosen rate of false alarms on independent noise.
"""

from functools import partial

import numpy as np
from scipy.stats import rankdata

import detectors

WARMUP, WINDOW = 60, 120


def _standardised(values):
    return (values - values[:WARMUP].mean()) / values[:WARMUP].std(ddof=1)


def river(name, setting, values):
    from river import drift

    detector, scale = drift.PageHinkley(delta=0.5, threshold=setting), 1
    if name == "ADWIN":
        # Its bound has a term that ignores the variance; a wide scale makes it negligible.
        detector, scale = drift.ADWIN(delta=np.exp(-setting / 2), clock=1), 10
    alarms = []
    for period, value in enumerate((scale * _standardised(values)).tolist()):
        detector.update(value)
        if detector.drift_detected and period >= WARMUP:
            alarms.append(period)
    return alarms


def rerun(find_onset, setting, values):
    """Test the last ten years every month, from the last onset found."""
    values, start, alarms = _standardised(values), 0, []
    for period in range(WARMUP, len(values)):
        start = max(start, period + 1 - WINDOW)
        onset = find_onset(values[start : period + 1], setting) if period - start >= 4 else None
        if onset is not None:
            alarms.append(period)
            start += onset
    return alarms


def _pelt_onset(window, setting):
    return max(detectors.pelt(window, penalty=setting / 2 * np.log(len(window))), default=None)


def _pettitt_onset(window, setting):
    count = len(window)
    sums = np.abs(np.cumsum(2 * rankdata(window) - count - 1))
    p_value = 2 * np.exp(-6 * sums.max() ** 2 / (count**3 + count**2))
    return int(sums.argmax()) + 1 if p_value < np.exp(-setting / 2) else None


def known_cusum(size, setting, values):
    """The limit: told the mean, the noise and the step."""
    total, alarms = 0.0, []
    for period, value in enumerate(values[WARMUP:].tolist(), WARMUP):
        total = max(total + size * (value - size / 2), 0.0)
        if total > setting:
            total = 0.0
            alarms.append(period)
    return alarms


RIVALS = {
    "river ADWIN": partial(river, "ADWIN"),
    "river PageHinkley": partial(river, "PageHinkley"),
    "PELT re-run": partial(rerun, _pelt_onset),
    "Pettitt re-run": partial(rerun, _pettitt_onset),
    "CUSUM told of a 1 sd rise": partial(known_cusum, 1.0),
}


def tuned(name, alarms_in_20_years):
    """The rival, set by bisection to raise so many false alarms."""
    noise = np.random.default_rng(0).standard_normal((60, WARMUP + 240))
    low, high = 1.0, 17.0
    for _ in range(6):
        middle = (low + high) / 2
        raised = np.mean([len(RIVALS[name](middle, values)) for values in noise])
        low, high = (middle, high) if raised > alarms_in_20_years else (low, middle)
    return partial(RIVALS[name], (low + high) / 2)
