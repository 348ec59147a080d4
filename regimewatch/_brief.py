"""`brief`."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Unpack

from regimewatch._data import Source
from regimewatch._keywords import FileKeywords, Names, Time, calling, spelt_out
from regimewatch._results import Result

if TYPE_CHECKING:
    from monitor.analysis.brief.brief import Brief
    from monitor.views.plots.canvas import Plot


class BriefResult(Result):
    """One record for each series. It prints as the command does, and a notebook shows the page."""

    def __init__(self, briefs: list["Brief"], notes: list[str]) -> None:
        from monitor.cli.brief import COLUMNS

        notes += [f"{brief.source.raw.name}: {text}" for brief in briefs for text in brief.notes]
        super().__init__([brief.record() for brief in briefs], COLUMNS, notes, self._draw_briefs)
        self._briefs = briefs

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained page (.html) or a workbook (.xlsx), as `-o` does."""
        from monitor.views.brief.files import save_briefs

        save_briefs(self._briefs, Path(path))

    def _draw_briefs(self, note: Callable[[str], None]) -> "Plot":
        from monitor.views.plots.brief import briefs_figure

        return briefs_figure(self._briefs, note)

    def __repr__(self) -> str:
        from monitor.cli.brief import FEW
        from monitor.views.brief.words import Words

        if len(self) > FEW:
            return super().__repr__()
        return "\n\n\n".join(Words(brief).text() for brief in self._briefs)

    def _repr_html_(self) -> str:
        from monitor.cli.brief import FEW
        from monitor.views.brief.document import brief_html

        return super()._repr_html_() if len(self) > FEW else brief_html(self._briefs, whole=False)


@spelt_out
def brief(
    data: Source,
    *,
    target: tuple[float | None, float | None] | str | None = None,
    judge: Literal["mean", "last"] | None = None,
    previous: "Source | None" = None,
    items: "Source | None" = None,
    weights: "Source | None" = None,
    title: str | None = None,
    unit: str | None = None,
    false_alarm_every: str | None = None,
    min_shift: float | str | None = None,
    season: float | str | None = None,
    timezone: str | None = None,
    holidays: Names | None = None,
    as_of: Time | None = None,
    workers: int = 1,
    cluster: str | None = None,
    **shared: Unpack[FileKeywords],
) -> BriefResult:
    """Where each series stands: the new figure, the underlying level, and the year ahead.

    `data` is a path, a configuration's path, a pandas Series or DataFrame, or an array. Raises
    InputError for bad input.

    >>> import numpy as np, pandas as pd, regimewatch
    >>> months = pd.period_range("2010-01", "2024-12", freq="M")
    >>> inflation = np.random.default_rng(0).normal(6, 1, len(months))
    >>> cpi = pd.Series(100 * np.exp(inflation.cumsum() / 1200), months, name="cpi")
    >>> (now,) = regimewatch.brief(cpi, target=(1, 3))
    >>> now["time"], round(now["outlook"]), now["p_above"] > 0.9
    ('2024-12', 6, True)
    """
    with calling("brief", locals()) as call:
        from monitor.cli.brief import run_brief

        if items is data:
            call.arguments["items"] = call.selection.file
        briefs = run_brief(call.selection, call.context, **call.arguments)
    return BriefResult(briefs, call.notes)
