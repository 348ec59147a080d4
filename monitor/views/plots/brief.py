"""The picture of a brief: the recent past, the level now, the fan and the target."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from monitor.analysis.brief.brief import Brief
from monitor.analysis.brief.outlook import horizon_of
from monitor.analysis.derive import describe
from monitor.views.brief.words import Words
from monitor.views.plots.canvas import (
    ACCENT,
    ALERT,
    INK,
    MAX_PANELS,
    MUTED,
    Plot,
    canvas,
    draw_series,
    times,
)

_TARGET = "#1c8a5a"
_MONTHS = 12


def briefs_figure(briefs: Sequence[Brief], note: Callable[[str], None]) -> Plot:
    """One panel for each brief, as many as fit."""
    if len(briefs) > MAX_PANELS:
        note(f"Note: the plot shows the first {MAX_PANELS} series; choose with --series.")
    with canvas(min(len(briefs), MAX_PANELS), width=9, share_time=False) as (figure, axes):
        for ax, brief in zip(axes, briefs, strict=False):
            _draw(ax, brief)
        return figure


def _draw(ax: Axes, brief: Brief) -> None:
    words, frequency = Words(brief), brief.watched.frequency
    first = brief.recent.periods.min(initial=brief.period)
    what = "annual rate" if brief.is_index else describe(brief.transform, frequency)
    title = words.title + ("" if brief.transform == "none" else f": {what}")
    draw_series(ax, replace(brief.recent, title=title))
    if horizon_of(frequency) <= _MONTHS:
        ax.lines[0].set_linewidth(1.6)
    summary, now = brief.source.summary, times(frequency, [brief.period])
    if summary.regime and summary.regime_since is not None and summary.regime_since > first:
        start = times(frequency, [summary.regime_since])[0]
        ax.axvline(start, color=MUTED, linewidth=1, linestyle="--", label="regime began")
    if brief.outlook:
        _draw_fan(ax, brief)
    if summary.level is not None:
        ax.plot(now, [summary.level], "o", color=ALERT, markersize=5, label="underlying, 80%")
        if summary.level_lo80 is not None and summary.level_hi80 is not None:
            ax.vlines(now, summary.level_lo80, summary.level_hi80, color=ALERT, linewidth=1.6)
    if target := brief.source.target:
        bottom, top = ax.get_ylim()
        limits = [limit for limit in (target.low, target.high) if limit is not None]
        margin = 0.04 * (top - bottom)
        bottom, top = min(bottom, min(limits) - margin), max(top, max(limits) + margin)
        low = bottom if target.low is None else target.low
        high = top if target.high is None else target.high
        ax.axhspan(
            low, high, color=_TARGET, alpha=0.13, linewidth=0, zorder=0, label=words.target(target)
        )
        for limit in limits:
            ax.axhline(limit, color=_TARGET, linewidth=0.7)
        ax.set_ylim(bottom, top)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=5, columnspacing=1.2)


def _draw_fan(ax: Axes, brief: Brief) -> None:
    assert brief.outlook
    path, last = brief.outlook.path, brief.shown.dense(brief.period, brief.period)[0]
    x = times(brief.watched.frequency, brief.period + np.arange(len(path) + 1))
    value, lo80, hi80, lo95, hi95 = np.insert(path, 0, last, axis=0).T
    ax.plot(x, value, color=ACCENT, linewidth=1.6, label="forecast, 80% and 95%")
    ax.fill_between(x, lo80, hi80, color=ACCENT, alpha=0.22, linewidth=0)
    ax.fill_between(x, lo95, hi95, color=ACCENT, alpha=0.12, linewidth=0)
    if brief.outlook.judge == "mean" and brief.source.target:
        mean, low, high = brief.outlook.outcome[:3]
        ax.plot(x[-1:], [mean], "D", color=INK, markersize=4, label="its average, 80%")
        ax.vlines(x[-1:], low, high, color=INK, linewidth=1.6)
