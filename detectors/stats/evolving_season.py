"""A yearly season that changes over the decades, estimated in hindsight."""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from detectors.arrays import Array

# The deviation, in years, of the kernel over which the season may change.
SEASON_YEARS = 4.0
# Values are winsorised at this many mean absolute deviations of the years around them.
_WINSORISE_AT = 3


def without_season(rates: Array, times: Array, per_year: int) -> Array:
    """The rates less their season, as far as it predicts each year."""
    if per_year < 2 or len(rates) < 3 * per_year:
        return rates
    rows = times.astype(np.int64)
    # One row a year. A year is left out of its own season, which would otherwise absorb noise.
    seen, known = np.zeros((2, rows[-1] // per_year + 1, per_year))
    known.flat[rows] = 1.0
    years = np.arange(len(seen))
    kernel = np.exp(-0.5 * ((years[:, None] - years) / SEASON_YEARS) ** 2) - np.eye(len(years))
    season = np.zeros(len(rates))
    # A strong season disturbs the running median and the clipping, so these are done again.
    for _ in range(3):
        away = rates - season - median_filter(rates - season, per_year + 1, mode="mirror")
        scale = uniform_filter1d(np.abs(away), 4 * per_year + 1).clip(0) + 1e-6
        seen.flat[rows] = target = season + away.clip(-_WINSORISE_AT * scale, _WINSORISE_AT * scale)
        by_year = kernel @ seen / np.maximum(kernel @ known, 1e-300)
        season = (by_year - by_year.mean(axis=1, keepdims=True)).ravel()[rows]
        weighted = season / scale**2
        season *= np.clip(weighted @ target / max(weighted @ season, 1e-300), 0.0, 1.0)
    return rates - season
