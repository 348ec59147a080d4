"""`basket`."""

from collections.abc import Sequence
from typing import Unpack

from monitor.analysis.basket import BREADTH_ABOVE
from regimewatch._data import Source
from regimewatch._keywords import FileKeywords, calling, spelt_out
from regimewatch._results import SeriesResult


@spelt_out
def basket(
    data: Source,
    weights: Source,
    *,
    include: str | Sequence[str] = (),
    exclude: str | Sequence[str] = (),
    breadth_above: float = BREADTH_ABOVE,
    **shared: Unpack[FileKeywords],
) -> SeriesResult:
    """A basket's chained total, median, trimmed mean, breadth and each item's contribution.

    `data` has a price index for each item, and `weights` each item's weight in each year.

    >>> import pandas as pd, regimewatch
    >>> months = ["2023-12", "2024-01", "2024-02"]
    >>> items = pd.DataFrame({"food": [100, 102, 104], "rent": [100, 100, 100]}, months)
    >>> weights = pd.DataFrame({"year": [2023, 2024], "food": [30, 25], "rent": [70, 75]})
    >>> regimewatch.basket(items, weights, series="total").to_frame().round(2)
      series     time  value
    0  total  2023-12  100.0
    1  total  2024-01  100.5
    2  total  2024-02  101.0
    """
    with calling("basket", locals(), transform="none") as call:
        from monitor.analysis.basket.file import basket_file

        found = basket_file(call.selection, call.context, **call.arguments)
    return SeriesResult(found, call.notes)
