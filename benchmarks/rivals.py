"""The usual tools, as one would first assemble them. Each returns the periods of its alarms.

All see monthly data standardised on the first 60 values, and start afresh after an alarm.
"""

from functools import cache, partial

import numpy as np
from scipy.stats import rankdata

import detectors

WARMUP, WINDOW = 60, 120


def _standardised(values):
    return (values - values[:WARMUP].mean()) / values[:WARMUP].std(ddof=1)


def river_default(name, values):
    from river import drift

    detector = getattr(drift, name)(**({"seed": 0} if name == "KSWIN" else {}))
    alarms = []
    for period, value in enumerate(_standardised(values).tolist()):
        detector.update(value)
        if detector.drift_detected and period >= WARMUP:
            alarms.append(period)
    return alarms


def rerun(find_onset, values):
    """Test the last ten years every month, from the last onset found."""
    values, start, alarms = _standardised(values), 0, []
    for period in range(WARMUP, len(values)):
        start = max(start, period + 1 - WINDOW)
        onset = find_onset(values[start : period + 1]) if period - start >= 4 else None
        if onset is not None:
            alarms.append(period)
            start += onset
    return alarms


def _pelt_onset(window):
    return max(detectors.pelt(window, penalty=2 * np.log(len(window))), default=None)


def _pettitt_onset(window):
    count = len(window)
    sums = np.abs(np.cumsum(2 * rankdata(window) - count - 1))
    p_value = 2 * np.exp(-6 * sums.max() ** 2 / (count**3 + count**2))
    return int(sums.argmax()) + 1 if p_value < 0.05 else None


def known_cusum(size, values):
    """The limit: told the mean, the noise and the step, and allowed one alarm in 20 years."""
    return [WARMUP + at for at in _cusum_alarms(values[WARMUP:], size, _cusum_threshold(size))]


def _cusum_alarms(values, size, threshold):
    total, alarms = 0.0, []
    for period, value in enumerate(values.tolist()):
        total = max(total + size * (value - size / 2), 0.0)
        if total > threshold:
            total = 0.0
            alarms.append(period)
    return alarms


@cache
def _cusum_threshold(size):
    noise = np.random.default_rng(0).standard_normal(240 * 1000)
    low, high = 1.0, 8.0
    for _ in range(10):
        middle = (low + high) / 2
        too_many = len(_cusum_alarms(noise, size, middle)) > 1000
        low, high = (middle, high) if too_many else (low, middle)
    return high


RIVALS = {
    "river ADWIN, defaults": partial(river_default, "ADWIN"),
    "river PageHinkley, defaults": partial(river_default, "PageHinkley"),
    "river KSWIN, defaults": partial(river_default, "KSWIN"),
    "PELT re-run, BIC": partial(rerun, _pelt_onset),
    "Pettitt re-run, 5%": partial(rerun, _pettitt_onset),
    "CUSUM told of a 1 sd rise": partial(known_cusum, 1.0),
    "CUSUM told of a 2 sd rise": partial(known_cusum, 2.0),
}
