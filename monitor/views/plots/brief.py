"""The picture of a brief: the recent past, the level now, the fan and the target."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from detectors.arrays import Array
from feeds.series import Series
from monitor.analysis.brief.brief import Brief
from monitor.analysis.brief.outlook import CHANGES, horizon_of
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
    """The panels of as many briefs as fit."""
    if len(briefs) > MAX_PANELS:
        note(f"Note: the plot shows the first {MAX_PANELS} series; choose with --series.")
    panels = [
        (draw, words) for words in map(Words, briefs[:MAX_PANELS]) for draw in _panels_of(words)
    ]
    height = 3.2 if len(panels) == min(len(briefs), MAX_PANELS) else 2.5
    with canvas(len(panels), width=9, row_height=height, share_time=False) as (figure, axes):
        for ax, (draw, words) in zip(axes, panels, strict=True):
            draw(ax, words)
        return figure


def _panels_of(words: Words) -> list[Callable[[Axes, Words], None]]:
    """Changes say little without the values, and values in a strong season without anomalies."""
    if words.brief.transform in CHANGES:
        return [_draw_published, _draw_watched]
    return [_draw_watched] if words.anomalies is None else [_draw_watched, _draw_anomalies]


def _draw_published(ax: Axes, words: Words) -> None:
    brief = words.brief
    draw_series(ax, replace(brief.recent(brief.source.raw), title=words.title))
    if brief.outlook and brief.outlook.published is not None:
        _draw_fan(ax, brief.source.raw, brief.period, brief.outlook.published)


def _draw_anomalies(ax: Axes, words: Words) -> None:
    assert words.anomalies is not None
    title = f"{words.title}: against the mean for the time of year"
    draw_series(ax, replace(words.brief.recent(words.anomalies), title=title))
    ax.axhline(0, color=MUTED, linewidth=1)
    ax.sharex(ax.figure.axes[ax.figure.axes.index(ax) - 1])


def _draw_watched(ax: Axes, words: Words) -> None:
    brief, frequency = words.brief, words.frequency
    recent = brief.recent(brief.shown)
    first = recent.periods.min(initial=brief.period)
    what = "annual rate" if brief.is_index else describe(brief.transform, frequency)
    title = words.title + ("" if brief.transform == "none" else f": {what}")
    draw_series(ax, replace(recent, title=title))
    if brief.transform == "log_return":
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    if horizon_of(frequency) <= _MONTHS:
        ax.lines[0].set_linewidth(1.6)
    summary, now = brief.source.summary, times(frequency, [brief.period])
    if summary.regime and summary.regime_since is not None and summary.regime_since > first:
        start = times(frequency, [summary.regime_since])[0]
        ax.axvline(start, color=MUTED, linewidth=1, linestyle="--", label="regime began")
    if outlook := brief.outlook:
        _draw_fan(ax, brief.shown, brief.period, outlook.path)
        if outlook.judge == "mean" and brief.source.target:
            end = times(frequency, [brief.period + len(outlook.path)])
            mean, low, high = outlook.outcome[:3]
            ax.plot(end, [mean], "D", color=INK, markersize=4, label="its average, 80%")
            ax.vlines(end, low, high, color=INK, linewidth=1.6)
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


def _draw_fan(ax: Axes, series: Series, origin: int, path: Array) -> None:
    last = series.dense(origin, origin)[0]
    x = times(series.frequency, origin + np.arange(len(path) + 1))
    value, lo80, hi80, lo95, hi95 = np.insert(path, 0, last, axis=0).T
    ax.plot(x, value, color=ACCENT, linewidth=1.6, label="forecast, 80% and 95%")
    ax.fill_between(x, lo80, hi80, color=ACCENT, alpha=0.22, linewidth=0)
    ax.fill_between(x, lo95, hi95, color=ACCENT, alpha=0.12, linewidth=0)
