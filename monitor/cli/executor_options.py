"""The options that say where heavy work is done."""

from collections.abc import Callable

import click


def executor_options(command: Callable) -> Callable:
    """Add `--workers` and `--cluster`."""
    workers = click.option(
        "--workers",
        type=click.IntRange(1, 1024),
        metavar="N",
        help="Processes for large jobs.  [default: one for each core]",
    )
    cluster = click.option(
        "--cluster", metavar="ADDRESS", help="Send the work to this Dask scheduler instead."
    )
    return workers(cluster(command))
