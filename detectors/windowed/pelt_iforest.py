"""PELT on Isolation Forest scores."""

from numpy.typing import ArrayLike
from sklearn.ensemble import IsolationForest

from detectors.arrays import Array, Indices
from detectors.windowed import methods
from detectors.windowed.change import Change, Progress, Scan, ScanOptions
from detectors.windowed.forest_scores import check_scores, scan_scores


@methods.ignoring_other_options
def pelt_iforest(
    values: ArrayLike,
    *,
    penalty: float | str | None = None,
    cost: str = "l2",
    autocorrelation: bool = True,
    min_size: int | None = None,
    seed: int = 0,
    positions: Indices | None = None,
    progress: Progress | None = None,
) -> Scan:
    """PELT on Isolation Forest scores.

    `values` has one row a period, with NaN in gaps. `ScanOptions` explains the keywords.
    """
    options = ScanOptions(
        penalty=penalty, cost=cost, autocorrelation=autocorrelation, min_size=min_size, seed=seed,
        positions=positions, progress=progress,
    )  # fmt: skip
    return methods.scan("pelt-iforest", values, options)


def scan(values: Array, options: ScanOptions) -> Scan:
    """Changes in how easily each row is set apart from the others."""
    return scan_scores(isolation_scores, "isolation score", values, options)


def check(values: Array, alpha: float, seed: int = 0) -> Change | None:
    """The strongest single change in the scores, if it is significant at `alpha`."""
    return check_scores(isolation_scores, values, alpha, seed)


def isolation_scores(table: Array, trees: int, seed: int) -> Array:
    """The anomaly score of Liu, Ting and Zhou (2008): near 1 for a row that few splits isolate."""
    return -IsolationForest(n_estimators=trees, random_state=seed).fit(table).score_samples(table)
