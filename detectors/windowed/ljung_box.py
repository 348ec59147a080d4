"""Whether the noise about a scan's regimes is independent, as the classical tests assume."""

import numpy as np

from detectors.arrays import Array
from detectors.windowed.change import Change

LEVEL = 0.05


def ljung_box(residuals: Array, lags: int | None = None) -> float:
    """The p-value of Ljung and Box's (1978) test that the first `lags` autocorrelations are 0."""
    from scipy.special import chdtrc

    n = len(residuals)
    lags = lags or max(min(10, n // 5), 1)
    centred = residuals - residuals.mean()
    if not centred.any():
        return 1.0
    centred = centred / np.abs(centred).max()
    shifts = np.arange(1, lags + 1)
    correlations = np.array([centred[k:] @ centred[:-k] for k in shifts]) / (centred @ centred)
    return float(chdtrc(lags, n * (n + 2) * np.sum(correlations**2 / (n - shifts))))


def dependence_notes(values: Array, changes: list[Change]) -> list[str]:
    """A warning if what the regimes leave unexplained fails the Ljung-Box test."""
    table = values.reshape(len(values), -1)
    onsets = sorted({change.onset for change in changes})
    sloped = any(change.kind == "trend" or change.end is not None for change in changes)
    residuals = np.vstack(
        [_residuals(part, sloped) for part in np.split(table, onsets) if len(part)]
    )
    p_value = min(map(ljung_box, residuals.T)) * table.shape[1]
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
