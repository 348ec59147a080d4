"""Seasonal cycles as sums of harmonics, fitted to many series with gaps at once."""

import numpy as np

from detectors.arrays import Array, Indices


def waves(periods: Indices, cycle: float, most: int) -> tuple[Array, Indices]:
    """A row for the level and for each wave, of mean square 1; and the order of each row."""
    rows, orders = [np.ones(len(periods))], [0]
    for order in range(1, min(most, int(cycle // 2)) + 1):
        angles = 2 * np.pi * order * (periods % cycle) / cycle
        # At two periods a wave the sine is always zero.
        pair = [np.cos(angles)] if 2 * order == cycle else [np.cos(angles), np.sin(angles)]
        rows += [wave * np.sqrt(len(pair)) for wave in pair]
        orders += [order] * len(pair)
    return np.array(rows), np.array(orders)


def fit(values: Array, basis: Array, ridge: Array | float = 1e-6) -> Array:
    """Least-squares coefficients of the basis for each series along the last axis."""
    size = len(basis)
    products = (basis[:, None] * basis).reshape(size * size, -1)
    flat = values.reshape(-1, values.shape[-1])
    normal = (np.isfinite(flat) @ products.T).reshape(*values.shape[:-1], size, size)
    moments = (np.nan_to_num(flat) @ basis.T).reshape(*values.shape[:-1], size, 1)
    normal[..., range(size), range(size)] += ridge
    return np.asarray(np.linalg.solve(normal, moments)[..., 0], dtype=float)
