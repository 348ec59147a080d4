"""KCDE-F: kernel conditional density estimation by ridge weights on random Fourier features."""

from math import pi, sqrt

import numpy as np
from numpy.typing import ArrayLike

from detectors.arrays import Array
from detectors.windowed.homogeneity.scores import normal_scores
from detectors.windowed.homogeneity.verdict import column_of, table_of

FEATURES_PER_COLUMN = 48
MAX_FEATURES = 384
# Directions that the ridge shrinks below this share are dropped, which makes refits quick.
NEGLIGIBLE = 0.01
# The classifier's penalty; and its least probability, since a linear fit can fall below 0.
RIDGE = 2.0
FLOOR = 0.01


class FourierRidge:
    """Ridge regression in a Gaussian kernel's random features (Rahimi and Recht 2007)."""

    def __init__(
        self, table: Array, width: float, ridge: float, count: int, rng: np.random.Generator
    ) -> None:
        self.frequencies = rng.normal(size=(table.shape[1], count // 2)) / width
        features = self._features(table)
        self.centre = features.mean(axis=0)
        features -= self.centre
        strengths, directions = np.linalg.eigh(features.T @ features)
        kept = strengths > NEGLIGIBLE * ridge
        self.rotation = directions[:, kept] / np.sqrt(strengths[kept] + ridge)
        self.basis = features @ self.rotation
        self.leverage = 1 / len(table) + np.einsum("ij,ij->i", self.basis, self.basis)

    def weights(self, table: Array) -> Array:
        """For each new row, the weight of each training row in its fit. They sum to 1."""
        rotated = (self._features(table) - self.centre) @ self.rotation
        return rotated @ self.basis.T + 1 / len(self.basis)

    def leave_one_out(self, targets: Array) -> Array:
        """For each row of targets, the fit to each target from all the others."""
        fitted = targets @ self.basis @ self.basis.T + targets.mean(axis=-1, keepdims=True)
        return (fitted - self.leverage * targets) / (1 - self.leverage)

    def _features(self, table: Array) -> Array:
        angles = table @ self.frequencies
        return np.hstack([np.cos(angles), np.sin(angles)]) / sqrt(angles.shape[1])


class KernelClassifier:
    """The conditional density of a 0/1 label, given the normal scores of the columns."""

    def __init__(self, table: Array, rng: np.random.Generator) -> None:
        scores = np.column_stack([normal_scores(column) for column in table.T])
        count = min(MAX_FEATURES, FEATURES_PER_COLUMN * table.shape[1])
        self.ridge = FourierRidge(scores, sqrt(table.shape[1]), RIDGE, count, rng)

    def probabilities(self, labels: Array) -> Array:
        """For each row of 0/1 labels, the leave-one-out probability that each label is 1."""
        return np.clip(self.ridge.leave_one_out(labels), FLOOR, 1 - FLOOR)


def conditional_density(
    x: ArrayLike,
    y: ArrayLike,
    at_x: ArrayLike,
    at_y: ArrayLike,
    *,
    width: float | None = None,
    bandwidth: float | None = None,
    ridge: float = 1.0,
    seed: int = 0,
) -> Array:
    """Estimate p(y | x) from pairs, with one row for each of `at_x` and a column for each `at_y`.

    The density is a sum of normal kernels at the observed `y`, weighted by a ridge regression on
    random Fourier features of `x`, which may have several columns. `width` is the kernel's in `x`,
    in standard deviations a column, by default Scott's; `bandwidth` is that in `y`, by default
    Silverman's for the regression's residuals. Negative parts are cut off, and the rest is scaled
    to integrate to 1.

    >>> x = np.linspace(-2, 2, 200)
    >>> y = 3 * x + np.random.default_rng(0).normal(size=200)
    >>> conditional_density(x, y, at_x=[-1, 1], at_y=[-3, 0, 3]).argmax(axis=1).tolist()
    [0, 2]
    """
    table, targets = table_of(x, 1), column_of(y, 1)
    if len(table) != len(targets):
        raise ValueError(f"x has {len(table)} rows, and y has {len(targets)}")
    if width is None:
        width = len(table) ** (-1 / (table.shape[1] + 4))
    if min(width, ridge, 1.0 if bandwidth is None else bandwidth) <= 0:
        raise ValueError("width, bandwidth and ridge must be positive")
    queries = np.atleast_1d(np.asarray(at_x, dtype=np.float64))
    if queries.ndim == 1:
        queries = queries[:, None] if table.shape[1] == 1 else queries[None]
    if queries.shape[1:] != table.shape[1:]:
        raise ValueError(f"x has {table.shape[1]} columns, and at_x has shape {queries.shape}")
    centre, scale = table.mean(axis=0), np.where(np.ptp(table, axis=0) > 0, table.std(axis=0), 1)
    rng = np.random.default_rng(seed)
    reach = width * sqrt(table.shape[1])
    model = FourierRidge((table - centre) / scale, reach, ridge, MAX_FEATURES, rng)
    if bandwidth is None:
        if not np.ptp(targets):
            raise ValueError("y never changes, so it has no density; give a bandwidth")
        spread = float(np.std(targets - model.leave_one_out(targets)))
        bandwidth = 1.06 * spread * len(targets) ** -0.2
    weights = model.weights((queries - centre) / scale)
    grid = np.linspace(targets.min() - 4 * bandwidth, targets.max() + 4 * bandwidth, 512)
    cut_off = np.trapezoid(np.maximum(-_mixture(weights, targets, bandwidth, grid), 0), grid)
    density = _mixture(weights, targets, bandwidth, np.ravel(at_y).astype(np.float64))
    return np.maximum(density, 0) / (1 + np.reshape(cut_off, (-1, 1)))


def _mixture(weights: Array, centres: Array, bandwidth: float, points: Array) -> Array:
    columns = [weights @ np.exp(-(((point - centres) / bandwidth) ** 2) / 2) for point in points]
    return np.column_stack(columns) / (bandwidth * sqrt(2 * pi))
