"""A weighted mean of forecasts, the weights following each one's past out-of-sample errors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array
from detectors.compiled import kernel


class Weighting(NamedTuple):
    """A member's weight is its prior times a negative power of each of two mean squared errors."""

    # For the long-run error: its discount a row, and a power that grows with each error to a limit.
    memory: float
    power_per_error: float
    most_power: float
    # The power of the error over the last few rows.
    recent_power: float


QUICK = Weighting(0.985, 0.5, 25.0, 1.8)
SLOW = Weighting(0.997, 0.2, 100.0, 0.0)

_RECENT_GAIN = 0.35
_UNIT_GAIN = 0.09
# Errors at long horizons are few and overlap, so they amend the shorter horizons' weights by this
# share at most.
_OWN_HORIZON = 0.15
_OVERLAP = 0.1
# The prior counts half as much after this many errors.
_PRIOR_ERRORS = 60.0
# Huber's loss: squared up to this many units, then linear, and at most _LARGEST_LOSS.
_HUBER, _LARGEST_LOSS = 4, 100.0


def combined(
    values: Array, candidates: Sequence[tuple[Array, float]], weighting: Weighting
) -> Array:
    """Combine (forecasts, prior weight) pairs. Entry [t, h] forecasts row t + h + 1; NaN abstains.

    Errors are measured in units of the combination's own recent error, so that one turbulent year
    does not decide the weights for ever.
    """
    forecasts, priors = zip(*candidates, strict=True)
    return _combined(values, np.stack(forecasts, axis=2), np.log(priors), weighting)


@kernel
def _combined(values: Array, members: Array, log_priors: Array, weighting: Weighting) -> Array:
    rows, horizon, size = members.shape
    result = np.zeros((rows, horizon))
    lasting, recent = np.zeros((horizon, size)), np.zeros((horizon, size))
    units, counts, weights = np.zeros(horizon), np.zeros(horizon), np.zeros(horizon)
    evidence = np.zeros(size)
    for t in range(rows):
        for h in range(horizon):
            origin = t - h - 1
            own = abs(values[t] - result[origin, h]) if origin >= 1 else np.nan
            if np.isfinite(own):
                counts[h] += 1
                units[h] += max(_UNIT_GAIN, 1 / counts[h]) * (own - units[h])
                unit = max(units[h], own / 2)
                for m in range(size if unit > 0 else 0):
                    error = abs(values[t] - members[origin, h, m])
                    z = (own if np.isnan(error) else error) / unit
                    loss = z * z if z < _HUBER else min(2 * _HUBER * z - _HUBER**2, _LARGEST_LOSS)
                    lasting[h, m] = weighting.memory * lasting[h, m] + loss
                    before = recent[h, m] if weights[h] else 1.0
                    recent[h, m] = before + _RECENT_GAIN * (min(z * z, _LARGEST_LOSS) - before)
                if unit > 0:
                    weights[h] = weighting.memory * weights[h] + 1
            if weights[h] > 0:
                power = weighting.power_per_error * weights[h] / (1 + _OVERLAP * h)
                power /= 1 + power / weighting.most_power
                share = _OWN_HORIZON * weights[h] / (weights[h] + h) if h else 1.0
                for m in range(size):
                    log_weight = -power * np.log(lasting[h, m] / weights[h] + 1e-3)
                    if weighting.recent_power:
                        log_weight -= weighting.recent_power * np.log(recent[h, m] + 1e-3)
                    evidence[m] += share * (log_weight - evidence[m])
            best = -np.inf
            for m in range(size):
                if np.isfinite(members[t, h, m]):
                    best = max(best, evidence[m])
            fading, total, change = 1 / (1 + weights[0] / _PRIOR_ERRORS), 0.0, 0.0
            for m in range(size):
                if np.isfinite(members[t, h, m]):
                    weight = np.exp(fading * log_priors[m] + evidence[m] - best)
                    total += weight
                    change += weight * (members[t, h, m] - values[t])
            result[t, h] = values[t] + change / total
    return result
