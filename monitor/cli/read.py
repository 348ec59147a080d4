"""`regimewatch read`: a file as it was understood."""

import csv
import sys

import click

from monitor.cli.file_options import Selection, file_options


@click.command()
@file_options
def read(selection: Selection) -> None:
    """Print FILE as it was understood: CSV with the columns series, time and value."""
    found = selection.load()
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["series", "time", "value"])
    for series in found:
        times = series.frequency.format_all(series.periods)
        for time, value in zip(times, series.values.tolist(), strict=True):
            writer.writerow([series.name, time, value if value == value else ""])
