"""What raises a warning: the model's tests, the other detectors, and the checks."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array
from detectors.online import DEFAULT_CHECKS, OF_ANY_KIND
from detectors.online.column import Column
from detectors.online.evidence import COLUMNS, LEVEL, RAMP, SIZE, VOLATILITY
from detectors.online.pooled import pooled_trace
from detectors.online.scores import Trace, checked, traces
from detectors.online.shift import Move, located, located_in_volatility, moved
from detectors.online.slow import pelt_agrees

TESTS = {"level": LEVEL, "trend": RAMP, "volatility": VOLATILITY}
# The deviate from which the model's own tests say what another detector has seen.
_EXPLAINS = 2.0
# The level at which a check is said to agree with a shift that has been found.
_AGREEMENT = 0.01


class Alarm(NamedTuple):
    move: Move
    # Each detector that fired, and its score over its threshold.
    evidence: Mapping[str, float]


class Alarms:
    """The evidence in some fitted columns. Onsets of other detectors are from period `floor` on."""

    def __init__(self, columns: Sequence[Column], floor: int) -> None:
        self.columns, self.floor = columns, floor
        self.thresholds = thresholds = columns[0].plan.thresholds
        self.limits = _limits(*(thresholds.detectors.get(name, np.inf) for name in TESTS))
        self.traces = [traces(column, floor) for column in columns]
        self.pooled, self.leads = None, np.empty(0, np.int64)
        if thresholds.pooled < np.inf and len(columns) > 1:
            self.pooled, self.leads = pooled_trace(columns, floor)

    def fired(self, column: Column) -> list[int]:
        """The periods, from the column's first, in which anything is at its threshold."""
        periods = column.periods[column.first :]
        fired = periods[(column.deviates >= self.limits).nonzero()[0]].tolist()
        for trace in [*self.traces[self.columns.index(column)].values(), self.pooled]:
            if trace is not None:
                fired += np.intersect1d(periods, trace.periods[trace.ratios >= 1]).tolist()
        return fired

    def ratios(self, column: Column, row: int) -> dict[str, float]:
        """Each detector's score over its threshold."""
        deviates = (column.deviates[row - column.first] / self.limits).tolist()
        ratios = {
            name: max(deviates[test : test + 2])
            for name, test in TESTS.items()
            if name in self.thresholds.detectors
        }
        for name, trace in self._traces(column).items():
            ratios[name] = float(trace.ratios[trace.periods == column.periods[row]].sum())
        return ratios

    def strongest(self, rows: Mapping[Column, int], known: Move | None) -> Alarm | None:
        """The clearest alarm in these rows of one period, unless the `known` move explains it."""
        fired = [
            (name in ("level", "trend"), name in TESTS, ratio, name, column.number, column)
            for column, row in rows.items()
            for name, ratio in self.ratios(column, row).items()
            if ratio >= 1
        ]
        if not fired:
            return None
        _, is_test, ratio, name, _, column = max(fired, key=lambda one: one[:5])
        evidence = {one[3]: one[2] for one in sorted(fired, key=lambda one: one[2])}
        evidence = {name: ratio} | evidence
        row = rows[column]
        if is_test:
            deviates, test = column.deviates[row - column.first], TESTS[name]
            side = 1 if deviates[test] >= deviates[test + 1] else -1
            is_same = known and (known.column != column.number or known.side == side)
            # New volatility makes large means too, and in returns little else does.
            is_rough = known and known.kind == "volatility" and "volatility" in evidence
            is_rough = is_rough or column.plan.profile.of_returns
            if known and (name == "volatility" or is_rough or (known.kind == "level" and is_same)):
                return None
            return Alarm(best_move(column, row, test, side), evidence)
        if known:
            return None
        trace = self._traces(column)[name]
        at = int(trace.periods.searchsorted(column.periods[row]))
        if name == "joint":
            column = self.columns[self.leads[at]]
            row = rows.get(column, -1)
            onset = max(column.row(trace.onsets[at]), 1)
            return Alarm(moved(column, row, "level", 0, onset), evidence) if onset <= row else None
        return Alarm(_explained(column, row, name, int(trace.onsets[at])), evidence)

    def from_checks(self, column: Column, row: int) -> Alarm | None:
        """An alarm from the checks on scores, which spend the budget of a round."""
        alpha = self.thresholds.check_rate * column.plan.profile.refit_every
        names = [name for name in self.thresholds.checks if name != "pelt"]
        onsets = {n: at for n, at in checked(column, row, names, alpha).items() if at >= self.floor}
        for name, onset in onsets.items():
            move = _explained(column, row, name, onset)
            # By default, levels and variances are left to the model.
            if move.kind == "distribution" or self.thresholds.checks != DEFAULT_CHECKS:
                return Alarm(move, dict.fromkeys(onsets, 1.0))
        return None

    def agreeing(self, column: Column, row: int, onset: int) -> dict[str, float]:
        """The detectors that fire now, and the checks that find a change near the period."""
        evidence = {name: ratio for name, ratio in self.ratios(column, row).items() if ratio >= 1}
        at, checks = column.row(onset), self.thresholds.checks
        if "pelt" in checks and pelt_agrees(column, row, at):
            evidence["pelt"] = 1.0
        names = [] if checks == DEFAULT_CHECKS else [name for name in checks if name != "pelt"]
        for name, found in checked(column, row, names, _AGREEMENT).items():
            if abs(column.row(found) - at) <= max(3, (row - at) // 2):
                evidence[name] = 1.0
        return evidence

    def _traces(self, column: Column) -> dict[str, Trace]:
        own = self.traces[self.columns.index(column)]
        return own if self.pooled is None else own | {"joint": self.pooled}


@cache
def _limits(*thresholds: float) -> Array:
    """The threshold for each column of the deviates, from those of `TESTS`."""
    limits = np.full(COLUMNS, np.inf)
    for test, threshold in zip(TESTS.values(), thresholds, strict=True):
        limits[test : test + 2] = threshold
    return limits


def best_move(column: Column, row: int, test: int, side: int) -> Move:
    """The move that a test of the model sees in that row."""
    if test == VOLATILITY:
        return located_in_volatility(column, row, side)
    span = int(column.spans[row - column.first, test + (side < 0)]) or column.plan.profile.typical
    return located(column, row, span, side)


def _explained(column: Column, row: int, name: str, onset: int) -> Move:
    """What another detector has seen, as far as the model's tests can tell."""
    deviates = column.deviates[row - column.first]
    place = max((SIZE, SIZE + 1, VOLATILITY, VOLATILITY + 1), key=deviates.__getitem__)
    at = min(max(column.row(onset), column.start + 1), row)
    is_recent = row - at <= column.plan.profile.longest_span
    if deviates[place] >= _EXPLAINS + (name in OF_ANY_KIND) and (
        is_recent or name not in column.plan.thresholds.checks
    ):
        return best_move(column, row, place - place % 2, -1 if place % 2 else 1)
    values = column.as_of(row, column.start)
    old, new = values[: at - column.start], values[at - column.start :]
    move = moved(column, row, "level", 1 if new.mean() >= old.mean() else -1, at)
    if (new.mean() - old.mean()) ** 2 * len(new) > _EXPLAINS**2 * 2 * max(old.var(), new.var()):
        return move._replace(expected=float(old.mean()))
    if len(new) > 2 and max(new.var(), old.var()) > 4 * min(new.var(), old.var()):
        return move._replace(kind="volatility", side=1 if new.var() > old.var() else -1)
    return move._replace(kind="distribution") if name in OF_ANY_KIND else move
