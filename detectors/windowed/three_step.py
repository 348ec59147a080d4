"""The three-step classifier search of Akinrotimi and others (2025).

It adds one refit to the two-step search of Londschien, Bühlmann and Kovács (2023).
"""

from dataclasses import replace
from functools import partial
from math import ceil

import numpy as np
from numpy.typing import ArrayLike

from detectors.arrays import Array, Indices
from detectors.windowed import methods
from detectors.windowed.change import Change, Progress, Scan, ScanOptions
from detectors.windowed.classifiers.gain import (
    Classifier,
    Positions,
    approximate_gains,
    log_ratios,
    permutation_p_value,
    refitting,
    reshuffling,
)
from detectors.windowed.classifiers.kcde import KernelClassifier
from detectors.windowed.homogeneity.dependence import whitened
from detectors.windowed.homogeneity.intervals import step_interval
from detectors.windowed.homogeneity.scores import normal_scores
from detectors.windowed.homogeneity.splitting import changes_of, default_min_size, scan_with
from detectors.windowed.homogeneity.verdict import FEWEST_VALUES, Verdict, peak, table_of, trimmed

CLASSIFIERS = ("kcde", "forest")
PERMUTATIONS = 199
# The most shuffles of one test, and so the inverse of the least p-value.
MAX_PERMUTATIONS = 100_000
# The shortest regime of a scan, as a share of the series: the paper's delta.
LEAST_SHARE = 0.01
# A scan keeps a split at this share of alpha, which at 0.05 is the paper's 0.02.
LEVEL_SHARE = 0.4
SMOOTHING_WIDTH = 3


@methods.ignoring_other_options
def three_step(
    values: ArrayLike,
    *,
    classifier: str = "kcde",
    smoothing: bool = False,
    alpha: float = 0.05,
    autocorrelation: bool = True,
    min_size: int | None = None,
    seed: int = 0,
    positions: Indices | None = None,
    progress: Progress | None = None,
) -> Scan:
    """Changes of distribution in one column or several, by the three-step classifier search.

    `values` has one row a period, with NaN in gaps. `ScanOptions` explains the keywords.
    """
    options = ScanOptions(
        classifier=classifier, smoothing=smoothing, alpha=alpha, autocorrelation=autocorrelation,
        min_size=min_size, seed=seed, positions=positions, progress=progress,
    )  # fmt: skip
    return methods.scan("three-step", values, options)


def three_step_test(
    values: ArrayLike,
    classifier: str = "kcde",
    *,
    smoothing: bool = False,
    autocorrelation: bool = True,
    min_size: int = 2,
    steps: int = 3,
    permutations: int = PERMUTATIONS,
    seed: int = 0,
) -> Verdict:
    """Test one column or several for any change of distribution.

    A classifier, `kcde` (ridge weights on random Fourier features) or `forest`, learns to tell
    the rows before each quartile from the rest. The split with the best log-likelihood ratio is
    the next guess, and so on for `steps` rounds of fits. The statistic is the last round's gain.

    The p-value compares the first round's gain with that of up to `permutations` shuffles. It is
    exact for `kcde`, which is refitted for each, and approximate for `forest`. With
    `autocorrelation` the columns are whitened for it. `smoothing` searches a moving average of
    three rows, and tests those averages that do not overlap. No regime is shorter than `min_size`.

    >>> three_step_test([3, 1, 4, 1, 5, 2, 9, 8, 7, 9, 8, 7]).onset
    6
    """
    table = table_of(values, min_size)
    if classifier not in CLASSIFIERS:
        raise ValueError(f"the classifier is {' or '.join(CLASSIFIERS)}, not {classifier!r}")
    if min(steps, permutations) < 1:
        raise ValueError("steps and permutations must be at least 1")
    rng = np.random.default_rng(seed)
    width = SMOOTHING_WIDTH if smoothing and len(table) >= SMOOTHING_WIDTH * FEWEST_VALUES else 1
    search = _Search(_moving_average(table, width), classifier, min_size, rng)
    tested = search
    if autocorrelation or width > 1:
        rows = _whitened(table) if autocorrelation else table
        separate = _moving_average(rows, width)[width // 2 :: width]
        tested = _Search(separate, classifier, max(1, min_size // width), rng)
    p_value = tested.p_value(permutations, rng)
    curve, (old, new) = search.run(steps)
    onset = peak(curve)
    interval = step_interval(new - old, onset, min_size, autocorrelation or width > 1, fitted=True)
    return Verdict(onset, float(curve[onset]), p_value, interval, curve)


def scan(values: Array, options: ScanOptions) -> Scan:
    """Every change of distribution, by binary segmentation."""
    level = LEVEL_SHARE * options.alpha
    if level * MAX_PERMUTATIONS < 1:
        least = 1 / MAX_PERMUTATIONS / LEVEL_SHARE
        raise ValueError(f"three-step's permutation test needs an alpha of at least {least:g}")
    test = partial(
        three_step_test,
        classifier=options.classifier,
        smoothing=options.smoothing,
        permutations=min(MAX_PERMUTATIONS, max(PERMUTATIONS, ceil(2 / level))),
        seed=options.seed,
    )
    least_size = max(default_min_size(len(values)), ceil(LEAST_SHARE * len(values)))
    options = replace(options, alpha=level, min_size=options.min_size or least_size)
    # The three first guesses already see changes that cancel.
    return scan_with(test, None, "classifier's gain", values, options, "pieces")


def check(values: Array, alpha: float, seed: int = 0) -> Change | None:
    """The strongest change in a window, by KCDE-F's exact test. It needs an `alpha` over 1e-5."""
    if len(values) < FEWEST_VALUES or alpha * MAX_PERMUTATIONS < 1:
        return None
    verdict = three_step_test(
        values,
        "kcde",
        autocorrelation=False,
        min_size=default_min_size(len(values)),
        permutations=ceil(1 / alpha),
        seed=seed,
    )
    return changes_of([verdict], None, values)[0] if verdict.p_value <= alpha else None


class _Search:
    """A classifier on one stretch, fitted at the quartiles."""

    def __init__(self, table: Array, name: str, min_size: int, rng: np.random.Generator) -> None:
        self.size, self.min_size, self.exact = len(table), min_size, name == "kcde"
        self.classifier: Classifier
        if self.exact:
            self.classifier = KernelClassifier(table, rng)
        else:
            from detectors.windowed.classifiers.forest import Forest

            self.classifier = Forest(table, rng)
        self.quartiles = (self.size * np.arange(1, 4) + 2) // 4
        self.first = self._fit(self.quartiles)

    def p_value(self, permutations: int, rng: np.random.Generator) -> float:
        ratios_of = (
            refitting(self.classifier, self.quartiles) if self.exact else reshuffling(self.first)
        )
        return permutation_p_value(ratios_of, self.size, self.min_size, permutations, rng)

    def run(self, steps: int) -> tuple[Array, Array]:
        """The last round's gain at each split, and its fit's ratios for the two regimes."""
        ratios = self.first
        for _ in range(steps - 1):
            ratios = self._fit(np.array([peak(self._best(ratios)[0])]))
        return self._best(ratios)

    def _fit(self, guesses: Positions) -> Array:
        return log_ratios(self.classifier, np.arange(self.size)[None], guesses)

    def _best(self, ratios: Array) -> tuple[Array, Array]:
        curves = [trimmed(gains, self.min_size) for gains in approximate_gains(ratios)[0]]
        best = int(np.nanmax(curves, axis=1).argmax())
        return curves[best], ratios[:, 0, best]


def _whitened(table: Array) -> Array:
    return np.column_stack([whitened(normal_scores(column), column) for column in table.T])


def _moving_average(table: Array, width: int) -> Array:
    padded = np.pad(table, ((width // 2, width // 2), (0, 0)), mode="edge")
    return np.mean([padded[shift : shift + len(table)] for shift in range(width)], axis=0)
