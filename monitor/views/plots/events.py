"""A series with its regimes, and when each shift began and was noticed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from feeds.series import Series
from monitor.analysis.replay import Replayed
from monitor.model.event import REGIME_KINDS, Event
from monitor.views.anomalies import anomalies_if_seasonal
from monitor.views.plots.canvas import (
    ACCENT,
    ALERT,
    MAX_PANELS,
    MUTED,
    WARNING,
    Plot,
    canvas,
    draw_series,
    times,
)

# A series and its events; None for one that is not watched itself.
Panel = tuple[Series, Sequence[Event] | None]

# status: (colour, the legend for its onset, the legend for its detection)
_MARKS = {
    "confirmed": (ALERT, "onset", "detected"),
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
    watched, compared = result.as_watched(column), result.subject.compared
    if compared and compared.standing and compared.own is not None:
        own = compared.own.between(last=int(column.periods[-1]))
        return [(replace(own, title=own.name), None), (watched, result.events_of(column))]
    return [(watched, result.events_of(column))]


def events_figure(panels: Sequence[Panel]) -> Plot:
    """A panel for each transformed series and its events, up to `MAX_PANELS`."""
    shown = panels[:MAX_PANELS]
    one_calendar = len({series.frequency for series, _ in shown}) == 1
    with canvas(len(shown), share_time=one_calendar) as (figure, axes):
        for ax, (series, events) in zip(axes, shown, strict=True):
            _draw(ax, series, events)
        _legend(figure)
        return figure


def events_png(series: Series, events: Sequence[Event]) -> bytes:
    """One small panel, to go with a message."""
    with canvas(width=8) as (figure, axes):
        _draw(axes[0], series, events)
        _legend(figure)
        return figure.png()


def _draw(ax: Axes, series: Series, events: Sequence[Event] | None) -> None:
    series = anomalies_if_seasonal(series) or series
    draw_series(ax, series)
    ax.tick_params(labelbottom=True)
    if events is None:
        return
    shifts = [event for event in events if event.kind in REGIME_KINDS]
    _draw_regimes(ax, series.known(), {e.onset for e in shifts if e.status != "retracted"})
    for event in shifts:
        _mark(ax, event)
    for event in events:
        if event.kind == "quality" and event.check != "future":
            _mark_bad_value(ax, event)


def _mark_bad_value(ax: Axes, event: Event) -> None:
    """Along the bottom, since the value itself would squash the rest of the series."""
    along_bottom: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "color": ALERT}
    onset, end = times(event.frequency, [event.onset, event.decided])
    ax.plot([onset], [0.03], "x", markersize=6, label="bad value", **along_bottom)
    if event.check == "stuck":
        ax.plot([onset, end], [0.03, 0.03], linewidth=1, **along_bottom)


def _draw_regimes(ax: Axes, series: Series, onsets: set[int]) -> None:
    if not len(series):
        return
    for first, stop in pairwise(sorted({series.periods[0], *onsets, series.periods[-1] + 1})):
        values = series.between(first, stop - 1).values
        if not len(values):
            continue
        span = times(series.frequency, [max(first, series.periods[0]), stop])
        mean, sd = values.mean(), values.std()
        ax.plot(span, [mean, mean], color=ACCENT, linewidth=1.8, label="regime mean ± sd")
        ax.fill_between(span, mean - sd, mean + sd, color=ACCENT, alpha=0.13, linewidth=0)


def _mark(ax: Axes, event: Event) -> None:
    colour, onset_label, label = _MARKS[event.status]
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
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=len(entries))
