"""What `homogenise` found: at each station, and on a map."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.transforms import Bbox

from feeds.errors import InputError
from feeds.series import Series
from monitor.analysis.network.homogenise import Adjusted
from monitor.analysis.network.stations import station_of
from monitor.views.anomalies import anomalies
from monitor.views.geography import Sheet
from monitor.views.plots.canvas import (
    ACCENT,
    ALERT,
    INK,
    MAX_PANELS,
    MUTED,
    WARNING,
    Plot,
    canvas,
    draw_series,
    time_axis,
    times,
)

_MOST_NAMED = 60
_DOT_POINTS = 8
# Where a name may stand: right of its dot, left, above or below.
_SIDES = (
    ((5, 0), "left", "center"),
    ((-5, 0), "right", "center"),
    ((0, 5), "center", "bottom"),
    ((0, -5), "center", "top"),
)
# The fewest breaks, the colour and the legend.
_CLASSES = ((0, ACCENT, "no break"), (1, WARNING, "1 or 2 breaks"), (3, ALERT, "3 or more"))


def adjustments_figure(results: Sequence[Adjusted], note: Callable[[str], None]) -> Plot:
    """Two panels for each station, as many as fit: its anomalies, and its difference."""
    shown = list(results)
    if len(shown) > MAX_PANELS // 2:
        shown.sort(
            key=lambda r: (
                -np.std(r.judged_after.known().values - r.judged.known().values)
                / (np.nanstd(r.judged.values) or 1)
            )
        )
        shown = shown[: MAX_PANELS // 2]
        note(f"Note: the plot shows the {len(shown)} most adjusted of {len(results)} series.")
    one_calendar = len({result.judged.frequency for result in shown}) == 1
    with canvas(2 * len(shown), row_height=1.9, share_time=one_calendar) as (figure, axes):
        for result, upper, lower in zip(shown, axes[::2], axes[1::2], strict=True):
            _draw_anomalies(upper, result)
            _draw_difference(lower, result)
            lower.tick_params(labelbottom=True)
        entries = {
            label: handle
            for ax in axes
            for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
        }
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=len(entries))
        return figure


def _draw_anomalies(ax: Axes, result: Adjusted) -> None:
    after = anomalies(result.judged_after)
    changes = result.judged.known().values - result.judged_after.known().values
    before = replace(after, values=after.values + changes)
    for series, colour, label in ((before, MUTED, "published"), (after, ACCENT, "adjusted")):
        ax.plot(*_yearly(series), color=colour, linewidth=1.2, label=label)
    ax.set_title(f"{result.series.name}: yearly mean anomalies")
    ax.set_ylabel(result.judged.unit)
    time_axis(ax, after.frequency)


def _yearly(series: Series) -> tuple[np.ndarray, np.ndarray]:
    """The middle and the mean of each year; NaN where a quarter of it is missing."""
    cycle = round(series.frequency.season)
    years = series.periods // cycle
    first = years[0] if len(years) else 0
    counts = np.bincount(years - first)
    means = np.bincount(years - first, series.values) / np.maximum(counts, 1)
    middles = (first + np.arange(len(counts))) * cycle + cycle // 2
    return times(series.frequency, middles), np.where(counts >= 0.75 * cycle, means, np.nan)


def _draw_difference(ax: Axes, result: Adjusted) -> None:
    difference, frequency = result.difference, result.judged.frequency
    draw_series(ax, difference)
    for line in ax.lines:
        line.set_color(MUTED)
    words = f"difference from {len(result.neighbours)} neighbours"
    ax.set_title(
        words if result.neighbours else "too few neighbours", fontweight="normal", fontsize=9
    )
    if not len(difference):
        return
    onsets = [found.onset for found in result.breaks]
    fitted = -result.adjustment.between(*difference.periods[[0, -1]]).values
    periods = np.arange(difference.periods[0], difference.periods[-1] + 1)
    starts = periods.searchsorted(onsets)
    for stretch, values in zip(np.split(periods, starts), np.split(fitted, starts), strict=True):
        span = times(frequency, [stretch[0], stretch[-1] + 1])
        ax.plot(span, [values.mean()] * 2, color=INK, linewidth=1.8, label="level")
    for found in result.breaks:
        style, label = ("--", "known move") if found.known else ("-", "break")
        ax.axvline(times(frequency, [found.onset])[0], color=ALERT, lw=1, ls=style, label=label)
    if len(result.outliers):
        values = difference.values[difference.periods.searchsorted(result.outliers)]
        ax.plot(times(frequency, result.outliers), values, "x", color=ALERT, label="outlier")


def map_figure(results: Sequence[Adjusted], note: Callable[[str], None]) -> Plot:
    """Each station, coloured by the most breaks that any of its series has."""
    places = {station_of(r.series.name): r.series.location for r in results if r.series.location}
    if not places:
        raise InputError("no station has coordinates for the map; give a table with --stations")
    if lacking := sum(result.series.location is None for result in results):
        note(f"Note: {lacking} series have no coordinates, and are not on the map.")
    breaks: Counter[str] = Counter()
    for result in results:
        if result.neighbours:
            name = station_of(result.series.name)
            breaks[name] = max(breaks[name], len(result.breaks))
    sheet = Sheet.around(list(places.values()), aspect=1)
    spots = sheet.positions(list(places.values()))
    with canvas(width=8, row_height=8) as (figure, (ax,)):
        ax.add_collection(LineCollection(sheet.outlines(), colors=MUTED, linewidths=0.7))
        styles: dict[tuple[str, str], list[np.ndarray]] = {(c, text): [] for _, c, text in _CLASSES}
        for name, position in zip(places, spots, strict=True):
            fitting = [(c, text) for least, c, text in _CLASSES if breaks[name] >= least]
            style = fitting[-1] if name in breaks else (MUTED, "too few neighbours")
            styles.setdefault(style, []).append(position)
        for (colour, label), positions in styles.items():
            if positions:
                ax.plot(
                    *np.transpose(positions),
                    "o",
                    color=colour,
                    mec="white",
                    ms=_DOT_POINTS,
                    label=label,
                )
        length, words = sheet.scale_bar()
        ax.plot([0.03, 0.03 + length], [0.97, 0.97], color=INK)
        ax.text(0.03, 0.96, words, color=INK)
        ax.set(xlim=(0, 1), ylim=(1, 0), aspect=1, title="Breaks by station")
        ax.set_axis_off()
        figure.legend(loc="outside lower center", ncols=len(styles))
        if len(places) <= _MOST_NAMED:
            figure.draw_without_rendering()  # Settles the layout, which the names are fitted to.
            _name_dots(ax, list(places), spots)
        return figure


def _name_dots(ax: Axes, names: list[str], spots: np.ndarray) -> None:
    """Write each name on the side of its dot where it covers the fewest dots and other names."""
    radius = _DOT_POINTS / 2 * ax.figure.dpi / 72
    taken = [Bbox([dot - radius, dot + radius]) for dot in ax.transData.transform(spots)]
    for name, spot in zip(names, spots, strict=True):
        labels = [
            ax.annotate(name, spot, offset, textcoords="offset points", fontsize=7, ha=ha, va=va)
            for offset, ha, va in _SIDES
        ]
        best = min(labels, key=lambda label: label.get_window_extent().count_overlaps(taken))
        taken.append(best.get_window_extent())
        for label in {*labels} - {best}:
            label.remove()
