"""`regimewatch basket`."""

import math
from functools import partial
from pathlib import Path

import click

from monitor.analysis.basket import BREADTH_ABOVE
from monitor.analysis.selection import Data, Selection
from monitor.cli.file_options import DataFile, file_options
from monitor.cli.output import TERMINAL
from monitor.cli.read import print_series


def _finite(ctx: click.Context, param: click.Parameter, value: float) -> float:
    if not math.isfinite(value):
        raise click.BadParameter(f"{value} is not a rate.")
    return value


@click.command()
@click.option("--weights", type=DataFile(), required=True, help="Each item's weight in each year.")
@click.option(
    "--include",
    multiple=True,
    metavar="ITEM",
    help="Only these items, by name or glob; repeatable. Default: all that have weights.",
)
@click.option("--exclude", multiple=True, metavar="ITEM", help="Not these items; repeatable.")
@click.option(
    "--breadth-above",
    type=float,
    callback=_finite,
    default=BREADTH_ABOVE,
    show_default=True,
    metavar="RATE",
    help="The annualised rise, in percent, beyond which an item counts for the breadth.",
)
@partial(file_options, default_transform="none")
def basket(
    selection: Selection,
    plot: Path | None,
    weights: Data,
    include: tuple[str, ...],
    exclude: tuple[str, ...],
    breadth_above: float,
) -> None:
    """Chain the price indices in FILE by yearly weights, and print the results as `read` does.

    They are `total`, `median`, `trimmed_mean`, `breadth` and `contribution.ITEM`. --series, --from,
    --to and --transform apply to these results.
    """
    from monitor.analysis.basket.file import basket_file

    print_series(basket_file(selection, TERMINAL, weights, include, exclude, breadth_above), plot)
