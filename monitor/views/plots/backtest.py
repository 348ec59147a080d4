"""A backtest as a picture: each model's error against the random walk's."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from matplotlib.axes import Axes

from feeds.errors import InputError
from monitor.views.plots.canvas import MAX_PANELS, MUTED, Plot, canvas

Score = Mapping[str, Any]

_MARKERS = "os^Dv<>"


def ratios_figure(records: Sequence[Score]) -> Plot:
    """Draw one panel for each series, with the best model at the top."""
    scores = [record for record in records if record["record"] == "score"]
    names = list(dict.fromkeys(score["series"] for score in scores))
    if len(names) > MAX_PANELS:
        raise InputError(
            f"a plot holds at most {MAX_PANELS} series, not {len(names)}; pick with --series"
        )
    with canvas(len(names), width=8, row_height=4, share_time=False) as (figure, axes):
        for ax, name in zip(axes, names, strict=True):
            _draw(ax, [score for score in scores if score["series"] == name])
            ax.set_title(name)
        return figure


def _draw(ax: Axes, scores: Sequence[Score]) -> None:
    models = sorted(
        dict.fromkeys(score["model"] for score in scores),
        key=lambda model: -fmean(score["ratio"] for score in scores if score["model"] == model),
    )
    for number, horizon in enumerate(sorted({score["horizon"] for score in scores})):
        rows = [score for score in scores if score["horizon"] == horizon]
        ax.plot(
            [score["ratio"] for score in rows],
            [models.index(score["model"]) for score in rows],
            _MARKERS[number % len(_MARKERS)],
            alpha=0.8,
            label=f"{horizon} ahead",
        )
    ax.axvline(1, color=MUTED, linewidth=1)
    ax.margins(x=0.04)
    ax.set_yticks(range(len(models)), models)
    ax.set_xlabel("RMSE over the random walk's (less is better)")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
