"""`auto`: the changes of level, trend and volatility that stand out.

The steps of `scan`, and their modules:

1. Remove seasonal `cycles` and `outliers`.
2. Partition into levels and lines by PELT (`search`, `blocks`), at a `penalty` that follows from
   the residuals. Add sudden `jumps`, place each change (`refine`, `breaks`), and let smooth
   `curves` compete. `regimes` runs these in turn, and `joint` for several columns.
3. Add brief `episodes`, changes of `volatility`, and the changes within `calm` stretches.

Inflation (`rates`) and flat levels in slight noise (`steps`) have simpler models of their own.

Unless its comment says otherwise, a constant in this package was set on the simulated families of
benchmarks/segmentation. Rerun that after changing one.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from detectors.arrays import Array, Indices
from detectors.stats.scale import ROUNDING, robust_deviation
from detectors.windowed import methods
from detectors.windowed.auto.breaks import Break
from detectors.windowed.auto.calm import with_calm_stretches
from detectors.windowed.auto.cycles import Cycle, find_cycles
from detectors.windowed.auto.episodes import SHORTEST_EPISODE, with_episodes
from detectors.windowed.auto.joint import find_joint_regimes
from detectors.windowed.auto.outliers import longest_burst, without_outliers
from detectors.windowed.auto.penalty import PenaltyRule
from detectors.windowed.auto.rates import OFTEN, find_rate_regimes
from detectors.windowed.auto.regimes import Regimes
from detectors.windowed.auto.steps import find_plain_steps
from detectors.windowed.auto.volatility import volatility_changes
from detectors.windowed.change import Change, Kind, Progress, Scan, ScanOptions
from detectors.windowed.describe import make_change, slope

# How a check divides its alpha among the kinds of change.
CHECK_SHARES: dict[Kind, float] = {"level": 0.6, "trend": 0.1, "volatility": 0.3}
EVIDENCE = "evidence for a change, over its penalty"
MOVES_OFTEN = "The rate moves often, so smaller moves are marked too. Some of those may be chance."
WANDERS = (
    "The series wanders. The changes marked are those that stand out on a plot, "
    "and a random walk can make such turns by chance."
)


@methods.ignoring_other_options
def auto(
    values: ArrayLike,
    *,
    season: float | None = None,
    rate: bool = False,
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
        season=season, rate=rate, alpha=alpha, autocorrelation=autocorrelation,
        min_size=min_size, seed=seed, positions=positions, progress=progress,
    )  # fmt: skip
    return methods.scan("auto", values, options)


def scan(values: Array, options: ScanOptions) -> Scan:
    """Set cycles and outliers aside, find changes of level and trend, then of volatility."""
    table, times = values.reshape(len(values), -1), options.times(len(values))
    rule = PenaltyRule(options.alpha, options.autocorrelation)
    if options.rate and table.shape[1] == 1 and options.season in range(1, 13):
        return _scan_rate(table, times, rule, int(options.season or 1), options.min_size)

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
    steps = find_plain_steps(cleaned[:, 0], options.min_size) if table.shape[1] == 1 else None
    period = max((cycle.period for cycle in cycles[0]), default=1.0)
    regimes, volatility = (
        (steps, []) if steps else _search(cleaned, times, period, rule, min_size, burst)
    )

    fitted = centre + scale * regimes.fitted
    fitted[np.abs(fitted) < ROUNDING * scale] = 0.0
    averaged = table if options.rate else None
    changes = [_describe(*bounded, fitted, times, averaged) for bounded in regimes.with_bounds()]
    for change in volatility:
        unit = float(scale[change.columns[0]])
        changes.append(replace(change, before=unit * change.before, after=unit * change.after))
    changes.sort(key=lambda change: change.onset)
    notes = _notes([cycle for own in cycles for cycle in own], regimes)
    return Scan(changes, regimes.evidence, EVIDENCE, notes, fitted)


def _search(
    table: Array, times: Array, period: float, rule: PenaltyRule, min_size: int, burst: int
) -> tuple[Regimes, list[Change]]:
    """The regimes and the changes of volatility in a table without cycles or outliers."""
    regimes = find_joint_regimes(table, times, rule, min_size)
    if table.shape[1] == 1 and min_size <= SHORTEST_EPISODE / 2:
        regimes, episodes = with_episodes(table[:, 0], regimes, times % period / period)
        # The swings within an episode are part of it, and no change of volatility.
        table, usual = table.copy(), robust_deviation(table - regimes.fitted)
        for rows in episodes:
            swings = table[rows] - regimes.fitted[rows]
            table[rows] -= swings * (1 - usual / max(swings.std(), usual))
    volatility = volatility_changes(table, regimes, times, rule, min_size)
    onsets = [split.onset for split in regimes.breaks] + [c.onset for c in volatility]
    return with_calm_stretches(table, regimes, onsets, times, rule, min_size, burst), volatility


def _scan_rate(
    table: Array, times: Array, rule: PenaltyRule, per_year: int, min_size: int | None
) -> Scan:
    """A regime of inflation lasts a year or more, and its level is its plain average."""
    min_size = min_size or max(min(per_year, len(table) // 4), 2)
    regimes, adjusted = find_rate_regimes(table[:, 0], times, rule, per_year, min_size)
    fitted = regimes.fitted.copy()
    for start, stop in pairwise([0, *(split.onset for split in regimes.breaks), len(table)]):
        fitted[start:stop] += np.mean(table[start:stop] - fitted[start:stop])
    changes = [_describe(*bounded, fitted, times, table) for bounded in regimes.with_bounds()]
    changes += volatility_changes(adjusted[:, None], regimes, times, rule, min_size)
    changes.sort(key=lambda change: change.onset)
    notes = _notes([], regimes) + [MOVES_OFTEN] * (len(regimes.breaks) >= OFTEN)
    return Scan(changes, regimes.evidence, EVIDENCE, notes, fitted)


def check(values: Array, alpha: float, seed: int = 0) -> Change | None:
    """The strongest single change of level, trend or volatility, if significant at `alpha`."""
    from detectors.windowed.strongest import strongest_change

    return strongest_change(values, alpha, seed, CHECK_SHARES)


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
    if regimes.breaks and regimes.wandering:
        notes.append(WANDERS)
    elif not regimes.breaks and np.ptp(regimes.fitted, axis=0).max() > 1e-9:
        notes.append("The level follows a smooth trend, which is one regime.")
    return notes


def _describe(
    start: int, split: Break, stop: int, fitted: Array, times: Array, averaged: Array | None
) -> Change:
    """Levels are the fit on either side of the onset, or the regimes' means of `averaged`."""
    column, onset = split.columns[0], split.onset
    fit, old, new = fitted[:, column], slice(start, onset), slice(onset, stop)
    if split.kind == "trend":
        sides = slope(fit[old], times[old]), slope(fit[new], times[new])
    elif averaged is not None:
        sides = averaged[old, column].mean(), averaged[new, column].mean()
    else:
        sides = fit[onset - 1], fit[onset]
    return make_change(onset, split.kind, sides, split.interval, split.columns)
