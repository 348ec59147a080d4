"""The fan chart: a series' recent past, its forecast and the intervals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from detectors.forecast.predict import Forecast
from feeds.errors import InputError
from monitor.analysis.derive import describe
from monitor.analysis.forecasts.inputs import Inputs
from monitor.views.plots.canvas import ACCENT, MAX_PANELS, Plot, canvas, draw_series, times

_FEWEST_SHOWN = 60
_HORIZONS_SHOWN = 5


def fans_figure(forecasts: Sequence[tuple[Inputs, Forecast]]) -> Plot:
    """Draw one panel for each forecast."""
    if len(forecasts) > MAX_PANELS:
        raise InputError(
            f"a plot holds at most {MAX_PANELS} series, not {len(forecasts)}; pick with --series"
        )
    with canvas(len(forecasts), share_time=False) as (figure, axes):
        for ax, (inputs, forecast) in zip(axes, forecasts, strict=True):
            _draw(ax, inputs, forecast)
        return figure


def _draw(ax: Axes, inputs: Inputs, forecast: Forecast) -> None:
    series, horizon = inputs.series, len(forecast.value)
    recent = series.between(inputs.origin - max(_FEWEST_SHOWN, _HORIZONS_SHOWN * horizon))
    if inputs.transform != "none":
        recent = replace(recent, unit=describe(inputs.transform, series.frequency))
    draw_series(ax, recent)
    # The fan opens from the last value.
    x = times(series.frequency, inputs.origin + np.arange(horizon + 1))
    value, lo80, hi80, lo95, hi95 = np.insert(forecast.table(), 0, series.values[-1], axis=0).T
    ax.plot(x, value, color=ACCENT, linewidth=1.6, label=f"forecast ({forecast.model})")
    ax.fill_between(x, lo80, hi80, color=ACCENT, alpha=0.28, linewidth=0, label="80% interval")
    ax.fill_between(x, lo95, hi95, color=ACCENT, alpha=0.13, linewidth=0, label="95% interval")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
