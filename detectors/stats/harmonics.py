"""Seasonal cycles as sums of harmonics."""

import numpy as np

from detectors.arrays import Array, Indices


def pairs(times: Array | Indices, cycle: float, count: int) -> Array:
    """A row for each time: the cosine and sine of the first harmonic, then the second, and on."""
    first = np.exp(2j * np.pi * (times % cycle) / cycle)
    return np.cumprod(np.tile(first[:, None], count), axis=1).view(np.float64)


def regressors(times: Array | Indices, cycle: float, most: int) -> Array:
    """The cosines, then the sines, of up to `most` harmonics that the cycle is long enough for."""
    angles = np.outer(times, np.arange(1, min(most, int(cycle // 2)) + 1)) * (2 * np.pi / cycle)
    # At two periods a wave the sine is always zero.
    return np.column_stack([np.cos(angles), np.sin(angles[:, : int((cycle - 1) // 2)])])


def waves(periods: Indices, cycle: float, most: int) -> tuple[Array, Indices]:
    """A row for the level and for each wave, of mean square 1; and the order of each row."""
    count = min(most, int(cycle // 2))
    orders = np.arange(1, 2 * count + 2) // 2
    rows = np.vstack([np.ones(len(periods)), np.sqrt(2) * pairs(periods, cycle, count).T])
    if 2 * count == cycle:
        # The last sine is always zero, and its cosine always 1 or -1.
        rows, orders = rows[:-1], orders[:-1]
        rows[-1] /= np.sqrt(2)
    return rows, orders


def fit(values: Array, basis: Array, ridge: Array | float = 1e-6) -> Array:
    """Least-squares coefficients of the basis for each series along the last axis."""
    size = len(basis)
    products = (basis[:, None] * basis).reshape(size * size, -1)
    flat = values.reshape(-1, values.shape[-1])
    normal = (np.isfinite(flat) @ products.T).reshape(*values.shape[:-1], size, size)
    moments = (np.nan_to_num(flat) @ basis.T).reshape(*values.shape[:-1], size, 1)
    normal[..., range(size), range(size)] += ridge
    return np.asarray(np.linalg.solve(normal, moments)[..., 0], dtype=float)
