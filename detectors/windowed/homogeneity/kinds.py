"""What kind of change a test has found, for the tests that answer to any kind."""

import numpy as np

from detectors.arrays import Array
from detectors.windowed.change import Kind
from detectors.windowed.homogeneity.scores import rank_scores, step_gains

# A squared z-score above this says that a level or a spread has moved.
MOVED = 2.5**2


def what_moved(old: Array, new: Array) -> tuple[Kind, tuple[int, ...]]:
    """The kind of change between two tables, and the columns that show it, clearest first."""
    moves = np.array([_contrasts(*pair) for pair in zip(old.T, new.T, strict=True)])
    clearest = np.argsort(-moves.max(axis=1), kind="stable").tolist()
    moved = [column for column in clearest if moves[column].max() >= MOVED + 2 * np.log(len(moves))]
    if not moved:
        return "distribution" if len(moves) == 1 else "joint", tuple(clearest)
    in_level, in_spread = moves[moved[0]]
    return "level" if in_level >= in_spread else "volatility", tuple(moved)


def _contrasts(old: Array, new: Array) -> Array:
    """Squared rank-sum z-scores, for the values and for their distances from their medians."""
    distances = np.abs(np.r_[old - np.median(old), new - np.median(new)])
    scores = np.stack([rank_scores(np.r_[old, new]), rank_scores(distances)])
    return step_gains(scores)[:, len(old)]
