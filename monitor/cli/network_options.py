"""The options of the commands that compare stations."""

from collections.abc import Callable
from typing import TypeVar

import click

from monitor.model.neighbours import MOST_NEIGHBOURS

Command = TypeVar("Command", bound=Callable[..., None])


def neighbour_options(command: Command) -> Command:
    """Adds `neighbours` and `ratio`, which are None unless given."""
    command = click.option(
        "--ratio/--no-ratio",
        default=None,
        help="Compare stations by ratio. Default: for rain, snow, sunshine and frost days.",
    )(command)
    return click.option(
        "--neighbours",
        type=click.IntRange(1, MOST_NEIGHBOURS),
        metavar="N",
        help="Compare each station with its N best neighbours. Default: 8; for `homogenise`, 10.",
    )(command)


def reference_options(command: Command) -> Command:
    """Adds `reference` to those."""
    return click.option(
        "--reference",
        multiple=True,
        metavar="NAME",
        help="Take the difference from these series of the file; a name or a glob, repeatable.",
    )(neighbour_options(command))
