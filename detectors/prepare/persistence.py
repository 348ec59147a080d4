"""How much of a deviation carries over to the next period.

The next deviation is predicted from the last one and from a fading mean of those before it. That
covers AR(1), AR(2) and ARMA(1, 1), and so the slow wandering of inflation, with two coefficients.
"""

import math

import numpy as np

from detectors.arrays import Array, Indices
from detectors.compiled import inner_kernel, kernel

_FADES = (0.0, 0.5, 0.8)
# In spreads: a deviation, and a fading mean of them, from which on a row loses weight.
_OUTLYING, _EXCURSION = 2.3, 0.7
# The squared t statistic that admits the second coefficient. Missing some persistence raises false
# alarms and missing some reversal does not, so persistence is admitted sooner.
_MORE_PERSISTENT, _LESS_PERSISTENT = 4.0, 8.0
# Noise that is plainly persistent seldom has just one lag of it.
_STILL_MORE_PERSISTENT = 1.0


@inner_kernel
def fit_persistence(
    deviations: Array, weights: Array, edges: Indices, means_fitted: int
) -> tuple[float, float, float, float]:
    """The coefficients of the last deviation and of the fading mean, that mean's fade, and the
    variance of the coefficients' sum. Deviations are in units of their spread.

    Least squares understates persistence, the more so the more means were fitted. The bias is
    added back.
    """
    fades = len(_FADES)
    mm, mx, my = np.zeros(fades), np.zeros(fades), np.zeros(fades)
    memories = np.zeros(fades)
    xx = xy = yy = rows = squared = 0.0
    for regime in range(len(edges) - 1):
        for k in range(fades):
            memories[k] = deviations[edges[regime]]
        for i in range(edges[regime] + 1, edges[regime + 1]):
            x, y, weight = deviations[i - 1], deviations[i], weights[i]
            # A burst or an unnoticed shift must not pass for persistence, so excursions count for
            # less. The weight depends on the past only, which leaves a true AR fit unbiased.
            lasting = memories[-1] if i > edges[regime] + 6 else 0.0
            weight /= max(1.0, (x / _OUTLYING) ** 4, (lasting / _EXCURSION) ** 2)
            rows += weight
            squared += weight * weight
            xx += weight * x * x
            xy += weight * x * y
            yy += weight * y * y
            for k in range(fades):
                memory = memories[k]
                mm[k] += weight * memory * memory
                mx[k] += weight * memory * x
                my[k] += weight * memory * y
                memories[k] = _FADES[k] * memory + (1 - _FADES[k]) * x
    if rows < 8 or xx < 1e-9 * rows:
        return 0.0, 0.0, 0.0, 0.0
    # Unequal weights carry more information than their sum.
    rows *= rows / squared

    last, older, fade = xy / xx, 0.0, 0.0
    unexplained = max(yy - xy * xy / xx, 1e-12 * yy)
    # The covariance of each coefficient with their sum.
    last_share, older_share = unexplained / rows / xx, 0.0
    best = 0.0
    more = _STILL_MORE_PERSISTENT if last > 2.5 * math.sqrt(last_share) else _MORE_PERSISTENT
    for k in range(fades):
        determinant = xx * mm[k] - mx[k] ** 2
        if rows < 24 or determinant < 1e-9 * xx * xx:
            continue
        second = (xx * my[k] - mx[k] * xy) / determinant
        gain = second * second * determinant / xx
        noise = max(unexplained - gain, 1e-12 * yy) / rows
        margin = gain / noise - (more if second > 0 else _LESS_PERSISTENT)
        if margin > best and (second > 0 or k < 2):
            best, older, fade = margin, second, _FADES[k]
            last = (xy - second * mx[k]) / xx
            last_share = noise * (mm[k] - mx[k]) / determinant
            older_share = noise * (xx - mx[k]) / determinant

    variance, room = last_share + older_share, 1 - last - older
    if variance <= 0:
        return last, older, fade, 0.0
    raised = room
    if room > 0:
        bias = (means_fitted + max(last + older, 0.0)) * variance / room
        raised = min(bias, room)
    last, older = last + raised * last_share / variance, older + raised * older_share / variance
    return last, older, fade, variance


@kernel
def step_response(last: float, older: float, fade: float, length: int) -> Array:
    """The prediction errors that follow a lasting step of one."""
    response = np.ones(length)
    memory = 0.0
    for lag in range(1, length):
        response[lag] = 1 - last - older * memory
        memory = fade * memory + 1 - fade
    return response


@kernel
def departures(errors: Array, last: float, older: float, fade: float) -> Array:
    """How far these errors have taken a series from the path predicted before the first."""
    path = np.empty(len(errors))
    previous = memory = 0.0
    for i in range(len(errors)):
        path[i] = errors[i] + last * previous + older * memory
        previous, memory = path[i], fade * memory + (1 - fade) * previous
    return path
