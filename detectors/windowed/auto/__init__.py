"""`auto`: the few changes that a careful reader would mark on the plot."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from detectors.arrays import Array, Indices
from detectors.windowed import methods
from detectors.windowed.auto.cycles import Cycle, find_cycles
from detectors.windowed.auto.eras import with_calm_eras
from detectors.windowed.auto.factor import find_joint_regimes
from detectors.windowed.auto.junctions import Junction
from detectors.windowed.auto.outliers import longest_burst, without_outliers
from detectors.windowed.auto.price import Pricing
from detectors.windowed.auto.regimes import Regimes
from detectors.windowed.auto.volatility import volatility_changes
from detectors.windowed.change import Change, Progress, Scan, ScanOptions
from detectors.windowed.describe import make_change, slope
from detectors.windowed.noise import ROUNDING

WANDERS = (
    "The series wanders. The changes marked are those that stand out on a plot, "
    "and a random walk can make such turns by chance."
)


def auto(
    values: ArrayLike,
    *,
    season: float | None = None,
    alpha: float = 0.05,
    autocorrelation: bool = True,
    min_size: int | None = None,
    seed: int = 0,
    positions: Indices | None = None,
    progress: Progress | None = None,
) -> Scan:
    """The changes of level, trend and volatility that stand out, in one column or several.

    `values` has one row a period, with NaN in gaps. `ScanOptions` explains the keywords.

    >>> [change.onset for change in auto([1, 2, 1, 2, 2, 1, 9, 8, 9, 9, 8, 9]).changes]
    [6]
    """
    options = ScanOptions(
        season=season, alpha=alpha, autocorrelation=autocorrelation, min_size=min_size, seed=seed,
        positions=positions, progress=progress,
    )  # fmt: skip
    return methods.scan("auto", values, options)


def scan(values: Array, options: ScanOptions) -> Scan:
    """Set cycles and outliers aside, find changes of level and trend, then of volatility."""
    table, times = values.reshape(len(values), -1), options.times(len(values))
    report = options.progress or (lambda share: None)
    centre, scale = _units(table)
    scaled = (table - centre) / scale

    burst = longest_burst(len(table))
    min_size = options.min_size or min(burst + 1, 3)
    if options.min_size:
        burst = min(burst, options.min_size - 1)
    cycles = [find_cycles(column, times, options.season) for column in scaled.T]
    cleaned = np.column_stack(
        [
            without_outliers(column - sum(cycle.values for cycle in own), burst)
            for column, own in zip(scaled.T, cycles, strict=True)
        ]
    )
    report(0.3)

    pricing = Pricing(options.alpha, options.autocorrelation)
    regimes = find_joint_regimes(cleaned, times, pricing, min_size)
    report(0.7)
    volatility = volatility_changes(cleaned, regimes, times, pricing, min_size)
    onsets = [junction.onset for junction in regimes.junctions] + [c.onset for c in volatility]
    regimes = with_calm_eras(cleaned, regimes, onsets, times, pricing, min_size, burst)

    fitted = centre + scale * regimes.fitted
    fitted[np.abs(fitted) < ROUNDING * scale] = 0.0
    changes = [_describe(*bounded, fitted, times) for bounded in regimes.with_bounds()]
    for change in volatility:
        unit = float(scale[change.columns[0]])
        changes.append(replace(change, before=unit * change.before, after=unit * change.after))
    changes.sort(key=lambda change: change.onset)
    notes = _notes([cycle for own in cycles for cycle in own], regimes)
    return Scan(changes, regimes.evidence, "evidence for a change, over its price", notes, fitted)


def check(values: Array, alpha: float, seed: int = 0) -> Change | None:
    """The strongest single change of level, trend or volatility, if significant at `alpha`."""
    from detectors.windowed.strongest import strongest_change

    return strongest_change(values, alpha, seed, {"level": 0.6, "trend": 0.1, "volatility": 0.3})


def _units(table: Array) -> tuple[Array, Array]:
    """Each column's centre and scale."""
    centre = np.median(table, axis=0)
    # The scale ignores a few wild values, beside which all the rest would look like rounding error.
    sizes: Array = np.abs(table - centre)
    usual: Array = np.quantile(sizes, 0.9, axis=0, method="lower")
    largest: Array = sizes.max(axis=0)
    return centre, np.where(usual > 1e-40 * largest, usual, largest)


def _notes(cycles: list[Cycle], regimes: Regimes) -> list[str]:
    periods = sorted({f"{cycle.period:.4g}" for cycle in cycles}, key=float)
    notes = [f"Allowed for a cycle of {' and one of '.join(periods)} periods."] if periods else []
    if regimes.junctions and regimes.wandering:
        notes.append(WANDERS)
    elif not regimes.junctions and np.ptp(regimes.fitted, axis=0).max() > 1e-9:
        notes.append("The level follows a smooth trend, which is one regime.")
    return notes


def _describe(start: int, junction: Junction, stop: int, fitted: Array, times: Array) -> Change:
    """Levels are the fit on either side of the onset; slopes are those of the whole regimes."""
    fit, onset = fitted[:, junction.columns[0]], junction.onset
    if junction.kind == "trend":
        sides = (
            slope(fit[start:onset], times[start:onset]),
            slope(fit[onset:stop], times[onset:stop]),
        )
    else:
        sides = fit[onset - 1], fit[onset]
    return make_change(onset, junction.kind, sides, junction.interval, junction.columns)
