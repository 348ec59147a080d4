"""Each windowed method as a plain function.

`values` has one row a period, with NaN in gaps. Keywords are the fields of `ScanOptions`, and the
result's `changes` give positions in `values`.
"""

from typing import Any

from numpy.typing import ArrayLike

from detectors.windowed.change import Scan, ScanOptions
from detectors.windowed.methods import scan


def auto(values: ArrayLike, **options: Any) -> Scan:
    """The changes of level, trend and volatility that stand out, in one column or several.

    Allows for seasons, smooth trends, outliers and autocorrelation. Keywords: `season`, `alpha`,
    `min_size`, `autocorrelation`.

    >>> [change.onset for change in auto([1, 2, 1, 2, 2, 1, 9, 8, 9, 9, 8, 9]).changes]
    [6]
    """
    return scan("auto", values, ScanOptions(**options))


def pelt_rf(values: ArrayLike, **options: Any) -> Scan:
    """PELT on random-forest proximity scores. Keywords: `penalty`, `cost`, `min_size`, `seed`."""
    return scan("pelt-rf", values, ScanOptions(**options))


def pelt_iforest(values: ArrayLike, **options: Any) -> Scan:
    """PELT on Isolation Forest scores. Keywords: `penalty`, `cost`, `min_size`, `seed`."""
    return scan("pelt-iforest", values, ScanOptions(**options))


def ks(values: ArrayLike, **options: Any) -> Scan:
    """Changes of distribution, by the two-sample Kolmogorov-Smirnov test over all splits.

    Keywords: `alpha`, `autocorrelation`, `min_size`.
    """
    return scan("ks", values, ScanOptions(**options))


def ks_volatility(values: ArrayLike, **options: Any) -> Scan:
    """Changes in the volatility of returns, by the statistic of Ngure and Waititu.

    Keywords: `alpha`, `autocorrelation`, `min_size`, `standardise`, `seed`.
    """
    return scan("ks-volatility", values, ScanOptions(**options))


def pettitt(values: ArrayLike, **options: Any) -> Scan:
    """Changes of level by Pettitt's rank test. Keywords: `alpha`, `autocorrelation`, `min_size`."""
    return scan("pettitt", values, ScanOptions(**options))


def lombard(values: ArrayLike, **options: Any) -> Scan:
    """Abrupt or smooth changes, or the onset of a trend, by Lombard's rank tests.

    Keywords: `model` (one, two, three, smooth or trend), `alpha`, `autocorrelation`, `min_size`.
    """
    return scan("lombard", values, ScanOptions(**options))


def snht(values: ArrayLike, **options: Any) -> Scan:
    """Changes of level by the standard normal homogeneity test.

    Keywords: `alpha`, `autocorrelation`, `min_size`.
    """
    return scan("snht", values, ScanOptions(**options))


def three_step(values: ArrayLike, **options: Any) -> Scan:
    """Changes of distribution in one column or several, by the three-step classifier search.

    Keywords: `classifier` (kcde or forest), `smoothing`, `alpha`, `autocorrelation`, `min_size`,
    `seed`.
    """
    return scan("three-step", values, ScanOptions(**options))
