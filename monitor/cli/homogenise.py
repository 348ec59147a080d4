"""`regimewatch homogenise`: a network's records, adjusted for their breaks."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from monitor.analysis.network.homogenise import homogenise_files
from monitor.analysis.selection import Selection
from monitor.cli.file_options import file_options
from monitor.cli.network_options import neighbour_options
from monitor.cli.output import TERMINAL, note, print_json, print_table
from monitor.cli.read import print_series
from monitor.views.homogenise import COLUMNS, records, summary


@click.command()
@neighbour_options
@click.option(
    "--move",
    multiple=True,
    metavar="STATION=PERIOD",
    help="The first period after a known move or change of instrument; repeatable.",
)
@click.option(
    "--moves",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="FILE",
    help="A CSV file of known moves: the station, then the period.",
)
@click.option("--drop-outliers", is_flag=True, help="Leave outliers empty in the adjusted series.")
@click.option(
    "--report",
    type=click.Choice(list(COLUMNS)),
    help="Print this table instead of the adjusted series.",
)
@click.option(
    "--json", "as_json", is_flag=True, help="Print the breaks, or the --report, as JSON lines."
)
@click.option(
    "--map",
    "map_path",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="OUT.png",
    help="Also draw a map of the stations and their breaks.",
)
@partial(file_options, default_transform="none", several=True)
def homogenise(
    selection: Selection,
    plot: Path | None,
    map_path: Path | None,
    report: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Find each station's breaks against its neighbours, and adjust it to its latest state.

    Prints the adjusted series as `read` does. The files are left as they are.
    """
    results = homogenise_files(selection, TERMINAL, **options)
    if plot:
        from monitor.views.plots.homogenise import adjustments_figure

        adjustments_figure(results, note).save(plot)
    if map_path:
        from monitor.views.plots.homogenise import map_figure

        map_figure(results, note).save(map_path)
    if as_json:
        print_json(records(results, report or "breaks"))
    elif report:
        print_table([_readable(row) for row in records(results, report)], COLUMNS[report])
    else:
        print_series([result.series for result in results], None)
    for line in summary(results):
        note(line)


def _readable(row: dict[str, Any]) -> dict[str, Any]:
    interval = " to ".join(dict.fromkeys(row.get("interval", ())))
    return row | {"interval": interval, "known": "yes" if row.get("known") else ""}
