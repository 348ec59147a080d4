"""From a test for one change to a scan for all of them, and to a check of one window."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from detectors.arrays import Array
from detectors.windowed.change import Change, Kind, Scan, ScanOptions
from detectors.windowed.describe import make_change, measure_sides
from detectors.windowed.homogeneity.dependence import Pool
from detectors.windowed.homogeneity.kinds import what_moved
from detectors.windowed.homogeneity.verdict import FEWEST_VALUES, Verdict, column_of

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
# A check must never overdraw its budget, and the p-values are right only to about a tenth.
MARGIN = 0.8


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


def check_with(
    test: Test,
    p_value_of: Callable[[Array, int], float],
    scores_of: Callable[[Array], Array],
    kind: Kind | None,
    values: Array,
    alpha: float,
    seed: int,
    tested: Array | None = None,
) -> Change | None:
    """The strongest change in a window of independent values, if it is significant.

    `p_value_of` takes the scores, of `tested` if given, and a least size. It must depend on ranks
    alone, so that the noise's law does not matter. `test` runs only to place a change.
    """
    if len(values) < FEWEST_VALUES:
        return None
    min_size = default_min_size(len(values))
    scores = scores_of(column_of(values if tested is None else tested, min_size))
    p_value = passing_p_value(p_value_of, scores_of, scores, alpha, seed)
    if p_value is None:
        return None
    verdict = test(scores, autocorrelation=False, min_size=min_size)
    return changes_of([replace(verdict, p_value=p_value)], kind, values)[0]


def passing_p_value(
    p_value_of: Callable[[Array, int], float],
    scores_of: Callable[[Array], Array],
    scores: Array,
    alpha: float,
    seed: int,
) -> float | None:
    """The p-value of a window's scores, if a check at the level `alpha` may report it."""
    min_size = default_min_size(len(scores))
    p_value = p_value_of(scores, min_size)
    if p_value > MARGIN * alpha:
        return None
    ordered = np.sort(scores)
    if (ordered[1:] > ordered[:-1]).all():
        return p_value
    # Many ties make rare patterns commoner, so the change must survive their being broken.
    order = np.lexsort((np.random.default_rng(seed).random(len(scores)), scores))
    untied = scores_of(np.argsort(order).astype(np.float64))
    return p_value if p_value_of(untied, min_size) <= MARGIN * alpha else None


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

        Several changes can hide each other, above all by passing for autocorrelation together.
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
