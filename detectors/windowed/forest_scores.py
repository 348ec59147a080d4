"""PELT on a forest's score of how unusual each row is (Ademuwagun, Yahaya and Adams 2026).

A shift between two equally usual regimes leaves such a score as it was, and is missed.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from detectors.arrays import Array
from detectors.stats.scale import noise_scale
from detectors.windowed import pelt
from detectors.windowed.change import Change, Kind, Scan, ScanOptions
from detectors.windowed.describe import make_change, measure, moved_columns

SCAN_TREES = 100
CHECK_TREES = 25

# (standardised table, trees, seed) -> one score a row
Scorer = Callable[[Array, int, int], Array]


def scan_scores(scorer: Scorer, name: str, values: Array, options: ScanOptions) -> Scan:
    scores = _scores(scorer, values, SCAN_TREES, options.seed)
    found = pelt.scan(scores, options).changes
    bounds = [0, *(change.onset for change in found), len(values)]
    changes = [
        _in_data_terms(change, values, start, stop)
        for change, start, stop in zip(found, bounds, bounds[2:], strict=False)
    ]
    return Scan(changes, scores, name)


def check_scores(scorer: Scorer, values: Array, alpha: float, seed: int) -> Change | None:
    # A score ignores the order of the rows, so independent rows give exchangeable scores.
    change = pelt.check(_scores(scorer, values, CHECK_TREES, seed), alpha, seed)
    return change and _in_data_terms(change, values, 0, len(values))


def _scores(scorer: Scorer, values: Array, trees: int, seed: int) -> Array:
    table = values.reshape(len(values), -1)
    # The forests work in single precision, where a large offset would swallow the data.
    centred = table - np.median(table, axis=0)
    return scorer(centred / np.abs(centred).max(axis=0), trees, seed)


def _in_data_terms(change: Change, values: Array, start: int, stop: int) -> Change:
    """The change of score, told by the means or deviations of the column that moved most."""
    table = values.reshape(len(values), -1)
    scale = noise_scale(table)
    sides = table[start : change.onset], table[change.onset : stop]

    def deviance(*parts: Array) -> Array:
        return np.sum([len(p) * np.log((p / scale).var(axis=0) + 0.01) for p in parts], axis=0)

    whole = deviance(table[start:stop])
    saved = whole - deviance(*sides)
    by_level = whole - deviance(np.vstack([side - side.mean(axis=0) for side in sides]))
    columns = moved_columns(saved)
    kind: Kind = "level" if by_level[columns[0]] > saved[columns[0]] / 2 else "volatility"
    before, after = (measure(kind, side[:, columns[0]]) for side in sides)
    described = make_change(
        change.onset,
        kind,
        (before, after),
        change.interval or (change.onset, change.onset),
        columns if values.ndim > 1 else (),
    )
    return replace(described, p_value=change.p_value)
