"""From a test for one change to a scan for all of them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from detectors.arrays import Array
from detectors.windowed.change import Change, Kind, Scan, ScanOptions
from detectors.windowed.describe import make_change, measure_sides
from detectors.windowed.homogeneity.dependence import Pool
from detectors.windowed.homogeneity.kinds import what_moved
from detectors.windowed.homogeneity.verdict import FEWEST_VALUES, Verdict

# Called with the values and the keywords `autocorrelation`, `min_size` and, for parts, `pool`.
Test = Callable[..., Verdict]
# How far a scan looks: at the whole series, at each piece that a change leaves, or at parts too.
Reach = Literal["one change", "pieces", "parts"]

# Fewer values than this are an outlier, not a regime.
MIN_SIZE = 5
# Neighbours can push each other to and fro, so the review stops after this many rounds.
ROUNDS = 3
# Overlapping halves and quarters: (divisor, each one's share of alpha, least length).
PARTS = ((2, 0.02, 80), (4, 0.005, 100))


def scan_with(
    test: Test,
    kind: Kind | None,
    curve_name: str,
    values: Array,
    options: ScanOptions,
    reach: Reach = "parts",
) -> Scan:
    """Split wherever the test rejects, then test each change again between its neighbours."""
    search = _Search(test, values, options, reach)
    whole = search.verdict(0, len(values))
    if whole is None:
        note = f"Too short to scan: it takes {search.shortest} values, and has {len(values)}."
        return Scan([], notes=[note])
    if whole.p_value > options.alpha:
        search.pool.noise = None
    found = search.review(search.split())
    search.report(1.0)
    times = None if options.positions is None else options.positions.astype(np.float64)
    notes = []
    if not found and whole.p_value > options.alpha:
        notes.append(f"For the whole series, p = {whole.p_value:.2g}.")
        if options.autocorrelation and search.classical_rejects():
            notes.append(
                "The classical form would find a change, but autocorrelation can explain it."
            )
    return Scan(changes_of(found, kind, values, times), whole.curve, curve_name, notes)


def default_min_size(size: int) -> int:
    """The shortest regime that is looked for unless the user says otherwise."""
    return max(2, min(MIN_SIZE, size // 4))


class _Search:
    """Binary segmentation. Every position is one of the whole series."""

    def __init__(self, test: Test, values: Array, options: ScanOptions, reach: Reach) -> None:
        self.test, self.values, self.options, self.reach = test, values, options, reach
        self.min_size = options.min_size or default_min_size(len(values))
        self.shortest = max(FEWEST_VALUES, 2 * self.min_size)
        self.pool = Pool()
        self.known: dict[tuple[int, int], Verdict] = {}

    def verdict(self, start: int, stop: int) -> Verdict | None:
        if stop - start < self.shortest:
            return None
        if (start, stop) not in self.known:
            local = self.test(
                self.values[start:stop],
                autocorrelation=self.options.autocorrelation,
                min_size=self.min_size,
                **({"pool": self.pool} if self.reach == "parts" else {}),
            )
            self.known[start, stop] = replace(
                local,
                onset=start + local.onset,
                interval=(start + local.interval[0], start + local.interval[1]),
                end=None if local.end is None else start + local.end,
            )
        return self.known[start, stop]

    def strongest(self, start: int, stop: int) -> Verdict | None:
        """The verdict on a stretch, or if that finds nothing, a very clear change in a part of it.

        Several changes can mask each other, mostly because together they look like autocorrelation.
        The classical form is the papers' plain recursion.
        """
        whole = self.verdict(start, stop)
        plain = self.reach != "parts" or not self.options.autocorrelation
        if whole is None or plain or whole.p_value <= self.options.alpha:
            return whole
        for divisor, share, shortest in PARTS:
            length = (stop - start) // divisor
            if length < shortest:
                break
            firsts = np.linspace(start, stop - length, 2 * divisor - 1).astype(int).tolist()
            parts = filter(None, (self.verdict(first, first + length) for first in firsts))
            best = min(parts, key=lambda verdict: verdict.p_value, default=whole)
            if best.p_value <= share * self.options.alpha:
                return replace(best, p_value=best.p_value / share)
        return whole

    def split(self) -> list[Verdict]:
        found = []
        pending = [(0, len(self.values))]
        while pending:
            start, stop = pending.pop()
            self.report(0.7 * start / len(self.values))
            verdict = self.strongest(start, stop)
            if verdict and verdict.p_value <= self.options.alpha:
                found.append(verdict)
                if self.reach == "one change":
                    break
                pending += [(_settled(verdict), stop), (start, verdict.onset)]
        return sorted(found, key=lambda verdict: verdict.onset)

    def review(self, found: list[Verdict]) -> list[Verdict]:
        """A split made while other changes were in view may be misplaced, or redundant."""
        rounds = 0
        while found and rounds < ROUNDS:
            for index, verdict in enumerate(found):
                found[index] = self.retested(verdict, *_between(found, index, len(self.values)))
            weakest = max(found, key=lambda verdict: verdict.p_value)
            if weakest.p_value > self.options.alpha:
                found.remove(weakest)
            else:
                rounds += 1
                self.report(0.7 + 0.3 * rounds / (ROUNDS + 1))
        return found

    def retested(self, first: Verdict, start: int, stop: int) -> Verdict:
        """A step keeps the onset that plain recursion gave it, unless that is now ruled out."""
        second = self.strongest(start, stop) or first
        abrupt = first.end is None and second.end is None
        if abrupt and second.interval[0] <= first.onset <= second.interval[1]:
            return replace(second, onset=first.onset)
        return second

    def classical_rejects(self) -> bool:
        verdict = self.test(self.values, autocorrelation=False, min_size=self.min_size)
        return verdict.p_value <= self.options.alpha

    def report(self, share: float) -> None:
        if self.options.progress:
            self.options.progress(share)


def _settled(verdict: Verdict) -> int:
    return verdict.onset if verdict.end is None else verdict.end


def _between(found: list[Verdict], index: int, size: int) -> tuple[int, int]:
    """The stretch from the change before this one to the change after."""
    start = _settled(found[index - 1]) if index else 0
    return start, found[index + 1].onset if index + 1 < len(found) else size


def changes_of(
    found: list[Verdict], kind: Kind | None, values: Array, times: Array | None = None
) -> list[Change]:
    """Each verdict with the regimes on its two sides. Without a `kind`, the data decide it."""
    table = values.reshape(len(values), -1)
    times = np.arange(len(table), dtype=np.float64) if times is None else times
    changes = []
    for index, verdict in enumerate(found):
        start, stop = _between(found, index, len(table))
        old, new = slice(start, verdict.onset), slice(_settled(verdict), stop)
        named, columns = (kind, (0,)) if kind else what_moved(table[old], table[new])
        sides = measure_sides(named, table[:, columns[0]], old, new, times)
        shown = columns if table.shape[1] > 1 else ()
        change = make_change(verdict.onset, named, sides, verdict.interval, shown, verdict.p_value)
        changes.append(replace(change, end=verdict.end))
    return changes
