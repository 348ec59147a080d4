"""A series with its regimes, and when each shift began and was noticed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from detectors.arrays import Array
from feeds.series import Series
from monitor.analysis.replay import Replayed
from monitor.model.event import REGIME_KINDS, Event
from monitor.views.anomalies import anomalies_if_seasonal
from monitor.views.plots.canvas import (
    ACCENT,
    ALERT,
    MAX_PANELS,
    MUTED,
    RECOVERED,
    WARNING,
    Plot,
    canvas,
    draw_series,
    times,
)
from monitor.views.regimes import Regime, regimes
from monitor.views.watched import Watched, quotes_adjusted, watched, with_judgement
from monitor.views.wording import number, standing

# A series and its events; None for one that is not watched itself.
Panel = tuple[Watched, Sequence[Event] | None]

_LEGEND_ROW = 6
# The axis leaves out the first share of the values at either end, if they would squeeze the others
# into less than the second share of its height.
_WILD, _LEAST_HEIGHT = 0.02, 0.1
# standing: (colour, the legend for its onset, the legend for its detection)
_MARKS = {
    "confirmed": (ALERT, "onset", "detected"),
    "ended": (RECOVERED, "end", "end detected"),
    "warning": (WARNING, "undecided onset", "open warning"),
    "retracted": (MUTED, "", "retracted"),
}


def replay_figure(results: Sequence[Replayed], note: Callable[[str], None]) -> Plot:
    """As many series as fit, those with events first."""
    columns = [(result, column) for result in results for column in result.subject.columns]
    fitting = MAX_PANELS // len(_panels(*columns[0]))
    if len(columns) > fitting:
        columns.sort(key=lambda pair: not pair[0].events_of(pair[1]))
        note(f"Note: the plot shows {fitting} of {len(columns)} series; choose with --series.")
    return events_figure([panel for pair in columns[:fitting] for panel in _panels(*pair)])


def _panels(result: Replayed, column: Series) -> list[Panel]:
    """A difference from neighbours has the station's own values above it."""
    (raw, watch), events = result.as_watched(column), result.events_of(column)
    shown, compared = watched(raw, watch, raw.title or raw.name), result.subject.compared
    if quotes_adjusted(events):
        shown = with_judgement(shown, raw, watch)[1] or shown
    if compared and compared.standing and compared.own is not None:
        own = compared.own.between(last=int(column.periods[-1]))
        return [(Watched(replace(own, title=own.name)), None), (shown, events)]
    return [(shown, events)]


def events_figure(panels: Sequence[Panel]) -> Plot:
    """A panel for each transformed series and its events, up to `MAX_PANELS`."""
    shown = panels[:MAX_PANELS]
    one_calendar = len({column.series.frequency for column, _ in shown}) == 1
    with canvas(len(shown), share_time=one_calendar) as (figure, axes):
        for ax, (column, events) in zip(axes, shown, strict=True):
            _draw(ax, column, events)
        _legend(figure)
        return figure


def events_png(column: Watched, events: Sequence[Event]) -> bytes:
    """One small panel, to go with a message."""
    with canvas(width=8) as (figure, axes):
        _draw(axes[0], column, events)
        _legend(figure)
        return figure.png()


def _draw(ax: Axes, column: Watched, events: Sequence[Event] | None) -> None:
    # Messages quote the watched values, so only a series without any is drawn as anomalies.
    is_quoted = any(event.kind in REGIME_KINDS for event in events or ())
    if not is_quoted and (anomalies := anomalies_if_seasonal(column.series)):
        column = Watched(anomalies)
    draw_series(ax, column.series)
    ax.tick_params(labelbottom=True)
    if events is None:
        return
    shifts = [event for event in events if event.kind in REGIME_KINDS]
    series = column.series.known()
    found = regimes(series, shifts, tentative=True, compounded=column.compounded)
    _draw_regimes(ax, series, found)
    _leave_out_wild_values(ax, series.values, found)
    for event in shifts:
        _mark(ax, event)
    for event in events:
        if event.kind == "quality" and event.check != "future":
            _mark_bad_value(ax, event)


def _leave_out_wild_values(ax: Axes, values: Array, found: Sequence[Regime]) -> None:
    """One month's leap, annualised, can be thousands of percent. Each regime's mean is kept."""
    if not len(values):
        return
    kept = [*np.quantile(values, (_WILD, 1 - _WILD)), *(regime.mean for regime in found)]
    low, high = min(kept), max(kept)
    if 0 < high - low < _LEAST_HEIGHT * np.ptp(values):
        margin = (high - low) / 2
        ax.set_ylim(max(low - margin, values.min() - margin / 5), high + margin)
        extreme = values[np.abs(values - (low + high) / 2).argmax()]
        note = f"off the scale, to {number(extreme)}"
        ax.set_title(note, loc="right", fontsize=9, fontweight="normal", color=MUTED)


def _mark_bad_value(ax: Axes, event: Event) -> None:
    """Along the bottom, since the value itself would squash the rest of the series."""
    along_bottom: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "color": ALERT}
    onset, end = times(event.frequency, [event.onset, event.decided])
    ax.plot([onset], [0.03], "x", markersize=6, label="bad value", **along_bottom)
    if event.check == "stuck":
        ax.plot([onset, end], [0.03, 0.03], linewidth=1, **along_bottom)


def _draw_regimes(ax: Axes, series: Series, found: Sequence[Regime]) -> None:
    for regime in found:
        ends = np.array([regime.first, regime.last + 1])
        span, (middle, sd) = times(series.frequency, ends), regime.line(series, ends - 0.5)
        ax.plot(span, middle, color=ACCENT, linewidth=1.8, label="regime mean ± sd")
        ax.fill_between(span, middle - sd, middle + sd, color=ACCENT, alpha=0.13, linewidth=0)


def _mark(ax: Axes, event: Event) -> None:
    colour, onset_label, label = _MARKS[standing(event)]
    onset, detected = times(event.frequency, [event.onset, event.detected])
    along_top: dict[str, Any] = {
        "transform": ax.get_xaxis_transform(),
        "color": colour,
        "clip_on": False,
    }
    if onset_label:
        ax.axvline(onset, color=colour, linewidth=1, label=onset_label)
        ax.plot([onset, detected], [0.98, 0.98], linewidth=1, **along_top)
    ax.plot([detected], [0.98], "v", markersize=5, label=label, **along_top)


def _legend(figure: Figure) -> None:
    entries = {
        label: handle
        for ax in figure.axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if entries:
        columns = len(entries) if len(entries) <= _LEGEND_ROW else (len(entries) + 1) // 2
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
