"""`regimewatch read`: a file as it was understood."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import click

from feeds.series import Series
from feeds.spreadsheet import escaped
from monitor.analysis import read as reading
from monitor.analysis.selection import Selection
from monitor.cli.file_options import file_options
from monitor.cli.output import TERMINAL, note

_ROWS_AT_ONCE = 50_000


@click.command()
@partial(file_options, default_transform="none")
def read(selection: Selection, plot: Path | None) -> None:
    """Print FILE as it was understood: CSV with the columns series, time and value.

    What was inferred or skipped is said on standard error.
    """
    found = reading.read(selection, TERMINAL)
    print_series(found, plot)
    note(reading.extent(found))


def print_series(found: list[Series], plot: Path | None) -> None:
    if plot:
        from monitor.views.plots.series import series_figure

        series_figure(found, note).save(plot)
    sys.stdout.buffer.writelines(text.encode() for text in as_csv(found))
    sys.stdout.buffer.flush()


def as_csv(found: list[Series]) -> Iterator[str]:
    """The series as CSV that reads back the same, in pieces."""
    yield "series,time,value\n"
    previous, times = None, []
    for series in found:
        name = escaped(series.name)
        if set(name) & set(',";\t\n'):
            name = '"{}"'.format(name.replace('"', '""'))
        for at in range(0, len(series), _ROWS_AT_ONCE):
            periods, values = (a[at : at + _ROWS_AT_ONCE] for a in (series.periods, series.values))
            # The series of a table mostly share their periods.
            if previous != (previous := (series.frequency, periods.tobytes())):
                times = series.frequency.format_all(periods)
            rows = zip(times, values.tolist(), strict=True)
            yield "".join([f"{name},{time},{'' if v != v else v}\n" for time, v in rows])
