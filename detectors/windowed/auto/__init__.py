"""`auto`: the few changes that a careful reader would mark on the plot."""

from itertools import pairwise

import numpy as np

from detectors.windowed.auto.cycles import find_cycles
from detectors.windowed.auto.outliers import longest_burst, without_outliers
from detectors.windowed.auto.price import Pricing
from detectors.windowed.auto.regimes import Mark, Regimes
from detectors.windowed.auto.volatility import volatility_changes
from detectors.windowed.change import Change, Floats, Scan, ScanOptions
from detectors.windowed.describe import make_change, slope

WANDERS = (
    "The series wanders. The changes marked are those that stand out on a plot, "
    "and a random walk can make such turns by chance."
)


def scan(values: Floats, options: ScanOptions) -> Scan:
    """Set cycles and outliers aside, find changes of level and trend, then of volatility."""
    table, times = values.reshape(len(values), -1), options.times(len(values))
    report = options.progress or (lambda share: None)
    centre = np.median(table, axis=0)
    scale = np.abs(table - centre).max(axis=0)
    scaled = (table - centre) / scale

    burst = longest_burst(len(table))
    min_size = options.min_size or min(burst + 1, 3)
    if options.min_size:
        burst = min(burst, options.min_size - 1)
    cycles = [find_cycles(column, times, options.season) for column in scaled.T]
    adjusted = scaled - np.column_stack([cycle for cycle, _ in cycles])
    cleaned = np.column_stack([without_outliers(column, burst) for column in adjusted.T])
    report(0.3)

    pricing = Pricing(len(table), options.alpha, options.autocorrelation)
    regimes = Regimes(cleaned, times, pricing, min_size)
    report(0.7)
    fitted = centre + scale * regimes.fitted
    marks = regimes.marks
    bounds = [0, *(mark.onset for mark in marks), len(table)]
    changes = [
        _describe(mark, fitted, times, start, stop)
        for mark, start, stop in zip(marks, bounds, bounds[2:], strict=False)
    ]
    notes = [WANDERS] if marks and regimes.price.wandering else []
    changes += volatility_changes(
        cleaned * scale, regimes.fitted * scale, marks, times, pricing, min_size
    )
    periods = sorted({f"{period:.4g}" for _, found in cycles for period in found}, key=float)
    if periods:
        notes.insert(0, f"Set aside a cycle of {' and one of '.join(periods)} periods.")
    changes.sort(key=lambda change: change.onset)
    return Scan(
        changes, regimes.statistic(), "evidence for a change, over its price", notes, fitted
    )


def check(values: Floats, alpha: float, seed: int = 0) -> Change | None:
    """The strongest single change of level, trend or volatility, if significant at `alpha`."""
    from detectors.windowed.strongest import strongest_change

    return strongest_change(values, alpha, seed, {"level": 0.6, "trend": 0.1, "volatility": 0.3})


def _describe(mark: Mark, fitted: Floats, times: Floats, start: int, stop: int) -> Change:
    """Levels are the fit on either side of the onset; slopes are those of the whole regimes."""
    fit, onset = fitted[:, mark.columns[0]], mark.onset
    if mark.kind == "trend":
        sides = (
            slope(fit[start:onset], times[start:onset]),
            slope(fit[onset:stop], times[onset:stop]),
        )
    else:
        sides = fit[onset - 1], fit[onset]
    return make_change(onset, mark.kind, sides, mark.interval, mark.columns)
