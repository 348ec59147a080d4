"""`regimewatch read`: a file as it was understood."""

import sys
from collections import Counter
from collections.abc import Iterator
from functools import partial

import click

from feeds.series import Series
from feeds.spreadsheet import escaped
from monitor.cli.file_options import Selection, file_options
from monitor.cli.output import note

_ROWS_AT_ONCE = 50_000


@click.command()
@partial(file_options, default_transform="none")
def read(selection: Selection) -> None:
    """Print FILE as it was understood: CSV with the columns series, time and value.

    What was inferred or skipped is said on standard error.
    """
    found = selection.load()
    if selection.transform != "none":
        from monitor.analysis.derive import transformed

        found = [transformed(series, selection.transform)[0] for series in found]
    if selection.plot:
        from monitor.views.plots.canvas import MAX_PANELS, canvas, draw_series, save

        with canvas(min(len(found), MAX_PANELS), share_time=False) as (figure, axes):
            for ax, series in zip(axes, found, strict=False):
                draw_series(ax, series)
            save(figure, selection.plot)
        if len(found) > MAX_PANELS:
            note(f"Note: the plot shows the first {MAX_PANELS} series; choose with --series.")
    sys.stdout.buffer.writelines(text.encode() for text in as_csv(found))
    sys.stdout.buffer.flush()
    note(_summary(found))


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


def _summary(found: list[Series]) -> str:
    parts = []
    for frequency, count in Counter(series.frequency for series in found).items():
        alike = [series for series in found if series.frequency == frequency and len(series)]
        if alike:
            first = frequency.format(int(min(series.periods[0] for series in alike)))
            last = frequency.format(int(max(series.periods[-1] for series in alike)))
            parts.append(f"{count:,} series, {frequency.name}, {first} to {last}")
    values = sum(len(series.known()) for series in found)
    missing = sum(map(len, found)) - values
    return f"Read {'; '.join(parts[:5]) or 'no series'}: {values:,} values, {missing:,} missing."
