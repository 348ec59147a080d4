"""The corrections of all stations, estimated together once their breaks are known."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from detectors.arrays import Array, Indices

_TOLERANCE = 1e-4


class Corrections(NamedTuple):
    # For each station and period: its own seasonal cycle, and the number of its stretch.
    cycles: Array
    stretches: Indices
    # For each stretch: its coefficient on each row of the basis, and the weight of its data.
    coefficients: Array
    weights: Array


def fit_jointly(
    values: Array, links: sparse.csr_array, breaks: list[Indices], basis: Array, variances: Array
) -> Corrections:
    """Make linked stations differ as little as possible, at each period that both have.

    This is the two-factor model of Caussinus and Mestre (2004) with a climate that is shared
    only locally. `links` holds the precision of each pair's difference. `basis` spans one cycle.
    Each stretch's coefficients have a normal prior with the given variances, which pulls the
    seasonal part to nothing where the data do not support it.
    """
    stations, length = values.shape
    cycle = basis.shape[1]
    present = np.isfinite(values)
    degrees = present * (links @ present.astype(float))
    counts = np.array([len(own) + 1 for own in breaks])
    firsts = np.cumsum(counts) - counts
    periods = np.arange(length)
    stretch = firsts[:, None] + [own.searchsorted(periods, side="right") for own in breaks]
    cells = stretch * cycle + periods % cycle
    owner = np.repeat(np.arange(stations), counts)

    def disagreement(field: Array) -> Array:
        return degrees * field - present * (links @ (present * field))

    def by_stretch(field: Array) -> Array:
        sums = np.bincount(cells.ravel(), field.ravel(), len(owner) * cycle)
        return np.asarray(sums, dtype=float).reshape(-1, cycle)

    def gather(field: Array) -> Array:
        sums = by_stretch(field) @ basis.T
        return np.vstack([np.add.reduceat(sums, firsts), sums])

    def apply(flat: Array) -> Array:
        unknowns = flat.reshape(-1, cycle)
        field = ((unknowns[owner] + unknowns[stations:]) @ basis).ravel()[cells]
        return (gather(disagreement(field)) + priors * unknowns).ravel()

    def precondition(flat: Array) -> Array:
        """Solve for each station as if its neighbours were right."""
        own, parts = np.split(flat.reshape(-1, cycle), [stations])
        own = (own - np.add.reduceat(data_share * parts, firsts)) / own_precisions
        return np.vstack([own, parts / (weights + 1 / variances) - data_share * own[owner]]).ravel()

    # The unknowns are a row for each station's own cycle, then a row for each stretch.
    weights = by_stretch(degrees).sum(axis=1, keepdims=True)
    priors = np.repeat([1e-6, 1], [stations, len(owner)])[:, None] / variances
    data_share = weights / (weights + 1 / variances)
    own_precisions = np.add.reduceat(data_share / variances, firsts) + priors[:stations]
    shape = (priors.size, priors.size)
    solution, _ = cg(
        LinearOperator(shape, apply, dtype=float),
        gather(disagreement(np.nan_to_num(values))).ravel(),
        rtol=_TOLERANCE,
        M=LinearOperator(shape, precondition, dtype=float),
    )
    own, coefficients = np.split(solution.reshape(-1, cycle), [stations])
    return Corrections((own @ basis)[:, periods % cycle], stretch, coefficients, weights[:, 0])
