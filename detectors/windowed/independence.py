"""Whether the noise about a scan's regimes is independent, as the classical tests assume."""

import numpy as np

from detectors.arrays import Array
from detectors.stats.ljung_box import ljung_box
from detectors.windowed.change import Change

LEVEL = 0.05


def dependence_notes(values: Array, changes: list[Change]) -> list[str]:
    """A warning if what the regimes leave unexplained fails the Ljung-Box test."""
    table = values.reshape(len(values), -1)
    onsets = sorted({change.onset for change in changes})
    sloped = any(change.kind == "trend" or change.end is not None for change in changes)
    residuals = np.vstack(
        [_residuals(part, sloped) for part in np.split(table, onsets) if len(part)]
    )
    p_value = min(ljung_box(column).p_value for column in residuals.T) * table.shape[1]
    if p_value >= LEVEL:
        return []
    shown = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
    risk = " Some of these changes may be chance." if changes else ""
    return [
        f"The noise is autocorrelated (Ljung-Box {shown}), "
        f"but the classical form assumes that it is not.{risk}"
    ]


def _residuals(part: Array, sloped: bool) -> Array:
    centred = part - part.mean(axis=0)
    if not sloped or len(part) < 3:
        return centred
    time = np.arange(len(part)) - (len(part) - 1) / 2
    return centred - np.outer(time, time @ centred) / (time @ time)
