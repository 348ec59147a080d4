"""`homogenise`."""

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Unpack

from regimewatch._data import Source
from regimewatch._keywords import FileKeywords, Names, calling, spelt_out
from regimewatch._results import Result, SeriesResult

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from monitor.analysis.network.homogenise import Adjusted
    from monitor.views.plots.canvas import Plot


class Homogenised(Result):
    """The breaks, with the `adjusted` series, the `outliers` and the `trends` beside them."""

    def __init__(self, results: list["Adjusted"], notes: list[str]) -> None:
        from monitor.views.homogenise import COLUMNS, records

        self._results = results
        super().__init__(records(results, "breaks"), COLUMNS["breaks"], notes, self._adjustments)
        self.adjusted = SeriesResult([result.series for result in results], notes)
        self.outliers, self.trends = (
            Result(records(results, report), COLUMNS[report], [], self._adjustments)
            for report in ("outliers", "trends")
        )

    def to_pandas(self) -> "pd.DataFrame":
        """A column for each adjusted series."""
        return self.adjusted.to_pandas()

    def map(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """The stations and their breaks, as a matplotlib figure."""
        from monitor.views.plots.homogenise import map_figure

        figure = map_figure(self._results, self._note)
        if path is not None:
            figure.save(os.fspath(path))
        return figure

    def _adjustments(self, note: Callable[[str], None]) -> "Plot":
        from monitor.views.plots.homogenise import adjustments_figure

        return adjustments_figure(self._results, note)


@spelt_out
def homogenise(
    data: "Source | Sequence[Source]",
    *,
    neighbours: int | None = None,
    ratio: bool | None = None,
    move: Names | None = None,
    moves: str | os.PathLike[str] | None = None,
    drop_outliers: bool = False,
    **shared: Unpack[FileKeywords],
) -> Homogenised:
    """Each station's breaks against its neighbours, and its record adjusted to its latest state.

    `data` is a path, several paths, or a DataFrame with a column for each station.

    >>> import numpy as np, pandas as pd, regimewatch
    >>> months = pd.period_range("1990-01", "2019-12", freq="M")
    >>> random = np.random.default_rng(0)
    >>> values = random.normal(size=(360, 1)) + random.normal(scale=0.2, size=(360, 4))
    >>> network = pd.DataFrame(values, months, ["a", "b", "c", "d"])
    >>> network.loc["2005-07":, "b"] += 2
    >>> result = regimewatch.homogenise(network)
    >>> result.to_frame()[["series", "onset", "size"]].round(1)
      series    onset  size
    0      b  2005-07   2.0
    >>> result.to_pandas().shape
    (360, 4)
    """
    with calling("homogenise", locals(), transform="none") as call:
        from monitor.analysis.network.homogenise import homogenise_files
        from monitor.views.homogenise import summary

        results = homogenise_files(call.selection, call.context, **call.arguments)
    return Homogenised(results, [*call.notes, *summary(results)])
