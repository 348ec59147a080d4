"""Whether the first observations can serve as a baseline."""

import math

import numpy as np

from detectors.arrays import Array
from detectors.online.window import Window
from detectors.prepare.baseline import NEW_LEVEL
from detectors.prepare.robust import detrended
from detectors.prepare.whitening import Whitened

# The log-likelihood ratio at which a step within the warm-up is taken as one.
_STEP_EVIDENCE = 10.0
_LEAST_REGIME = 6


def awaits_cycle(window: Window) -> bool:
    """Whether the data swing slowly, and the seasonal cycle that may explain it is still unseen."""
    if (
        not len(window.cycles)
        or window.periods[-1] - window.periods[0] >= 2 * window.cycles[0, 0] - 1
    ):
        return False
    return any(_swings(column[~np.isnan(column)]) for column in window.values.T)


def _swings(values: Array) -> bool:
    """Whether the level moves from one sixth to the next, or rests at zero for one."""
    if len(values) < 24:
        return False
    parts = np.array_split(values, 6)
    if any(not part.any() for part in parts):
        return True
    between = np.std([part.mean() for part in parts])
    return bool(between > 0.6 * np.mean([part.std() for part in parts]))


def split_at_step(window: Window) -> Window:
    """Mark a clear step in the warm-up, which would otherwise be learned as persistence."""
    steps = [_step(stretch) for stretch in window.columns().values()]
    ratio, onset = max(steps, default=(0.0, 0))
    return window.with_break(onset, NEW_LEVEL) if ratio > _STEP_EVIDENCE else window


def _step(stretch: Whitened) -> tuple[float, int]:
    """The evidence for the best step against a line with AR(1) noise, and its period."""
    values, count = stretch.adjusted, len(stretch.adjusted)
    if count < 4 * _LEAST_REGIME or stretch.response[-1] > 0.7:
        return 0.0, 0
    sizes = np.arange(_LEAST_REGIME, count - _LEAST_REGIME + 1)
    sums = np.cumsum(values - values.mean())[sizes - 1]
    onset = sizes[np.argmax(sums**2 / (sizes * (count - sizes)))]
    stepped = np.concatenate([part - part.mean() for part in np.split(values, [onset])])
    lined = detrended(values) - values.mean()
    (with_step, rho), (without, _) = _unexplained(stepped), _unexplained(lined)
    ratio = count / 2 * (math.log(without) - math.log(with_step)) if rho < 0.6 else 0.0
    return ratio, int(stretch.periods[onset])


def _unexplained(deviations: Array) -> tuple[float, float]:
    """The sum of squares that AR(1) leaves, and its coefficient."""
    earlier, later = deviations[:-1], deviations[1:]
    rho = earlier @ later / max(float(earlier @ earlier), 1e-300)
    return float(np.sum((later - rho * earlier) ** 2)) + 1e-300, float(rho)
