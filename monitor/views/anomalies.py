"""A series without its seasonal cycle, in which a step of a degree can be seen."""

from dataclasses import replace

import numpy as np

from detectors.stats import harmonics
from feeds.series import Series

# A seasonal cycle hides steps once it makes up this share of the variance.
_DOMINANT = 0.5
# Fewer cycles are too few to estimate it from.
_LEAST_CYCLES = 4
_HARMONICS = 6
# The length of a climate normal.
NORMAL_YEARS = 30


def anomalies(series: Series) -> Series:
    """The departures from the mean seasonal cycle of the whole series."""
    known, cycle = series.known(), series.frequency.season
    basis, _ = harmonics.waves(known.periods, cycle, _HARMONICS)
    values = known.values - harmonics.fit(known.values, basis) @ basis
    return replace(known, values=values, title=f"{series.title or series.name}, anomalies")


def anomalies_if_seasonal(series: Series) -> Series | None:
    """The anomalies, where a yearly cycle would hide everything else."""
    known, frequency = series.known(), series.frequency
    is_yearly = frequency.unit != "second" and frequency.season > 1
    if not is_yearly or len(known) < _LEAST_CYCLES * frequency.season:
        return None
    found = anomalies(series)
    return found if np.var(found.values) < (1 - _DOMINANT) * np.var(known.values) else None
