"""What the functions return."""

import html
import os
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from feeds.errors import InputError
from feeds.periods import seconds_within
from feeds.series import Series
from monitor.cli.output import finite

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from monitor.views.plots.canvas import Plot

Record = dict[str, Any]
# Draws the result. It may add notes.
Draw = Callable[[Callable[[str], None]], "Plot"]

# The fields that hold a period.
_TIMES = ("time", "onset", "detected", "end", "since")
_MOST_NOTES_SHOWN = 12


class Result:
    """The objects that the command prints with `--json`, as dicts, as a table or as a plot.

    It is a sequence of those dicts. `notes` holds what the command says on standard error: what
    was inferred, and what was skipped.
    """

    def __init__(
        self,
        records: list[Record],
        columns: Sequence[str],
        notes: list[str],
        draw: Draw,
        hidden: Sequence[str] = (),
    ) -> None:
        # `columns` are displayed. An empty table has the `hidden` ones too.
        self._fields = [*columns, *hidden]
        self._records, self._columns, self._draw = list(map(finite, records)), columns, draw
        self.notes = notes

    @property
    def records(self) -> list[Record]:
        return self._records

    def __len__(self) -> int:
        return len(self.records)

    def __iter__(self) -> Iterator[Record]:
        return iter(self.records)

    def __getitem__(self, index: int) -> Record:
        return self.records[index]

    def to_frame(self, *, timestamps: bool = False) -> "pd.DataFrame":
        """One row for each record.

        A period is text, as printed, which pandas takes as a label: `cpi.loc[onset:]`. With
        `timestamps` it is the moment at which the period starts.
        """
        import pandas as pd

        frame = self._frame()
        for name in frame.columns.intersection(_TIMES) if timestamps else ():
            frame[name] = pd.to_datetime(frame[name].map(_start, na_action="ignore"))
        return frame

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """The command's plot, as a matplotlib figure. A path ends in .png, .svg or .pdf."""
        figure = self._draw(self._note)
        if path is not None:
            figure.save(os.fspath(path))
        return figure

    def _frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.records, columns=None if self.records else self._fields)

    def _note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _shown(self) -> "pd.DataFrame":
        frame = self._frame()
        return frame[[name for name in self._columns if name in frame]]

    def _shown_notes(self) -> list[str]:
        more = len(self.notes) - _MOST_NOTES_SHOWN
        return self.notes[:_MOST_NOTES_SHOWN] + [f"And {more} more in .notes."] * (more > 0)

    def __repr__(self) -> str:
        table = self._shown()
        text = table.to_string(max_rows=60, index=False, na_rep="", float_format="{:.6g}".format)
        return "\n".join([text] * (not table.empty) + self._shown_notes())

    def _repr_html_(self) -> str:
        table = self._shown()
        text = table.to_html(max_rows=60, index=False, na_rep="", float_format="{:.6g}".format)
        notes = [f"<p><small>{html.escape(note)}</small></p>" for note in self._shown_notes()]
        return "\n".join([text] * (not table.empty) + notes)


class SeriesResult(Result):
    """Series, as `read` prints them. Every function takes it as data."""

    def __init__(self, series: list[Series], notes: list[str], draw: Draw | None = None) -> None:
        super().__init__([], ("series", "time", "value"), notes, draw or self._draw_series)
        self.series = series

    @cached_property
    def records(self) -> list[Record]:
        return [
            {"series": one.name, "time": time, "value": None if value != value else value}
            for one in self.series
            for time, value in zip(
                one.frequency.format_all(one.periods), one.values.tolist(), strict=True
            )
        ]

    def to_pandas(self) -> "pd.DataFrame":
        """A column for each series, indexed by the start of each period, or by its number."""
        import pandas as pd

        columns = {}
        for one in self.series:
            frequency = one.frequency
            if frequency.unit == "index":
                index = pd.Index(one.periods * frequency.step + frequency.offset)
            else:
                zone = "UTC" if frequency.unit == "second" else None
                index = pd.DatetimeIndex(frequency.starts(one.periods), tz=zone)
            columns[one.name] = pd.Series(one.values, index)
        return pd.DataFrame(columns).rename_axis("time")

    def _draw_series(self, note: Callable[[str], None]) -> "Plot":
        from monitor.views.plots.series import series_figure

        return series_figure(self.series, note)


def _start(period: str) -> Any:
    import numpy as np

    try:
        return np.datetime64(seconds_within(period)[0], "s")
    except ValueError:
        raise InputError("numbered rows have no timestamps") from None
