"""Series as they were read."""

from collections.abc import Callable, Sequence

from feeds.series import Series
from monitor.views.plots.canvas import MAX_PANELS, Plot, canvas, draw_series


def series_figure(found: Sequence[Series], note: Callable[[str], None]) -> Plot:
    """One panel for each series, as many as fit."""
    if len(found) > MAX_PANELS:
        note(f"Note: the plot shows the first {MAX_PANELS} series; choose with --series.")
    with canvas(min(len(found), MAX_PANELS), share_time=False) as (figure, axes):
        for ax, series in zip(axes, found, strict=False):
            draw_series(ax, series)
        return figure
