"""Finding an item that is the sum of others, whatever they are called."""

import numpy as np

from detectors.arrays import Array, Indices

# Fewer changes than this could agree by chance.
_FEWEST_CHANGES = 10
# Published weights are rounded, so a group's differs from its parts' by up to this share.
_WEIGHT_TOLERANCE = 0.01
# A group follows its parts' mean this much more closely than the parts do themselves.
_CLOSER = 0.2


def find_aggregate(prices: Array, weights: Array) -> tuple[int, Indices] | None:
    """The heaviest item whose weight and movements are those of several others, and those others.

    `weights` has a row for each row of `prices`.
    """
    changes = np.diff(np.log(prices), axis=0)
    rows = np.flatnonzero(np.isfinite(changes).any(axis=1))
    if len(rows) < _FEWEST_CHANGES:
        return None
    # Steady trends can agree by coincidence, so only the movements around them count.
    present = np.isfinite(changes[rows])
    changes, weights = np.nan_to_num(changes[rows]), weights[rows + 1]
    changes = present * (changes - changes.sum(axis=0) / np.maximum(present.sum(axis=0), 1))
    size = np.abs(changes).mean()
    if size < 1e-9:
        return None
    from scipy.optimize import nnls

    table = np.vstack([weights * changes / size, np.unique(weights, axis=0)])
    means = weights.mean(axis=0)
    for group in np.argsort(-means).tolist():
        lighter = np.flatnonzero((means < means[group]) & (means > 0))
        if len(lighter) < 2:
            break
        # First try the sum of all lighter items: rounding hides the lightest from the regression.
        if _is_sum(group, lighter, changes, weights):
            return group, lighter
        try:
            parts = lighter[nnls(table[:, lighter], table[:, group])[0] > 0.5]
        except RuntimeError:  # No convergence, and so no exact sum.
            continue
        if len(parts) > 1 and _is_sum(group, parts, changes, weights):
            return group, parts
    return None


def _is_sum(group: int, parts: Indices, changes: Array, weights: Array) -> bool:
    own, summed = weights[:, group], weights[:, parts].sum(axis=1)
    if np.abs(summed - own).sum() > _WEIGHT_TOLERANCE * own.sum():
        return False
    shares = weights[:, parts] / np.where(summed > 0, summed, np.inf)[:, None]
    mean = (shares * changes[:, parts]).sum(axis=1)
    scatter = (shares * np.abs(changes[:, parts] - mean[:, None])).sum()
    missed = np.abs(changes[:, group] - mean)[summed > 0].sum()
    return bool(scatter > 1e-6 and missed < _CLOSER * scatter)
