"""The picture of a scan: each series with its regimes, and the method's statistic below."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from detectors.arrays import Array
from monitor.analysis.derive import describe
from monitor.analysis.scan import Regimes
from monitor.views.anomalies import anomalies_if_seasonal
from monitor.views.plots.canvas import (
    ACCENT,
    ALERT,
    MAX_PANELS,
    MUTED,
    Plot,
    canvas,
    draw_series,
    time_axis,
    times,
)

# A label needs this share of the time axis, or it would hide the one before.
LABEL_ROOM = 0.013
# The axis grows by this share, so that the labels stand above the values.
LABEL_HEIGHT = 0.4
# The axis follows the usual values if all of them together span this many times more.
WILD = 4


def regimes_figure(results: Sequence[Regimes], note: Callable[[str], None]) -> Plot:
    """Draw as many series as fit."""
    panels: list[tuple[Regimes, int | None]] = []
    drawn = 0
    for result in results:
        columns = range(min(len(result.members), MAX_PANELS - drawn))
        drawn += len(columns)
        panels += [(result, column) for column in columns]
        if columns and result.scan.statistic is not None:
            panels.append((result, None))
    if left_out := sum(len(result.members) for result in results) - drawn:
        note(f"Note: the plot leaves out {left_out} series; choose others with --series.")
    heights = [1.0 if column is None else 2.6 for _, column in panels]
    with canvas(len(panels), row_height=sum(heights) / len(panels) * 1.15, share_time=False) as (
        figure,
        axes,
    ):
        axes[0].get_subplotspec().get_gridspec().set_height_ratios(heights)  # type: ignore[union-attr]
        tops: dict[Regimes, Axes] = {}
        for ax, (result, column) in zip(axes, panels, strict=True):
            if tops.setdefault(result, ax) is not ax:
                ax.sharex(tops[result])
            if column is None:
                _draw_statistic(ax, result)
            else:
                _draw_regimes(ax, result, column)
        return figure


def _draw_regimes(ax: Axes, result: Regimes, column: int) -> None:
    series = result.members[column].series
    shown = anomalies_if_seasonal(series) or series
    draw_series(ax, shown)
    if (transform := result.members[column].transform) != "none":
        ax.set_title(f"{ax.get_title('left')}, {describe(transform, result.frequency)}")
    mean = np.nanmean(series.values) - np.nanmean(shown.values) if shown is not series else 0
    x, values = times(result.frequency, result.periods), result.table[:, column] - mean
    changes = result.scan.changes
    if result.scan.fitted is None:
        return
    fitted = result.scan.fitted[:, column] - mean
    onsets = [change.onset for change in changes if change.kind != "volatility"]
    eras = [change.onset for change in changes if change.kind == "volatility"]
    known = np.flatnonzero(np.isfinite(values - fitted))
    reach = np.zeros(len(x))
    for rows in np.split(known, np.searchsorted(known, eras)) if eras else ():
        reach[rows] = np.quantile(np.abs(values - fitted)[rows], 0.95) if len(rows) else 0.0
    for rows in np.split(known, np.searchsorted(known, onsets)):
        ax.plot(x[rows], fitted[rows], color=ACCENT, linewidth=1.8)
        if eras:
            band = fitted[rows] - reach[rows], fitted[rows] + reach[rows]
            ax.fill_between(x[rows], *band, color=ACCENT, alpha=0.13, linewidth=0)
    if len(known):
        _leave_out_wild(ax, values[known], fitted[known])
    if changes:
        low, high = ax.get_ylim()
        ax.set_ylim(low, high + LABEL_HEIGHT * (high - low))
    room, labelled = LABEL_ROOM * np.ptp(result.periods), -np.inf
    for change in changes:
        moved = not change.columns or column in change.columns
        ax.axvline(x[change.onset], color=ALERT if moved else MUTED, linewidth=1)
        if moved and change.interval:
            ax.axvspan(*x[list(change.interval)], color=ALERT, alpha=0.1, linewidth=0)
        if moved and result.periods[change.onset] >= labelled + room:
            labelled = result.periods[change.onset]
            onset = result.frequency.format(int(result.periods[change.onset]))
            ax.annotate(
                onset if change.kind == "level" else f"{onset} {change.kind}",
                (x[change.onset], 1),
                xycoords=("data", "axes fraction"),
                xytext=(3, -2),
                textcoords="offset points",
                rotation=90,
                va="top",
                color=ALERT,
                fontsize=8,
            )


def _leave_out_wild(ax: Axes, values: Array, fitted: Array) -> None:
    """Let a few wild values run off the plot, where they would flatten all the rest."""
    low, high = np.quantile(values, [0.01, 0.99])
    low, high = min(low, fitted.min()), max(high, fitted.max())
    if np.ptp(values) > WILD * (high - low) > 0:
        margin = (high - low) / 4
        ax.set_ylim(low - margin, high + margin)
        beyond = np.count_nonzero((values < low - margin) | (values > high + margin))
        ax.set_title(f"values off the scale: {beyond}", loc="right", fontsize=8, color=MUTED)


def _draw_statistic(ax: Axes, result: Regimes) -> None:
    x = times(result.frequency, result.periods)
    ax.plot(x, np.asarray(result.scan.statistic), color=ACCENT, linewidth=0.9)
    for change in result.scan.changes:
        ax.axvline(x[change.onset], color=ALERT, linewidth=0.6)
    ax.set_title(f"{result.method}: {result.scan.statistic_name}", fontsize=9, fontweight="normal")
    time_axis(ax, result.frequency)
