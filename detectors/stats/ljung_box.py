"""Ljung and Box's (1978) test for autocorrelation."""

from typing import NamedTuple

import numpy as np

from detectors.arrays import Array
from detectors.stats.lags import autocovariances


class LjungBox(NamedTuple):
    """The statistic Q, and the chance of so large a one in independent noise."""

    statistic: float
    p_value: float


def ljung_box(residuals: Array, lags: int = 10) -> LjungBox:
    """Test that the first `lags` autocorrelations are 0; fewer, if that is over a fifth of all."""
    from scipy.special import chdtrc

    n = len(residuals)
    centred = residuals - residuals.mean()
    if not centred.any():
        return LjungBox(0.0, 1.0)
    centred = centred / np.abs(centred).max()
    shifts = np.arange(1, max(min(lags, n // 5), 1) + 1)
    covariances = autocovariances(centred, len(shifts))
    correlations = covariances[1:] / covariances[0]
    statistic = float(n * (n + 2) * np.sum(correlations**2 / (n - shifts)))
    return LjungBox(statistic, float(chdtrc(len(shifts), statistic)))
