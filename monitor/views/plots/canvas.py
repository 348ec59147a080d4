"""The base of every plot: a figure in the house style, a time axis, and saving."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from feeds.errors import InputError
from feeds.periods import Frequency
from feeds.series import Series

INK = "#3d4651"
ACCENT = "#0072b2"
ALERT = "#c8401e"
WARNING = "#e69f00"
RECOVERED = "#00875f"
MUTED = "#9aa3ad"
MAX_PANELS = 12
FORMATS = ("png", "svg", "pdf")

# matplotlib's dates end with the years 1 and 9999, and an axis needs a margin.
_TOO_EARLY, _TOO_LATE = np.datetime64("0100-01-01"), np.datetime64("9900-01-01")
_LONGEST_LABEL = 110
_STYLE: dict[Any, Any] = {
    "agg.path.chunksize": 10_000,
    "axes.axisbelow": True,
    "axes.edgecolor": MUTED,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.xmargin": 0.01,
    "font.size": 9,
    "grid.color": "#e6e9ec",
    "legend.frameon": False,
    "savefig.dpi": 130,
    # A series may be called "$ per barrel, $ of 2020".
    "text.parse_math": False,
    "text.usetex": False,
    "timezone": "UTC",
}
# matplotlib keeps its style in a global.
_drawing = threading.RLock()


@contextmanager
def _house_style() -> Iterator[None]:
    with _drawing, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


class Plot(Figure):
    """A figure that keeps the house style whenever it is saved, and shows itself in a notebook."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _house_style():
            super().savefig(*arguments, **options)

    def save(self, path: Path | str) -> None:
        """Write the figure in the format that the file's suffix names."""
        path = Path(path)
        kind = path.suffix.lower().removeprefix(".")
        if kind not in FORMATS:
            raise InputError(f"{path}: the name of a plot ends in .png, .svg or .pdf")
        try:
            self.savefig(path, format=kind)
        except OSError as error:
            raise InputError(f"{path}: cannot write the plot: {error.strerror}") from error

    def png(self) -> bytes:
        """The figure as the bytes of a PNG file."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()

    _repr_png_ = png


@contextmanager
def canvas(
    rows: int = 1, width: float = 10, row_height: float = 3.2, share_time: bool = True
) -> Iterator[tuple[Plot, list[Axes]]]:
    """Yield a figure and its stacked panels. Draw within the block."""
    with _house_style():
        figure = Plot(figsize=(width, rows * row_height + 0.4), layout="constrained")
        FigureCanvasAgg(figure)
        yield figure, list(figure.subplots(rows, sharex=share_time, squeeze=False)[:, 0])


def times(frequency: Frequency, periods: ArrayLike) -> NDArray[Any]:
    """Where periods lie on a time axis: their starts, or their row numbers."""
    if frequency.unit == "index":
        return np.asarray(periods) * frequency.step + frequency.offset
    starts = frequency.starts(periods)
    if (starts >= _TOO_LATE).any() or (starts < _TOO_EARLY).any():
        span = " to ".join(np.datetime_as_string([starts.min(), starts.max()], "D"))
        raise InputError(f"dates from {span} cannot be plotted; choose with --from and --to")
    return starts


def time_axis(ax: Axes, frequency: Frequency) -> None:
    """Tick the horizontal axis with dates, or with whole numbers for numbered rows."""
    if frequency.unit == "index":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        return
    locator = AutoDateLocator(minticks=4, maxticks=12)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def draw_series(ax: Axes, series: Series) -> None:
    """Draw the values as a line that breaks at each gap, with the title, unit and time axis."""
    known = series.known()
    gaps = np.flatnonzero(np.diff(known.periods) > 1) + 1
    x = times(series.frequency, np.insert(known.periods, gaps, known.periods[gaps] - 1))
    y = np.insert(known.values, gaps, np.nan)
    ax.plot(x, y, color=INK, linewidth=0.9 if len(y) < 1200 else 0.45)
    absent = np.isnan(np.pad(y, 1, constant_values=np.nan))
    alone = absent[:-2] & absent[2:]
    ax.plot(x[alone], y[alone], ".", color=INK, markersize=2)
    ax.set_title(_label(series.title or series.name))
    ax.set_ylabel(_label(series.unit, 45))
    time_axis(ax, series.frequency)


def _label(text: str, longest: int = _LONGEST_LABEL) -> str:
    line = "".join(c if c.isprintable() else " " for c in text)
    return line if len(line) <= longest else line[: longest - 1] + "…"
